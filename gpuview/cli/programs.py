"""What the commands that take a program share."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from gpuview.cli.options import ViewOptions
from gpuview.errors import InputError

if TYPE_CHECKING:
    from gpuview.legacy.running.director import Shown

T = TypeVar("T")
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


def played(
    program: Path,
    extract: "Callable[[Shown], T]",
    frames: int,
    events: list[str] | None,
    args: list[str] | None,
    seed: int,
    timeout: float,
    backend: str,
    device: str | None,
) -> list[T]:
    """The program's traceback and exit status pass through, as if Python itself had run it."""
    from gpuview.legacy.core.problems import PACKAGE
    from gpuview.legacy.running.program import play

    kept: list[T] = []
    try:
        play(
            program,
            lambda shown: kept.append(extract(shown)),
            frames,
            events or (),
            args or (),
            seed,
            timeout,
            backend,
            device,
        )
    except SystemExit as exit_:
        if not isinstance(exit_.code, int):
            print(exit_.code, file=sys.stderr)
        raise typer.Exit(exit_.code if isinstance(exit_.code, int) else 1) from None
    except InputError:
        raise
    except Exception as error:
        report = traceback.TracebackException.from_exception(error)
        own = [f for f in report.stack if not f.filename.startswith((PACKAGE, "<frozen"))]
        if not own and not isinstance(error, SyntaxError):
            raise
        report.stack = traceback.StackSummary.from_list(own)
        print("".join(report.format()), end="", file=sys.stderr)
        raise typer.Exit(1) from None
    return kept


def shown_by(
    path: Path, options: ViewOptions, events: list[str] | None, seed: int, timeout: float
) -> "Shown | None":
    """The frame of a program; None if `path` is a model."""
    if path.suffix.lower() not in (".py", ".pyw"):
        if events or seed or timeout != 60:
            raise InputError("--event, --seed and --timeout are for programs, not for models")
        return None
    if options != ViewOptions(backend=options.backend, device=options.device):
        raise InputError("a program sets its own size and camera, so takes no such options")
    return played(
        path, lambda shown: shown, 1, events, None, seed, timeout, options.backend, options.device
    )[0]
