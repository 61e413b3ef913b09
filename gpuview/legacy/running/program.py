"""Running an unchanged program."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from gpuview.backends.opening import BackendKind
from gpuview.checking.report import Report
from gpuview.frames.frame import Frame
from gpuview.legacy.desktop.inputs import Input
from gpuview.legacy.desktop.virtual_desktop import PresentedFrame
from gpuview.legacy.running.choosing import GlChoice, run_for_draws, run_job
from gpuview.legacy.running.execution import checked_job
from gpuview.storage.atomic import PathLike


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
    gl: GlChoice = "auto",
) -> list[Frame]:
    """Run an unchanged PyOpenGL program with no display, and return what its window shows.

    The program runs on a virtual clock: in this process on gpuview's pipeline, and in a child
    process on the driver. Its own exceptions pass through. From a child, those of classes other
    than Python's and gpuview's arrive as a GpuviewError that holds their traceback.

    Args:
        program: The program's file. It may use GLUT, pygame or glfw for its window.
        frames: How many frames to return, counted from when the events have been played.
        events: Input to play in order, written as for the command: "key:x", "click:120,80".
        args: The program's `sys.argv[1:]`.
        seed: Seeds `random` and NumPy's generators, so that every run gives the same frames.
        timeout: The most seconds of real time that any one frame may take.
        backend: What renders, as for `Renderer`.
        device: A device's index, or part of its name.
        gl: What takes the program's OpenGL calls. "gpuview" is gpuview's pipeline, which has the
            fixed functions alone. "driver" is the real PyOpenGL on the driver, which has them all.
            "auto" takes the pipeline where it serves, and else says so on standard error.

    Returns:
        The frames of the first window, in order. Those from the driver have `color` and `zbuffer`
        alone. If the program shows fewer than `frames`, there is a GpuviewWarning.

    Raises:
        GpuviewError: The program draws no frame in time, misuses OpenGL, crashes the driver, or
            needs something that is not supported or not installed.
    """
    job = checked_job(program, frames, events, args, seed, timeout, backend, device)
    return run_job(job, gl, lambda shown: shown.frame)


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
        GpuviewError: As for `run`, or there is no OpenGL context, or the program needs the driver.
    """
    job = checked_job(program, 1, events, args, seed, timeout, "gl", device)
    return run_for_draws(job, "auto", "verify").verify()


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
    gl: GlChoice = "gpuview",
    live: Callable[[], Input] | None = None,
) -> None:
    """Run a program as `run` describes, and pass each of its frames to `keep` as it is shown.

    If "auto" starts the program again, `keep` has already had the frames of the first run. With
    `live`, which a VirtualDesktop describes, it runs in this process even on the driver.
    """
    job = checked_job(program, frames, events, args, seed, timeout, backend, device)
    run_job(replace(job, live=live), gl, keep)
