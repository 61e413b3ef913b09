"""Choosing between gpuview's pipeline and the driver, and running a program on the one chosen."""

import os
import re
import sys
import traceback
from collections.abc import Callable
from functools import partial
from typing import Literal, TypeVar, get_args

from gpuview.base.arguments import as_choice
from gpuview.errors import ContextError, GpuviewError, InputError, NoContextError
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import PACKAGE, REFUSED, ArgumentError, GLError, UnsupportedError
from gpuview.legacy.desktop.pipeline_drawable import PipelineDrawable
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame
from gpuview.legacy.running.execution import Job, NoFrameError, execute
from gpuview.legacy.running.source_scan import Findings, scan
from gpuview.legacy.running.toolkits import ForeignToolkitError, foreign_toolkit_error
from gpuview.pipeline.outputs import ONLY_THE_WINDOW

T = TypeVar("T")
GlChoice = Literal["auto", "gpuview", "driver"]
GL_CHOICES: tuple[GlChoice, ...] = get_args(GlChoice)
_OPENGL_NAME = re.compile(r"\bgl(u|Init)?[A-Z]\w+|\bGLU?_\w+|\bOpenGL\b[\w.]*")


def run_job(
    job: Job, gl: GlChoice, extract: Callable[[PresentedFrame], T], always_say: bool = False
) -> list[T]:
    """Run a program where `gl` says, and return what `extract` takes from each of its frames.

    With "auto", a line on standard error tells when the program runs on the driver, and why. With
    `always_say`, there is a line for gpuview's pipeline too.
    """
    findings = _scanned(job)
    if as_choice(gl, "gl", GL_CHOICES) == "driver":
        return _on_driver(job, extract, None)
    kept: list[T] = []
    if gl == "gpuview" or job.backend == "reference":
        run_on_pipeline(job, lambda shown: kept.append(extract(shown)))
        return kept
    if findings.sure_need:
        return _on_driver(job, extract, findings.sure_need)
    drew, folder, environment = False, os.getcwd(), dict(os.environ)

    def keep(shown: PresentedFrame) -> None:
        nonlocal drew
        # Only a program that has caught a refusal needs this look at its pixels.
        drew = drew or not REFUSED or bool(shown.frame.mask.any())
        kept.append(extract(shown))

    try:
        run_on_pipeline(job, keep)
    except (Exception, SystemExit) as error:
        need = _need_behind(error, findings)
        if need is None or (_obstacle(job) and not REFUSED and not findings.possible_need):
            if always_say and not isinstance(error, InputError):
                _say("ran on gpuview's pipeline")
            raise
    else:
        if drew or _obstacle(job):
            if REFUSED:
                _say(f"ran on gpuview's pipeline, without {REFUSED[0]}, which --gl driver has")
            elif always_say:
                _say("ran on gpuview's pipeline")
            return kept
        need = REFUSED[0]
    # The second run starts from where the first did.
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    return _on_driver(job, extract, need, again=True)


def run_for_draws(job: Job, gl: GlChoice, purpose: str) -> PresentedFrame:
    """The first frame, for a `purpose` such as "pick" that only gpuview's pipeline can serve."""
    findings = _scanned(job)
    refusal = f"{purpose} needs gpuview's pipeline, since {ONLY_THE_WINDOW}"
    if as_choice(gl, "gl", GL_CHOICES) == "driver":
        raise InputError(refusal)
    if gl == "auto" and findings.sure_need:
        raise UnsupportedError(f"the program needs the driver for {findings.sure_need}; {refusal}")
    kept: list[PresentedFrame] = []
    try:
        run_on_pipeline(job, kept.append)
    except UnsupportedError as error:
        if REFUSED:
            error.args = (f"{error}; {refusal}",)
        raise
    return kept[0]


def run_on_pipeline(job: Job, keep: Callable[[PresentedFrame], None]) -> None:
    """Run a program in this process, and pass each of its frames to `keep` as it is shown."""
    open_drawable = partial(PipelineDrawable, backend=job.backend, device=job.device)
    desktop = job.desktop(keep, open_drawable)
    earlier_modules = set(sys.modules)
    REFUSED.clear()
    try:
        execute(job, desktop, replace_opengl=True)
    except Exception as error:
        if desktop.main is None and (
            foreign := foreign_toolkit_error(job.path, error, earlier_modules)
        ):
            raise foreign from None
        if isinstance(error, NameError) and re.match("gl(ut?)?[A-Z]|GL(UT?)?_", error.name or ""):
            hint = f"if {error.name} is part of an extension, gpuview's pipeline does not have it"
            error.args = (f"{error}; {hint}",)
        raise


def _scanned(job: Job) -> Findings:
    findings = scan(job.path)
    if findings.foreign_toolkit:
        raise ForeignToolkitError.of(job.path, findings.foreign_toolkit)
    return findings


def _obstacle(job: Job) -> str | None:
    # Starting processes is slow to import, and most runs need none.
    from gpuview.legacy.running.driver_process import driver_obstacle

    return driver_obstacle(job)


def _on_driver(
    job: Job, extract: Callable[[PresentedFrame], T], need: str | None, again: bool = False
) -> list[T]:
    """`need` is why it was chosen; None if the user chose it."""
    from gpuview.legacy.running.driver_process import run_on_driver

    if job.backend == "reference":
        raise InputError("the CPU reference is part of gpuview's pipeline, so not of --gl driver")
    if obstacle := _obstacle(job):
        reason = f", for {need}" if need else ""
        raise NoContextError(f"the program is to run on the driver{reason}, but {obstacle}")
    if again:
        _say(
            f"gpuview's pipeline cannot serve {need}, so the program starts again on the driver, "
            "and what it has done so far happens twice; --gl driver starts it there"
        )
    elif need:
        _say(f"running on the driver, for {need}")
    kept: list[T] = []
    run_on_driver(job, lambda shown: kept.append(extract(shown)))
    return kept


def _need_behind(error: BaseException, findings: Findings) -> str | None:
    """What the driver may have that would avoid this failure; None if it is the program's own."""
    if REFUSED:
        return REFUSED[0]
    # These are about the window, the options or the machine, which are the same on the driver.
    alike = isinstance(error, InputError | UnsupportedError | ContextError)
    if alike and not isinstance(error, NoFrameError):
        return None
    stack = traceback.extract_tb(error.__traceback__)
    own = [entry for entry in stack if not entry.filename.startswith((PACKAGE, "<frozen"))]
    place = f"({own[-1].filename}:{own[-1].lineno})" if own else ""
    if isinstance(error, GLError):
        # The pipeline knows fewer constants than a driver does, and has smaller limits.
        may_differ = error.err in (code("invalid_enum"), code("invalid_value"))
        return f"these arguments of {error.baseOperation} {place}" if may_differ else None
    if isinstance(error, ArgumentError):
        return f"the arguments of a call {place}"
    named = _OPENGL_NAME.search(str(error))
    if named and isinstance(error, NameError | AttributeError | ImportError):
        return f"{named[0]} {place}"
    if any("moderngl" in entry.filename for entry in own[-2:]):
        return f"moderngl {place}"
    if not isinstance(error, GpuviewError | SystemExit) and stack[-1].filename.startswith(PACKAGE):
        return f"the call {place}"
    # A program may look at the version or the extensions, and give up.
    gave_up = isinstance(error, SystemExit | NoFrameError | RuntimeError | AssertionError)
    return findings.possible_need if gave_up or type(error) is Exception else None


def _say(message: str) -> None:
    # A file's name must not steer the terminal.
    printable = "".join(letter if letter.isprintable() else " " for letter in message)
    print(f"gpuview: {printable}", file=sys.stderr)
