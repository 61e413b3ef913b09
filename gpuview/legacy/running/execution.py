"""Executing a program as `__main__` on a virtual desktop, in this process."""

import random
import runpy
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gpuview.backends.opening import BACKENDS, BackendKind
from gpuview.base.arguments import as_choice, as_integer, as_positive
from gpuview.errors import GpuviewWarning, InputError
from gpuview.legacy.desktop.drawable import Drawable, WindowRequest
from gpuview.legacy.desktop.inputs import Input, parse_event
from gpuview.legacy.desktop.virtual_desktop import (
    RUNNING,
    PresentedFrame,
    ProgramFinished,
    VirtualDesktop,
)
from gpuview.legacy.running.imports import replaced_imports
from gpuview.legacy.running.watchdog import TimedOut, Watchdog
from gpuview.legacy.window import fresh_context
from gpuview.storage.atomic import PathLike
from gpuview.storage.reading import read_file


class NoFrameError(InputError):
    """A program has ended with nothing to show."""


@dataclass(frozen=True)
class Job:
    """The checked arguments of one run, which `run` describes."""

    path: Path
    frames: int
    inputs: tuple[Input, ...]
    args: tuple[str, ...]
    seed: int
    timeout: float
    backend: BackendKind
    device: int | str | None
    # As for a VirtualDesktop. With it, neither `frames` nor `timeout` ends the run.
    live: Callable[[], Input] | None = None

    def desktop(
        self,
        keep: Callable[[PresentedFrame], None],
        open_drawable: Callable[[WindowRequest], Drawable],
    ) -> VirtualDesktop:
        return VirtualDesktop(self.inputs, self.frames, keep, open_drawable, self.live)

    def overdue(self) -> InputError:
        return InputError(
            f"{str(self.path)!r} showed no frame for {self.timeout:g} seconds; see --timeout"
        )

    def frameless(self) -> InputError:
        return NoFrameError(f"{str(self.path)!r} ended without drawing a frame")


def checked_job(
    program: PathLike,
    frames: int,
    events: Iterable[str],
    args: Iterable[str],
    seed: int,
    timeout: float,
    backend: BackendKind,
    device: int | str | None,
) -> Job:
    # Reading it first gives a missing file our own error, and not runpy's.
    read_file(Path(program))
    texts = [events] if isinstance(events, str) else events
    return Job(
        path=Path(program),
        inputs=tuple(each for text in texts for each in parse_event(text)),
        frames=as_integer(frames, "frames", 1),
        args=tuple(map(str, args)),
        seed=as_integer(seed, "seed", 0, 2**32 - 1),
        timeout=as_positive(timeout, "timeout"),
        backend=as_choice(backend, "backend", BACKENDS),
        device=device,
    )


def execute(
    job: Job,
    desktop: VirtualDesktop,
    replace_opengl: bool,
    on_frame: Callable[[], None] = lambda: None,
    after_main: Callable[[], None] = lambda: None,
) -> None:
    """Run the program until the desktop has its frames, or the program ends.

    Args:
        job: What to run.
        desktop: Its windows, clock and input.
        replace_opengl: Whether `OpenGL` is gpuview's, or else the real PyOpenGL.
        on_frame: Called for each frame that is shown, kept or not.
        after_main: Called when the program's last line has run, with everything still in place.
    """
    watchdog = Watchdog(job.timeout)

    def note_frame() -> None:
        watchdog.feed()
        on_frame()

    desktop.on_frame = note_frame
    _import_ahead()
    RUNNING.append(desktop)
    try:
        with (
            fresh_context(),
            _as_main(job),
            replaced_imports(desktop.clock, replace_opengl),
            suppress(ProgramFinished),
        ):
            with nullcontext() if job.live else watchdog:
                _run_file(job.path)
                after_main()
            desktop.finish()
    except TimedOut:
        if not desktop.has_enough_frames:
            raise job.overdue() from None
    finally:
        RUNNING.pop().release()
    if desktop.frames_kept == 0:
        raise job.frameless()
    if desktop.inputs and not job.live:
        message = "the program ended before all events were played"
        warnings.warn(message, GpuviewWarning, stacklevel=3)
    if desktop.frames_kept < job.frames:
        message = f"the program showed only {desktop.frames_kept} of {job.frames} frames"
        warnings.warn(message, GpuviewWarning, stacklevel=3)


def _run_file(path: Path) -> None:
    """Execute the file as `__main__`. An exit with the status 0 counts as a normal end."""
    try:
        runpy.run_path(str(path), run_name="__main__")
    except (Exception, SystemExit) as error:
        # A bare `except` may take the end of the run for a fault, and answer with one of its own.
        if isinstance(error.__context__, ProgramFinished):
            raise ProgramFinished from None
        if not isinstance(error, SystemExit) or error.code:
            raise


def _import_ahead() -> None:
    """Import now what gpuview needs during a run, so that it gets the real `time` module."""
    import subprocess  # noqa: F401
    from unittest import mock  # noqa: F401


@contextmanager
def _as_main(job: Job) -> Iterator[None]:
    """Give the program its arguments, import path and seeds, and forget its modules afterwards."""
    folder = job.path.resolve().parent
    argv, import_path, known = sys.argv, list(sys.path), set(sys.modules)
    with _seeded(job.seed):
        sys.argv = [str(job.path), *job.args]
        sys.path.insert(0, str(folder))
        try:
            yield
        finally:
            sys.argv, sys.path[:] = argv, import_path
            for name in set(sys.modules) - known:
                if _belongs_to_program(name, folder):
                    del sys.modules[name]


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Make random numbers repeatable, even for a program that asks for an unseeded generator."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    real_default_rng, real_seed = np.random.default_rng, random.seed
    np.random.seed(seed)
    random.seed(seed)
    seeds = np.random.SeedSequence(seed)
    np.random.default_rng = lambda seed=None: real_default_rng(
        seeds.spawn(1)[0] if seed is None else seed
    )
    random.seed = lambda a=None, version=2: real_seed(seed if a is None else a, version)
    try:
        yield
    finally:
        np.random.default_rng, random.seed = real_default_rng, real_seed
        random.setstate(python_state)
        np.random.set_state(numpy_state)


def _belongs_to_program(name: str, folder: Path) -> bool:
    """Whether a module is one of the program's own files, and not a library in the same folder."""
    module = sys.modules[name]
    # `vars` avoids a module's `__getattr__`, which could import or raise.
    source = vars(module).get("__file__") if module else None
    if not source or name.partition(".")[0] == "gpuview":
        return False
    file = Path(source)
    installed = file.is_relative_to(sys.prefix) or "site-packages" in file.parts
    return not installed and file.is_relative_to(folder)
