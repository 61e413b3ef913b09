"""`gpuview trace`: one point through every space of the pipeline."""

from typing import Annotated

import numpy as np
import typer

from gpuview.cli.options import CameraOptions, Json, parse_point, with_view_options
from gpuview.cli.output import print_json
from gpuview.geometry.shapes import cube
from gpuview.viewing import transforms
from gpuview.viewing.trace import trace as trace_point


@with_view_options
def trace(
    options: CameraOptions,
    point: Annotated[str, typer.Argument(metavar="X,Y,Z", help="A point in object coordinates.")],
    scale: Annotated[str, typer.Option(metavar="X,Y,Z", help="The model's scale.")] = "1,1,1",
    rotate: Annotated[
        str, typer.Option(metavar="X,Y,Z", help="Then degrees about each.")
    ] = "0,0,0",
    translate: Annotated[str, typer.Option(metavar="X,Y,Z", help="Then a move.")] = "0,0,0",
    json: Json = False,
) -> None:
    """Show a point in object, world, eye, clip, NDC and window coordinates.

    The camera frames the cube from -1 to 1; with --eye, near is 0.1 and far is 100.
    """
    model = transforms.scale(parse_point(scale, "--scale"))
    for angle, axis in zip(parse_point(rotate, "--rotate"), "xyz", strict=True):
        model = transforms.rotate(angle, axis) @ model
    model = transforms.translate(parse_point(translate, "--translate")) @ model
    subject = np.empty((0, 3)) if options.eye else cube(2).vertices
    camera = options.choices.camera(subject, options.pixels)
    found = trace_point(parse_point(point, "the point"), camera, options.pixels, model)
    if json:
        print_json(found.to_dict())
    else:
        print(found)
