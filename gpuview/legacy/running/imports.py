"""Replacing the modules `OpenGL`, `pygame`, `glfw` and `time` with ours, for one run only."""

import importlib
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from gpuview.legacy.core.names import CONSTANTS, FUNCTIONS
from gpuview.legacy.core.problems import Unsupported, UnsupportedError, unsupported
from gpuview.legacy.core.registry import CURRENT
from gpuview.legacy.desktop.clock import Clock
from gpuview.legacy.namespaces import C_TYPES, namespace
from gpuview.legacy.running.pyopengl_extras import (
    ERRORS_AND_BASES,
    STAR_IMPORT_EXTRAS,
    VBO,
    ArrayDatatype,
    as_8_bit,
)

_SHADER_HELPERS = "compileProgram", "compileShader"


class MissingModuleError(UnsupportedError, ImportError):
    """A program imports a part of PyOpenGL that gpuview does not have."""


class _Finder(MetaPathFinder, Loader):
    def __init__(self, packages: tuple[str, ...], cleanup: ExitStack) -> None:
        self._packages, self._cleanup = packages, cleanup
        # Our pygame imports the real one, and that import must not come back here.
        self._pygame_made = False

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        ours = name.partition(".")[0] in self._packages or (
            name == "pygame" and not self._pygame_made
        )
        return ModuleSpec(name, self, is_package=True) if ours else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        if spec.name == "pygame":
            from gpuview.legacy.running.pygame_window import pygame_module

            self._pygame_made = True
            return pygame_module(self._cleanup)
        module = ModuleType(spec.name)
        if (members := _members(spec.name)) is None:
            raise MissingModuleError(*unsupported(f"the module {spec.name}").args)
        module.__dict__.update(members)
        return module

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ == "OpenGL":
            CURRENT.checks_errors = lambda: bool(module.ERROR_CHECKING)


def pipeline_has_module(name: str) -> bool:
    """Whether gpuview has its own version of a module of PyOpenGL, by its dotted name."""
    return _members(name) is not None


def _members(name: str) -> dict[str, Any] | None:
    """What the replacement of the module with this dotted name holds; None if there is none."""
    match name.split("."):
        case ["glfw", *rest]:
            from gpuview.legacy.running.glfw_window import glfw_members

            return glfw_members(camel_case=bool(rest))
        case ["OpenGL"]:
            return {"__version__": "3.1.9", "ERROR_CHECKING": True, "__getattr__": _submodule}
        case ["OpenGL", "raw"]:
            return {}
        case ["OpenGL", "raw", *rest]:
            return _members(".".join(["OpenGL", *rest]))
        case ["OpenGL", "error"]:
            return ERRORS_AND_BASES
        case ["OpenGL", "arrays"] | ["OpenGL", "arrays", "arraydatatype"]:
            return {"ArrayDatatype": ArrayDatatype}
        case ["OpenGL", "arrays", "vbo"]:
            return {"VBO": VBO}
        case ["OpenGL", "constants"] | ["OpenGL", "GL", "_types"]:
            return C_TYPES | CONSTANTS["GL"]
        case ["OpenGL", "_bytes"]:
            return {"as_8_bit": as_8_bit, "bytes": bytes, "unicode": str, "long": int}
        case ["OpenGL", "GL", "shaders"]:
            return {helper: Unsupported(helper) for helper in _SHADER_HELPERS} | namespace("GL")
        case ["OpenGL", "GL", "shaders", _]:
            return None
        case ["OpenGL", *_, last] if re.match("gl(ut?)?[A-Z]|GL(UT?)?_[A-Z]|GL[a-z]", last):
            # Where a module lacks a name, `from ... import` tries it as a submodule.
            return None
        case ["OpenGL", "GL", vendor, extension] if vendor != "VERSION":
            return _extension(vendor, extension)
        case ["OpenGL", "GL" | "GLU" | "GLUT" as interface, *_]:
            # PyOpenGL's star imports bring these modules along.
            modules = {part: _module(f"OpenGL.{part}") for part in ("error", "arrays")}
            if name == "OpenGL.GL":
                modules["shaders"] = _module("OpenGL.GL.shaders")
            return namespace(interface) | STAR_IMPORT_EXTRAS[interface] | modules
    return None


def _submodule(name: str) -> ModuleType:
    if name in ("GL", "GLU", "GLUT", "error"):
        return importlib.import_module(f"OpenGL.{name}")
    raise AttributeError(f"module 'OpenGL' has no attribute {name!r}")


def _module(name: str) -> ModuleType:
    module = ModuleType(name)
    module.__dict__.update(_members(name) or {})
    return module


def _extension(vendor: str, extension: str) -> dict[str, Any]:
    """An extension that became part of OpenGL has the same calls with its vendor's suffix."""
    from gpuview.legacy.gl_calls.queries import EXTENSIONS

    core, present = namespace("GL"), f"GL_{vendor}_{extension}" in EXTENSIONS
    members = {name + vendor: core[name] for name in FUNCTIONS["GL"]}
    members |= {f"{name}_{vendor}": value for name, value in CONSTANTS["GL"].items()}
    camel = re.sub(r"(?:^|_)(.)", lambda found: found[1].upper(), extension)
    return members | {f"glInit{camel}{vendor}": lambda: present}


@contextmanager
def replaced_imports(clock: Clock, replace_opengl: bool) -> Iterator[None]:
    """Inside the block, imports find our modules. Afterwards the real ones are back."""
    replaced = ("OpenGL", "glfw") if replace_opengl else ("glfw",)

    def take(*packages: str) -> dict[str, ModuleType]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
        return {name: sys.modules.pop(name) for name in names}

    real, checks = take(*replaced, "time"), CURRENT.checks_errors
    with ExitStack() as cleanup:
        finder = _Finder(replaced, cleanup)
        sys.modules["time"] = clock.as_module()
        sys.meta_path.insert(0, finder)
        try:
            # A pygame that is already imported will not ask the finder, so is patched now.
            if "pygame" in sys.modules:
                finder.create_module(ModuleSpec("pygame", finder))
            yield
        finally:
            sys.meta_path.remove(finder)
            take(*replaced)
            sys.modules.update(real)
            CURRENT.checks_errors = checks
