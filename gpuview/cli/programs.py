"""What the commands that take a program share."""

import runpy
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar, cast

import typer

from gpuview.backends.opening import BackendKind
from gpuview.cli.options import ViewOptions
from gpuview.errors import InputError

if TYPE_CHECKING:
    from gpuview.legacy.desktop.virtual_desktop import PresentedFrame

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
) -> list[T]:
    """Run a program, and return what `extract` takes from each frame that it shows.

    The program's traceback and exit status pass through, as if Python itself had run it.
    """
    from gpuview.legacy.core.problems import PACKAGE
    from gpuview.legacy.running.program import run_and_keep

    kept: list[T] = []
    try:
        run_and_keep(
            program,
            lambda shown: kept.append(extract(shown)),
            frames,
            events or (),
            args or (),
            seed,
            timeout,
            cast(BackendKind, backend),
            device,
        )
    except SystemExit as exit_:
        if isinstance(exit_.code, int):
            raise typer.Exit(exit_.code) from None
        print(exit_.code, file=sys.stderr)
        raise typer.Exit(1) from None
    except InputError:
        raise
    except Exception as error:
        report = traceback.TracebackException.from_exception(error)
        # The traceback should show the program's own lines, and not gpuview's or runpy's.
        hidden = PACKAGE, "<frozen", runpy.run_path.__code__.co_filename
        in_program = [entry for entry in report.stack if not entry.filename.startswith(hidden)]
        if not in_program and not isinstance(error, SyntaxError):
            raise
        report.stack = traceback.StackSummary.from_list(in_program)
        print("".join(report.format()), end="", file=sys.stderr)
        raise typer.Exit(1) from None
    return kept


def is_program(path: Path) -> bool:
    return path.suffix.lower() in (".py", ".pyw")


def program_frame(
    path: Path, options: ViewOptions, events: list[str] | None, seed: int, timeout: float
) -> "PresentedFrame | None":
    """The frame of a program; None if `path` is a model."""
    if not is_program(path):
        if events or seed or timeout != DEFAULT_TIMEOUT:
            raise InputError("--event, --seed and --timeout are for programs, not for models")
        return None
    if options != ViewOptions(backend=options.backend, device=options.device):
        raise InputError("a program sets its own size and camera, so takes no such options")
    return run_program(
        path, lambda shown: shown, 1, events, None, seed, timeout, options.backend, options.device
    )[0]
