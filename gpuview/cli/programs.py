"""What the commands that take a program share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar, cast

import typer

from gpuview.backends.opening import BackendKind
from gpuview.cli.options import ViewOptions
from gpuview.errors import InputError

if TYPE_CHECKING:
    from gpuview.legacy.desktop.inputs import Input
    from gpuview.legacy.desktop.virtual_desktop import PresentedFrame
    from gpuview.legacy.running.choosing import GlChoice

T = TypeVar("T")
DEFAULT_TIMEOUT = 60
Events = Annotated[
    list[str] | None,
    typer.Option(
        metavar="E",
        help="For a program, in order: key:x, special:up, click:X,Y, drag:X,Y,X,Y, move:X,Y, "
        "resize:WxH, wait:MS, menu:LABEL.",
    ),
]
Gl = Annotated[
    str,
    typer.Option(
        "--gl",
        metavar="G",
        help="For a program, what takes its OpenGL calls: gpuview (with IDs and metric depth), "
        "driver (with shaders and all else), or auto.",
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="For a program: seeds random and NumPy.")]
Timeout = Annotated[
    float, typer.Option(metavar="S", help="For a program: the most seconds for a frame.")
]


def run_program(
    program: Path,
    extract: "Callable[[PresentedFrame], T]",
    frames: int,
    events: list[str] | None,
    args: list[str] | None,
    seed: int,
    timeout: float,
    backend: str,
    device: str | None,
    gl: str = "auto",
    live: "Callable[[], Input] | None" = None,
) -> list[T]:
    """Run a program, and return what `extract` takes from each frame that it shows.

    `live` is as for a VirtualDesktop.
    """
    from gpuview.legacy.running.choosing import run_job
    from gpuview.legacy.running.execution import checked_job

    kind = cast(BackendKind, backend)
    job = checked_job(program, frames, events or (), args or (), seed, timeout, kind, device)
    with _failing_as_python_does():
        return run_job(replace(job, live=live), cast("GlChoice", gl), extract, always_say=True)


@contextmanager
def _failing_as_python_does() -> Iterator[None]:
    """The program's traceback and exit status pass through, as if Python itself had run it."""
    from gpuview.legacy.running.failures import program_traceback

    try:
        yield
    except SystemExit as exit_:
        if isinstance(exit_.code, int):
            raise typer.Exit(exit_.code) from None
        print(exit_.code, file=sys.stderr)
        raise typer.Exit(1) from None
    except InputError:
        raise
    except Exception as error:
        if (report := program_traceback(error)) is None:
            raise
        print(report, end="", file=sys.stderr)
        raise typer.Exit(1) from None


def is_program(path: Path) -> bool:
    return path.suffix.lower() in (".py", ".pyw")


def program_frame(
    path: Path,
    options: ViewOptions,
    events: list[str] | None,
    seed: int,
    timeout: float,
    gl: str = "auto",
    purpose: str = "this command",
) -> "PresentedFrame | None":
    """The frame of a program on gpuview's pipeline; None if `path` is a model."""
    if not is_program(path):
        if events or seed or timeout != DEFAULT_TIMEOUT or gl != "auto":
            raise InputError("--event, --seed, --timeout and --gl are for programs, not for models")
        return None
    if options != ViewOptions(backend=options.backend, device=options.device):
        raise InputError("a program sets its own size and camera, so takes no such options")
    from gpuview.legacy.running.choosing import run_for_draws
    from gpuview.legacy.running.execution import checked_job

    backend = cast(BackendKind, options.backend)
    job = checked_job(path, 1, events or (), (), seed, timeout, backend, options.device)
    with _failing_as_python_does():
        return run_for_draws(job, cast("GlChoice", gl), purpose)
