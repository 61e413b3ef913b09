"""A program's exceptions: their tracebacks, and their way from a child process to the caller."""

import pickle
import re
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gpuview.errors import GpuviewError, InputError
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import DESCRIPTIONS, MACHINERY, GLError

_MISSING_LIBRARIES = {
    "glu[A-Z]": "GLU is a library of its own (Debian and Ubuntu: apt install libglu1-mesa)",
    "gl[A-Z]": "the context lacks it, none is current yet, or libOpenGL is not installed "
    "(Debian and Ubuntu: apt install libopengl0)",
}


class ProgramError(GpuviewError):
    """A program on the driver has raised an exception. The message is its traceback."""


class Failure(NamedTuple):
    """An exception, in a form that another process can raise."""

    # None if the caller should not, or cannot, make an exception of its class.
    error: BaseException | None
    # None for an error that is not about the program's code.
    traceback: str | None

    def exception(self) -> BaseException:
        if self.error is None:
            return ProgramError(self.traceback)
        if self.traceback is not None:
            self.error.__cause__ = ProgramError(self.traceback)
        return self.error


def program_traceback(error: BaseException, hidden: tuple[str, ...] = ()) -> str | None:
    """The traceback with the program's own lines alone, or None if it has none.

    Args:
        error: An exception of this process, or one that came from a child process.
        hidden: Folders whose files are left out, besides gpuview's.
    """
    for each in error, error.__cause__:
        if isinstance(each, ProgramError):
            return str(each)
    report = traceback.TracebackException.from_exception(error)
    link: traceback.TracebackException | None = report
    while link is not None:
        kept = [entry for entry in link.stack if not entry.filename.startswith(MACHINERY + hidden)]
        link.stack = traceback.StackSummary.from_list(kept)
        link = link.__cause__ or link.__context__
    if not report.stack and not isinstance(error, SyntaxError):
        return None
    return "".join(report.format())


def failure_of(error: BaseException, driver_says: str) -> Failure:
    """`driver_says` is what the driver said of the last OpenGL error, if anything."""
    if isinstance(error, SystemExit):
        return Failure(SystemExit(error.code if isinstance(error.code, int) else str(error)), None)
    if isinstance(error, InputError):
        return Failure(error, None)
    from_pyopengl = type(error).__module__.partition(".")[0] == "OpenGL"
    clearer = _in_plain_words(error, driver_says) if from_pyopengl else error
    if clearer is not error:
        clearer = clearer.with_traceback(error.__traceback__)
    pyopengl = getattr(sys.modules.get("OpenGL"), "__file__", None)
    text = program_traceback(clearer, (str(Path(pyopengl).parent / "_")[:-1],) if pyopengl else ())
    # Any other class would have the caller import PyOpenGL, or the program itself.
    if type(clearer).__module__.partition(".")[0] in ("builtins", "gpuview"):
        with suppress(Exception):
            # An error with no line of the program is gpuview's own, and needs its whole traceback.
            if text is None and not isinstance(error, GpuviewError):
                text = "".join(traceback.format_exception(error))
            return Failure(pickle.loads(pickle.dumps(clearer)), text)
    return Failure(None, text or "".join(traceback.format_exception(error)))


def _in_plain_words(error: Any, driver_says: str) -> BaseException:
    """PyOpenGL's exceptions print all their arguments, a shader's whole source included."""
    kinds = {int(code(kind)): kind for kind in DESCRIPTIONS}
    name = type(error).__name__
    if name == "GLError" and error.err in kinds:
        misuse = GLError(kinds[error.err], driver_says or DESCRIPTIONS[kinds[error.err]])
        misuse.baseOperation = getattr(error.baseOperation, "__name__", None)
        return misuse
    if name == "ShaderCompilationError":
        error.args = (_compile_failure(*error.args),)
    elif name == "NullFunctionError":
        hints = [hint for start, hint in _MISSING_LIBRARIES.items() if re.search(start, str(error))]
        error.args = ("; ".join([str(error), *hints[:1]]),)
    same: BaseException = error
    return same


def _compile_failure(log: object, source: Any = (), *_: object) -> str:
    """The compiler's log, and the first line of GLSL that it names."""
    # PyOpenGL formats the log's bytes with %s.
    text = re.sub(r"""b(['"])(.*)\1$""", r"\n\2", str(log)).replace("\\n", "\n").replace("\\'", "'")
    parts = [source] if isinstance(source, str | bytes) else source
    lines = "".join(p.decode(errors="replace") if isinstance(p, bytes) else p for p in parts)
    # Mesa writes a line's number as 0:12, and NVIDIA as 0(12).
    named = re.search(r"\b0[:(](\d+)", text)
    culprit = lines.split("\n")[int(named[1]) - 1 :][:1] if named else []
    return "\n".join([text.strip(), *(f"    {line.strip()}" for line in culprit)])
