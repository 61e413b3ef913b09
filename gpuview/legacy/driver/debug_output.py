"""The driver's own words for errors, each with the line of the program that caused it."""

import sys
import warnings
from ctypes import CFUNCTYPE, c_char_p, c_int, c_uint, c_void_p

from gpuview.errors import GpuviewWarning
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import MACHINERY
from gpuview.legacy.driver.functions import gl

_CALLBACK = CFUNCTYPE(None, c_uint, c_uint, c_uint, c_uint, c_int, c_char_p, c_void_p)
_MOST_WARNINGS = 10


class DebugOutput:
    """Listens to KHR_debug, until the program sets a callback of its own.

    A shader that does not compile raises nothing unless the program asks, and neither does any
    error in moderngl, or in PyOpenGL with its checks off. `warn_of_silent_errors` tells of those.
    """

    def __init__(self) -> None:
        # What the driver said of the last error of a call.
        self.last_error = ""
        # By the text of each warning, the driver's own words in it.
        self._silent: dict[str, str] = {}
        self._callback = _CALLBACK(self._receive)

    def listen(self) -> None:
        """To the current context."""
        gl.Enable(code("debug_output"))
        gl.Enable(code("debug_output_synchronous"))
        gl.DebugMessageCallback(self._callback, None)

    def warn_of_silent_errors(self, raised: str = "") -> None:
        """`raised` is the text of the exception that ended the program, which is not repeated."""
        for message, words in self._silent.items():
            if words not in " ".join(raised.split()):
                warnings.warn(message, GpuviewWarning, stacklevel=2)

    def _receive(
        self, source: int, kind: int, number: int, severity: int, length: int, text: bytes, _: int
    ) -> None:
        if kind != code("debug_type_error"):
            return
        words = " ".join(text.decode(errors="replace").split())
        libraries, place = _callers()
        if source == code("debug_source_shader_compiler"):
            message = f"a shader does not compile: {words} ({place})"
        else:
            self.last_error = words
            if not _is_silent(libraries):
                return
            message = f"the driver reports an error: {words} ({place})"
        if len(self._silent) < _MOST_WARNINGS:
            self._silent[message] = words


def _callers() -> tuple[set[str], str]:
    """The libraries' functions that are running, as "package.function", and the program's line."""
    frame, libraries = sys._getframe(1), set()
    while frame.f_back:
        package = frame.f_globals.get("__name__", "").partition(".")[0].lstrip("_")
        if package in ("OpenGL", "moderngl"):
            libraries.add(f"{package}.{frame.f_code.co_name}")
        elif not frame.f_code.co_filename.startswith(MACHINERY):
            break
        frame = frame.f_back
    return libraries, f"{frame.f_code.co_filename}:{frame.f_lineno}"


def _is_silent(libraries: set[str]) -> bool:
    """Whether an error is the program's, and raises no exception."""
    # These find out what the driver has by asking for everything.
    if libraries & {"moderngl.init_context", "moderngl.info", "OpenGL.pullExtensions"}:
        return False
    checked = getattr(sys.modules.get("OpenGL._configflags"), "ERROR_CHECKING", False)
    return not checked or any(name.startswith("moderngl.") for name in libraries)
