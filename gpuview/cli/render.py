"""`gpuview render`: a model as colour, depth and ID images."""

from pathlib import Path
from typing import Annotated

import typer

from gpuview.checking.report import page_path
from gpuview.cli.blank import warn_if_blank
from gpuview.cli.options import (
    SAVED_SAMPLES,
    Folder,
    Model,
    Page,
    Samples,
    ViewOptions,
    with_view_options,
)
from gpuview.cli.smoothing import smooth_renderer
from gpuview.errors import InputError
from gpuview.frames.frame import frame_files, frame_page
from gpuview.renderer import Renderer
from gpuview.scene.blank import is_uniform
from gpuview.scene.frozen import Cameras
from gpuview.scene.playback import Playback
from gpuview.storage.atomic import write_files
from gpuview.storage.images import gif

_TURN_MILLISECONDS = 4000


@with_view_options
def render(
    options: ViewOptions,
    context: typer.Context,
    model: Model,
    output: Folder = Path("out"),
    samples: Samples = SAVED_SAMPLES,
    turntable: Annotated[
        int | None, typer.Option(metavar="N", help="Also a GIF of N views.")
    ] = None,
    report: Page = None,
) -> None:
    """Write color.png, depth.png (16-bit), ids.png and frame.npz.

    With --animation and no --time, also write animation.gif.
    """
    scene = options.scene(model)
    source = context.get_parameter_source("samples")
    by_default = source is not None and source.name == "DEFAULT"
    with smooth_renderer(options.renderer) if by_default else options.renderer(samples) as renderer:
        camera = options.cameras(scene)
        frame = renderer.render(scene, camera)
        files = frame_files(frame, output)
        if is_uniform(frame.color[..., :3]):
            warn_if_blank(model, renderer, scene, camera)
        if turntable is not None:
            if options.camera is not None:
                raise InputError("--turntable cannot be used with --camera")
            points = options.outline(scene)
            cameras = options.choices.turntable(points, options.pixels, turntable)
            pictures = [frame.color for frame in renderer.render_views(scene, cameras)]
            files[output / "turntable.gif"] = gif(pictures, _TURN_MILLISECONDS / turntable)
        if options.time is None and (playback := options.playback(scene)):
            files[output / "animation.gif"] = _animation_gif(renderer, playback, camera)
    write_files(files | ({page_path(report): frame_page(frame, model.name)} if report else {}))
    names = ", ".join(path.name for path in files)
    print(f"Wrote {names} to {output}" + (f", and {report}" if report else ""))


def _animation_gif(renderer: Renderer, playback: Playback, camera: Cameras) -> bytes:
    pictures = []
    for seconds in playback.times:
        playback.scene.pose(playback.name, seconds)
        pictures.append(renderer.render(playback.scene, camera, outputs=("color",)).color)
    playback.show_still()
    return gif(pictures, playback.milliseconds_a_frame)
