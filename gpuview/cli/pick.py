"""`gpuview pick`: what lies under a pixel."""

import sys
from contextlib import redirect_stdout
from typing import Annotated, cast

import typer

from gpuview.base.arguments import as_choice
from gpuview.cli.blank import warn_if_blank
from gpuview.cli.options import Json, Subject, ViewOptions, with_view_options
from gpuview.cli.output import print_fields, print_json
from gpuview.cli.programs import DEFAULT_TIMEOUT, Events, Gl, Seed, Timeout, program_frame
from gpuview.renderer import PICK_METHODS, PickMethod


@with_view_options
def pick(
    options: ViewOptions,
    model: Subject,
    x: Annotated[float, typer.Argument(help="Column, from the left.")],
    y: Annotated[float, typer.Argument(help="Row, from the top.")],
    method: Annotated[str, typer.Option(metavar="M", help=", ".join(PICK_METHODS))] = "hybrid",
    radius: Annotated[float, typer.Option(metavar="R", help="Slop, in pixels.")] = 0,
    json: Json = False,
    event: Events = None,
    seed: Seed = 0,
    timeout: Timeout = DEFAULT_TIMEOUT,
    gl: Gl = "auto",
) -> None:
    """Tell what lies under a pixel of the picture that `render` or `run` makes."""
    # With --json, standard output is for the JSON alone, so a program prints to standard error.
    with redirect_stdout(sys.stderr if json else sys.stdout):
        shown = program_frame(model, options, event, seed, timeout, gl, "pick")
    if shown:
        as_choice(method, "for a program, --method", ("hybrid", "color"))
        hit = shown.frame.pick(x, y, radius)
    else:
        scene = options.scene(model)
        with options.renderer() as renderer:
            cameras = options.cameras(scene)
            hit = renderer.pick(scene, cameras, x, y, cast(PickMethod, method), radius)
            if hit is None:
                warn_if_blank(model, renderer, scene, cameras)
    if json:
        print_json(hit and hit.to_dict())
    elif hit:
        print_fields(hit.to_dict())
    else:
        print(f"Nothing at pixel ({x:g}, {y:g})")
