"""`gpuview verify`: the GPU's picture against the CPU reference."""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Annotated

import typer

from gpuview.checking.report import page_path
from gpuview.cli.blank import warn_if_blank
from gpuview.cli.options import SAVED_SAMPLES, Json, Page, Subject, ViewOptions, with_view_options
from gpuview.cli.output import print_json
from gpuview.cli.programs import (
    DEFAULT_TIMEOUT,
    Events,
    Gl,
    Seed,
    Timeout,
    is_program,
    program_frame,
)
from gpuview.cli.smoothing import smooth_renderer
from gpuview.errors import InputError

_SAMPLES_HELP = f"Samples a pixel, for a model's colour. By default {SAVED_SAMPLES}, if offered."


@with_view_options
def verify(
    options: ViewOptions,
    model: Subject,
    samples: Annotated[int | None, typer.Option(metavar="N", help=_SAMPLES_HELP)] = None,
    json: Json = False,
    report: Page = None,
    event: Events = None,
    seed: Seed = 0,
    timeout: Timeout = DEFAULT_TIMEOUT,
    gl: Gl = "auto",
) -> int:
    """Check the GPU's work against the CPU reference. Exits with 1 if they differ."""
    if options.backend == "auto":
        options = replace(options, backend="gl")
    if samples is not None and is_program(model):
        raise InputError("--samples is for models, since a program is drawn with one sample")
    report = report and page_path(report).absolute()
    # With --json, standard output is for the JSON alone, so a program prints to standard error.
    with redirect_stdout(sys.stderr if json else sys.stdout):
        shown = program_frame(model, options, event, seed, timeout, gl, "verify")
    if shown:
        found = shown.verify()
    else:
        scene = options.scene(model)
        opened = smooth_renderer(options.renderer) if samples is None else options.renderer(samples)
        with opened as renderer:
            cameras = options.cameras(scene)
            found = renderer.verify(scene, cameras)
            warn_if_blank(model, renderer, scene, cameras)
    if report:
        found.save(report)
    if json:
        print_json(found.to_dict())
    else:
        print(found)
    return 0 if found.ok else 1
