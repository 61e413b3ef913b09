"""The window toolkits that gpuview does not stand in for."""

import sys
import traceback
from collections.abc import Collection
from pathlib import Path

from gpuview.errors import InputError
from gpuview.legacy.running.execution import NoFrameError

_QT = "PyQt4", "PyQt5", "PyQt6", "PySide", "PySide2", "PySide6", "qtpy", "pyqtgraph"
_TK = "tkinter", "Tkinter", "customtkinter", "pyopengltk", "OpenGL.Tk"
# By the name of a package, its toolkit.
_TOOLKITS = {**dict.fromkeys(_QT, "Qt"), **dict.fromkeys(_TK, "Tk"), "wx": "wx", "pyglet": "pyglet"}
_TOOLKITS |= {"sdl2": "PySDL2", "kivy": "Kivy"}


class ForeignToolkitError(InputError):
    """A program opens its window with a toolkit other than GLUT, pygame and glfw."""

    @classmethod
    def of(cls, program: Path, module: str) -> "ForeignToolkitError":
        return cls(
            f"{str(program)!r} opens its window with {toolkit_of(module)} (it imports {module}), "
            "and gpuview stands in for GLUT, pygame and glfw alone; call its drawing code from "
            "such a window, or run it under xvfb-run"
        )


def toolkit_of(module: str) -> str | None:
    """The toolkit that a module belongs to, by its dotted name."""
    parts = module.split(".")
    return _TOOLKITS.get(parts[0]) or _TOOLKITS.get(".".join(parts[:2]))


def foreign_toolkit_error(
    program: Path, error: BaseException, earlier_modules: Collection[str]
) -> ForeignToolkitError | None:
    """For a program that has failed with no window: the error to raise if a toolkit is to blame.

    This finds a toolkit that is imported by a library, and so does not show in the source.
    """
    if isinstance(error, NoFrameError):
        suspects = [name for name in sys.modules if name not in earlier_modules]
    elif isinstance(error, ImportError):
        suspects = [error.name or ""]
    else:
        frames = traceback.walk_tb(error.__traceback__)
        suspects = [frame.f_globals.get("__name__", "") for frame, _ in frames]
    module = next(filter(toolkit_of, suspects), None)
    return ForeignToolkitError.of(program, module.partition(".")[0]) if module else None
