"""The `gpuview` command. Exit status: 0 fine, 1 a check failed, 2 bad input or no context."""

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from gpuview import __version__
from gpuview.cli import batch, demo, doctor, info, pick, render, run, trace, verify, view
from gpuview.cli.output import print_message
from gpuview.errors import GpuviewError

app = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)
# With these settings, a negative number is taken as an argument and not as an unknown option.
_NUMBERS = {"ignore_unknown_options": True}
app.command()(demo.demo)
app.command()(render.render)
app.command()(view.view)
app.command(context_settings=_NUMBERS)(pick.pick)
app.command()(verify.verify)
app.command(context_settings=_NUMBERS)(trace.trace)
app.command()(run.run)
app.command()(batch.batch)
app.command()(info.info)
app.command()(doctor.doctor)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Render 3D models with no display: colour, metric depth and pick IDs, checked on the CPU."""
    if version or context.invoked_subcommand is None:
        print(f"gpuview {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. `arguments` default to the process's own."""
    _escape_what_cannot_be_encoded()
    with warnings.catch_warnings(), _terminating_cleanly():
        warnings.showwarning = lambda message, *_, **__: print_message("warning", message)
        try:
            return int(app(arguments, prog_name="gpuview", standalone_mode=False) or 0)
        except GpuviewError as error:
            print_message("error", error)
        except MemoryError:
            print_message("error", "there is not enough memory; try a smaller image or model")
        except Exception as error:
            # Typer does not export the class of its usage errors, so they are known by a method.
            if not hasattr(error, "format_message"):
                raise
            print_message("error", f"{error.format_message()} (see --help)")
    return 2


def _escape_what_cannot_be_encoded() -> None:
    """Names come from files, and may hold letters that the terminal's encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def _terminating_cleanly() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, and so leaves no draft of a file behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
