"""`gpuview run`: the frames of a classic OpenGL program."""

from pathlib import Path
from typing import Annotated

import typer

from gpuview.cli.options import BackendName, Device
from gpuview.cli.programs import DEFAULT_TIMEOUT, Events, Gl, Seed, Timeout, run_program
from gpuview.errors import InputError
from gpuview.frames.frame import color_png
from gpuview.storage.atomic import write_files
from gpuview.storage.images import gif


def run(
    program: Annotated[Path, typer.Argument(help="A PyOpenGL program.")],
    args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- ARGS]", help="For the program.")
    ] = None,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A .png, .gif, .npz or .html, or a folder."
        ),
    ] = Path("out.png"),
    frames: Annotated[int, typer.Option(metavar="N", help="How many frames to save.")] = 1,
    event: Events = None,
    seed: Seed = 0,
    timeout: Timeout = DEFAULT_TIMEOUT,
    backend: BackendName = "auto",
    device: Device = None,
    gl: Gl = "auto",
) -> None:
    """Run an OpenGL program with no display, and save what its window shows."""
    # The program may change the working folder, so the path is fixed before it runs.
    output = output.absolute()
    suffix = "" if output.is_dir() else output.suffix.lower()
    allowed = (".gif",) if frames > 1 else (".gif", ".png", ".npz", ".html", ".htm")
    if suffix[1:].isalpha() and suffix not in allowed:
        raise InputError(
            f"with --frames {frames}, --output must be a folder or end in {' or '.join(allowed)}"
        )
    options = event, args, seed, timeout, backend, device, gl
    if suffix == ".gif":
        timed = run_program(
            program, lambda shown: (shown.frame.color, shown.time), frames, *options
        )
        pictures, times = zip(*timed, strict=True)
        if len({picture.shape for picture in pictures}) > 1:
            raise InputError("the window changes its size, which a GIF cannot; write to a folder")
        milliseconds_each = 1000 * (times[-1] - times[0]) / max(len(times) - 1, 1)
        write_files({output: gif(pictures, milliseconds_each)})
    elif frames > 1:
        files = run_program(program, lambda shown: color_png(shown.frame), frames, *options)
        write_files({output / f"{number:04}.png": data for number, data in enumerate(files)})
    else:
        run_program(program, lambda shown: shown.frame, 1, *options)[0].save(output)
