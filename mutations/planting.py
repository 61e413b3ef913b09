"""Putting a fault into the running process. No file is changed, and there is no way back."""

import gc
import importlib
import pkgutil
import sys
from collections import defaultdict
from collections.abc import Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType
from unittest import mock

import gpuview
from mutations.faults import ROOT, Fault, faulty_shader, faulty_tree

# The modules that hold on to gpuview's objects, and so must be imported again with it.
_RELOADED = ("gpuview", "mutations.scenes", "mutations.classic", "mutations.pictures")


class Planter:
    """Made once, in the parent, so that each forked child has little left to do."""

    def __init__(self) -> None:
        for module in pkgutil.walk_packages(gpuview.__path__, "gpuview."):
            if not module.name.startswith(("gpuview.__main__", "gpuview.batch", "gpuview.cli")):
                importlib.import_module(module.name)
        # All is read now, so that editing the files does not disturb a run.
        paths = [*ROOT.glob("gpuview/**/*.py"), *ROOT.glob("glsl/**/*.*")]
        self.sources = {p.relative_to(ROOT).as_posix(): p.read_text("utf-8") for p in sorted(paths)}
        self._compiled = {
            str(ROOT / path): compile(source, str(ROOT / path), "exec")
            for path, source in self.sources.items()
            if path.endswith(".py")
        }
        self._functions: dict[str, list[FunctionType]] = defaultdict(list)
        for each in gc.get_objects():
            if type(each) is FunctionType:
                self._functions[each.__code__.co_filename].append(each)

    def plant(self, fault: Fault) -> None:
        file, source = ROOT / fault.path, self.sources[fault.path]
        if file.suffix != ".py":
            _replace_text(file, faulty_shader(fault, source))
            return
        faulty = compile(faulty_tree(fault, source), str(file), "exec")
        if fault.trigger is None:
            self.import_afresh({str(file): faulty})
        else:
            self._replace_functions(str(file), faulty)

    def import_afresh(self, replaced: dict[str, CodeType]) -> None:
        """Other modules have copied a faulty table or built on it, so all must run again."""
        _forget_modules(self._compiled | replaced)

    def _replace_functions(self, file: str, faulty: CodeType) -> None:
        """Changes the functions themselves, so that every reference to them has the fault."""
        originals = list(_nested_code(self._compiled[file]))
        replacements = dict(zip(originals, _nested_code(faulty), strict=False))
        for function in self._functions[file]:
            function.__code__ = replacements.get(function.__code__, function.__code__)


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested_code(constant)


def _replace_text(file: Path, text: str) -> None:
    read_text = Path.read_text

    def faulty_read(path: Path, encoding: str | None = None) -> str:
        return text if path == file else read_text(path, encoding)

    mock.patch.object(Path, "read_text", faulty_read).start()


def _forget_modules(compiled: dict[str, CodeType]) -> None:
    """The next import of each module runs this code for it."""
    get_code = SourceFileLoader.get_code

    def faulty_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        return compiled.get(loader.path) or get_code(loader, name)

    mock.patch.object(SourceFileLoader, "get_code", faulty_code).start()
    for name in [name for name in sys.modules if name.startswith(_RELOADED)]:
        del sys.modules[name]
        # `from package import module` would still find it there.
        package, _, module = name.rpartition(".")
        if package == "mutations":
            delattr(sys.modules[package], module)
