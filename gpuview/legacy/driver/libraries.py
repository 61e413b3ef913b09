"""Pointing the real PyOpenGL and moderngl at gpuview's windows, as a program imports them."""

import os
import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any
from unittest import mock

from gpuview.gpu import egl
from gpuview.legacy.driver.glut_drawing import drawing_calls
from gpuview.legacy.namespaces import namespace

# Runs a module's code, by the function that it is given, and makes its changes around that.
Adaptation = Callable[[ModuleType, Callable[[], None]], None]


def _use_egl(module: ModuleType, execute: Callable[[], None]) -> None:
    """The contexts are EGL's, whatever platform the program or the session has chosen."""
    with mock.patch.dict(os.environ, PYOPENGL_PLATFORM="egl"):
        execute()


def _replace_glut(module: ModuleType, execute: Callable[[], None]) -> None:
    """The real package also exports types and modules that programs rely on, so it is kept."""
    execute()
    everything = namespace("GLUT") | drawing_calls() | {"HAVE_FREEGLUT": True}
    prefixes = "glut", "GLUT_BITMAP_", "GLUT_STROKE_", "HAVE_FREEGLUT"
    ours = {name: member for name, member in everything.items() if name.startswith(prefixes)}
    # `GLUT` is the C library, which a star import puts in the place of the package.
    vars(module).update(ours, GLUT=SimpleNamespace(**ours))
    for name, part in list(sys.modules.items()):
        if name.startswith(("OpenGL.GLUT.", "OpenGL.raw.GLUT")):
            vars(part).update({key: ours[key] for key in ours.keys() & vars(part).keys()})


def _adapt_moderngl(moderngl: Any, execute: Callable[[], None]) -> None:
    """Left alone, moderngl would look for an X server."""
    execute()
    real_create, real_init = moderngl.create_context, moderngl.init_context
    own_loader = SimpleNamespace(
        load_opengl_function=egl.address_of,
        __enter__=lambda: None,
        __exit__=lambda *_: None,
        release=lambda: None,
    )

    def init_context(loader: object = None) -> None:
        real_init(loader or own_loader)

    def create_context(
        require: int | None = None, standalone: bool = False, share: bool = False, **settings: Any
    ) -> Any:
        if standalone or share:
            headless = {"backend": "egl", "libegl": egl.LIBRARY, "libgl": egl.LIBRARY}
            return real_create(require, standalone, share, **(headless | settings))
        init_context()
        context = moderngl.get_context()
        if context.version_code < (require or 330):
            raise ValueError(f"OpenGL {require or 330} is required, not {context.version_code}")
        return context

    moderngl.create_context, moderngl.init_context = create_context, init_context


_ADAPTATIONS: dict[str, Adaptation] = {
    "OpenGL.platform": _use_egl,
    "OpenGL.GLUT": _replace_glut,
    "moderngl": _adapt_moderngl,
}


class _AdaptingLoader(Loader):
    def __init__(self, real: Loader, adapt: Adaptation) -> None:
        self._real, self._adapt = real, adapt

    def exec_module(self, module: ModuleType) -> None:
        self._adapt(module, lambda: self._real.exec_module(module))


class _AdaptingFinder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _ADAPTATIONS:
            return None
        for finder in sys.meta_path:
            spec = None if finder is self else finder.find_spec(name, path, target)
            if spec is not None and spec.loader is not None:
                spec.loader = _AdaptingLoader(spec.loader, _ADAPTATIONS[name])
                return spec
        return None


@cache
def adapt_libraries() -> None:
    """For the rest of this process.

    Nothing is imported here, since a program may set PyOpenGL's switches before it imports the
    rest, or bring a copy of PyOpenGL with it.
    """
    sys.meta_path.insert(0, _AdaptingFinder())
    # gpuview's own modules may have imported it already.
    if "moderngl" in sys.modules:
        _adapt_moderngl(sys.modules["moderngl"], lambda: None)
