"""Running an unchanged program."""

import random
import re
import runpy
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from gpuview.backends.opening import BACKENDS, BackendKind
from gpuview.base.arguments import as_choice, as_integer, as_positive
from gpuview.checking.report import Report
from gpuview.errors import GpuviewWarning, InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.desktop.inputs import parse_event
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


def run(
    program: PathLike,
    *,
    frames: int = 1,
    events: Iterable[str] = (),
    args: Iterable[str] = (),
    seed: int = 0,
    timeout: float = 60,
    backend: BackendKind = "auto",
    device: int | str | None = None,
) -> list[Frame]:
    """Run an unchanged PyOpenGL program with no display, and return what its window shows.

    The program runs in this process, on a virtual clock. Its own exceptions pass through.

    Args:
        program: The program's file. It may use GLUT, pygame or glfw for its window.
        frames: How many frames to return, counted from when the events have been played.
        events: Input to play in order, written as for the command: "key:x", "click:120,80".
        args: The program's `sys.argv[1:]`.
        seed: Seeds `random` and NumPy's generators, so that every run gives the same frames.
        timeout: The most seconds of real time that any one frame may take.
        backend: What renders, as for `Renderer`.
        device: A device's index, or part of its name.

    Returns:
        The frames of the first window, in order. If the program shows fewer than `frames`, there
        is a GpuviewWarning.

    Raises:
        GpuviewError: The program draws no frame in time, misuses OpenGL, or needs something that
            gpuview does not support.
    """
    kept: list[Frame] = []

    def keep(shown: PresentedFrame) -> None:
        kept.append(shown.frame)

    run_and_keep(program, keep, frames, events, args, seed, timeout, backend, device)
    return kept


def verify(
    program: PathLike,
    *,
    events: Iterable[str] = (),
    args: Iterable[str] = (),
    seed: int = 0,
    timeout: float = 60,
    device: int | str | None = None,
) -> Report:
    """Run a program on the GPU, and check the frame that `run` would return against the reference.

    Args:
        program: The program's file.
        events: Input to play before the frame is taken, as for `run`.
        args: The program's `sys.argv[1:]`.
        seed: Seeds `random` and NumPy's generators.
        timeout: The most seconds of real time that any one frame may take.
        device: A device's index, or part of its name.

    Returns:
        A report, whose `ok` tells whether the GPU and the CPU reference agree.

    Raises:
        GpuviewError: As for `run`, or there is no OpenGL context.
    """
    kept: list[PresentedFrame] = []
    run_and_keep(program, kept.append, 1, events, args, seed, timeout, "gl", device)
    return kept[0].verify()


def run_and_keep(
    program: PathLike,
    keep: Callable[[PresentedFrame], None],
    frames: int,
    events: Iterable[str],
    args: Iterable[str],
    seed: int,
    timeout: float,
    backend: BackendKind,
    device: int | str | None,
) -> None:
    """Run a program as `run` describes, and pass each of its frames to `keep` as it is shown."""
    path = Path(program)
    # Reading it first gives a missing file our own error, and not runpy's.
    read_file(path)
    texts = [events] if isinstance(events, str) else events
    inputs = [each for text in texts for each in parse_event(text)]
    frames = as_integer(frames, "frames", 1)
    desktop = VirtualDesktop(inputs, frames, keep, as_choice(backend, "backend", BACKENDS), device)
    watchdog = Watchdog(as_positive(timeout, "timeout"))
    desktop.on_frame = watchdog.feed
    _import_ahead()
    RUNNING.append(desktop)
    try:
        with (
            fresh_context(),
            _as_main(path, args, seed),
            replaced_imports(desktop.clock),
            suppress(ProgramFinished),
        ):
            _run_file(path, watchdog)
            desktop.finish()
    except TimedOut:
        raise InputError(
            f"{str(path)!r} showed no frame for {timeout:g} seconds; see --timeout"
        ) from None
    finally:
        RUNNING.pop().release()
    if desktop.frames_kept == 0:
        raise InputError(f"{str(path)!r} ended without drawing a frame")
    if desktop.inputs:
        message = "the program ended before all events were played"
        warnings.warn(message, GpuviewWarning, stacklevel=3)
    if desktop.frames_kept < frames:
        message = f"the program showed only {desktop.frames_kept} of {frames} frames"
        warnings.warn(message, GpuviewWarning, stacklevel=3)


def _run_file(path: Path, watchdog: Watchdog) -> None:
    """Execute the file as `__main__`. An exit with the status 0 counts as a normal end."""
    try:
        with watchdog:
            runpy.run_path(str(path), run_name="__main__")
    except NameError as error:
        if re.match("gl(ut?)?[A-Z]|GL(UT?)?_", error.name or ""):
            hint = f"if {error.name} is part of an extension, gpuview does not support it"
            error.args = (f"{error}; {hint}",)
        raise
    except SystemExit as exit_:
        if exit_.code:
            raise


def _import_ahead() -> None:
    """Import now what gpuview needs during a run, so that it gets the real `time` module."""
    import subprocess  # noqa: F401
    from unittest import mock  # noqa: F401


@contextmanager
def _as_main(path: Path, args: Iterable[str], seed: int) -> Iterator[None]:
    """Give the program its arguments, import path and seeds, and forget its modules afterwards."""
    folder = path.resolve().parent
    argv, import_path, known = sys.argv, list(sys.path), set(sys.modules)
    with _seeded(as_integer(seed, "seed", 0, 2**32 - 1)):
        sys.argv = [str(path), *map(str, args)]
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
