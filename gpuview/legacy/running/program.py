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

from gpuview.backends.opening import BACKENDS
from gpuview.base.arguments import as_choice, as_integer, as_positive
from gpuview.checking.report import Report
from gpuview.errors import GpuviewWarning, InputError
from gpuview.frames.frame import Frame
from gpuview.legacy.running.director import RUNNING, Director, Finished, Shown
from gpuview.legacy.running.imports import replaced_imports
from gpuview.legacy.running.inputs import parse_event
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
    backend: str = "auto",
    device: int | str | None = None,
) -> list[Frame]:
    """Run a PyOpenGL program, and return its first `frames` frames after the `events`.

    Events are written as for the command, such as "key:x" or "click:120,80". `timeout` is the
    most seconds that any one frame may take. The program's own exceptions pass through.
    """
    kept: list[Frame] = []
    play(
        program,
        lambda shown: kept.append(shown.frame),
        frames,
        events,
        args,
        seed,
        timeout,
        backend,
        device,
    )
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
    """Judge the frame that `run` would return by the CPU reference."""
    kept: list[Shown] = []
    play(program, kept.append, 1, events, args, seed, timeout, "gl", device)
    return kept[0].verify()


def play(
    program: PathLike,
    keep: Callable[[Shown], None],
    frames: int,
    events: Iterable[str],
    args: Iterable[str],
    seed: int,
    timeout: float,
    backend: str,
    device: int | str | None,
) -> None:
    path = Path(program)
    read_file(path)
    inputs = [
        each
        for event in ([events] if isinstance(events, str) else events)
        for each in parse_event(event)
    ]
    run_ = Director(
        inputs,
        as_integer(frames, "frames", 1),
        keep,
        as_choice(backend, "backend", BACKENDS),
        device,
    )
    watchdog = Watchdog(as_positive(timeout, "timeout"))
    run_.on_frame = watchdog.feed
    _import_ahead()
    RUNNING.append(run_)
    try:
        with (
            fresh_context(),
            _as_main(path, args, seed),
            replaced_imports(run_.clock),
            suppress(Finished),
        ):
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
            run_.wind_up()
    except TimedOut:
        raise InputError(
            f"{str(path)!r} showed no frame for {timeout:g} seconds; see --timeout"
        ) from None
    finally:
        RUNNING.pop().release()
    if run_.kept == 0:
        raise InputError(f"{str(path)!r} ended without drawing a frame")
    if run_.inputs:
        warnings.warn(
            "the program ended before all events were played", GpuviewWarning, stacklevel=3
        )
    if run_.kept < frames:
        warnings.warn(
            f"the program showed only {run_.kept} of {frames} frames", GpuviewWarning, stacklevel=3
        )


def _import_ahead() -> None:
    """What we would import during the run must not get the virtual clock."""
    import subprocess  # noqa: F401
    from unittest import mock  # noqa: F401


@contextmanager
def _as_main(path: Path, args: Iterable[str], seed: int) -> Iterator[None]:
    """The program's arguments, import path and seeds. Its own modules are forgotten afterwards."""
    folder = path.resolve().parent
    before = sys.argv, list(sys.path), random.getstate(), np.random.get_state()
    known = set(sys.modules)
    np.random.seed(as_integer(seed, "seed", 0, 2**32 - 1))
    random.seed(seed)
    unseeded, reseed = np.random.default_rng, random.seed
    seeds = np.random.SeedSequence(seed)
    np.random.default_rng = lambda seed=None: unseeded(seeds.spawn(1)[0] if seed is None else seed)
    random.seed = lambda a=None, version=2: reseed(seed if a is None else a, version)
    sys.argv = [str(path), *map(str, args)]
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        np.random.default_rng, random.seed = unseeded, reseed
        sys.argv, sys.path[:] = before[:2]
        random.setstate(before[2])
        np.random.set_state(before[3])
        for name in set(sys.modules) - known:
            file = (
                Path(vars(sys.modules[name]).get("__file__") or "/")
                if sys.modules[name]
                else Path("/")
            )
            installed = file.is_relative_to(sys.prefix) or "site-packages" in file.parts
            if (
                not installed
                and name.partition(".")[0] != "gpuview"
                and file.is_relative_to(folder)
            ):
                del sys.modules[name]
