"""`gpuview view`: a model or a program, live in the browser."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from gpuview.base.arguments import Size
from gpuview.base.arrays import Float64Array
from gpuview.cli.options import SAVED_SAMPLES, Subject, ViewOptions, option, with_view_options
from gpuview.cli.output import print_message
from gpuview.cli.programs import DEFAULT_TIMEOUT, Events, Gl, Seed, is_program, run_program
from gpuview.cli.smoothing import smooth_renderer
from gpuview.errors import GpuviewError, InputError
from gpuview.geometry.bounds import box_corners
from gpuview.renderer import Renderer
from gpuview.scene.playback import Playback
from gpuview.scene.scene import Scene
from gpuview.scene.staging import add_ground_shadow
from gpuview.storage.reading import read_file
from gpuview.viewing.camera import Camera
from gpuview.viewing.transforms import UpAxis, as_up_axis

if TYPE_CHECKING:
    from gpuview.legacy.desktop.inputs import Input
    from gpuview.legacy.desktop.virtual_desktop import PresentedFrame
    from gpuview.viewer.camera_text import Moment

_PORT_HELP = "On 127.0.0.1. By default 8765 if it is free; 0 takes any free one."
_SAMPLES_HELP = f"Samples a pixel, for a model's colour. By default {SAVED_SAMPLES}, if offered."


@with_view_options
def view(
    options: ViewOptions,
    model: Subject,
    args: Annotated[
        list[str] | None, typer.Argument(metavar="[-- ARGS]", help="For a program.")
    ] = None,
    port: Annotated[int | None, option("N", _PORT_HELP)] = None,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not start a browser.")] = False,
    samples: Annotated[int | None, option("N", _SAMPLES_HELP)] = None,
    event: Events = None,
    seed: Seed = 0,
    gl: Gl = "auto",
) -> int:
    """Look around a model, or play a program, in the browser. Prints the page's address."""
    if not is_program(model):
        if args or event or seed or gl != "auto":
            raise InputError("arguments, --event, --seed and --gl are for programs, not for models")
        _view_model(model, options, samples, port, not no_open)
        return 0
    if samples is not None or options != ViewOptions(
        backend=options.backend, device=options.device
    ):
        raise InputError("a program sets its own size and camera, so takes no such options")
    # The other commands should not wait for these imports.
    from gpuview.viewer.program_session import ProgramSession
    from gpuview.viewer.serving import serving

    def run_once(keep: "Callable[[PresentedFrame], None]", live: "Callable[[], Input]") -> int:
        """A failure is told here, since the page stays open. A live run has no timeout."""
        where = options.backend, options.device, gl
        try:
            run_program(model, keep, 1, event, args, seed, DEFAULT_TIMEOUT, *where, live=live)
        except typer.Exit as exit_:
            return exit_.exit_code
        except GpuviewError as error:
            print_message("error", error)
            return 2
        return 0

    # A missing file should fail before there is an address.
    read_file(model)
    session = ProgramSession(model.name, run_once)
    with serving(session.exchange, port, not no_open):
        session.run()
    return session.status or 0


def _view_model(
    model: Path, options: ViewOptions, samples: int | None, port: int | None, open_browser: bool
) -> None:
    from gpuview.viewer.camera_text import Moment
    from gpuview.viewer.scene_session import SceneSession
    from gpuview.viewer.serving import serving

    def open_renderer(size: Size) -> Renderer:
        opener = replace(options, size=f"{size[0]}x{size[1]}").renderer
        return smooth_renderer(opener) if samples is None else opener(samples)

    scene, up = options.scene(model), as_up_axis(options.up)
    camera, playback = options.cameras(scene), options.playback(scene)
    if not isinstance(camera, Camera):
        raise InputError("the viewer has one camera, so cannot show --view sheet")
    # The session goes back to the scene as it was given when no animation is chosen.
    if playback:
        scene.pose(None)
    session = SceneSession(
        scene,
        camera,
        options.pixels,
        up,
        open_renderer,
        title=model.name,
        moment=Moment(playback.name, playback.seconds) if playback else None,
        options=_picture_options(options, samples),
        after_pose=_ground_keeper(scene, up) if options.shadow else None,
    )
    with session, serving(session.exchange, port, open_browser):
        session.run()


def _picture_options(options: ViewOptions, samples: int | None) -> list[str]:
    """The options that were given, and that `render` needs for the same picture."""
    words = [f"--{name}" for name in ("shadow", "wireframe") if getattr(options, name)]
    for name in ("lighting", "backend", "device"):
        if getattr(options, name) != getattr(ViewOptions, name):
            words += [f"--{name}", getattr(options, name)]
    for folder in options.allow or ():
        words += ["--allow", str(folder)]
    return words if samples in (None, SAVED_SAMPLES) else [*words, "--samples", str(samples)]


def _ground_keeper(scene: Scene, up: UpAxis) -> "Callable[[Moment | None], None]":
    """After each pose, puts the shadow's ground where `render --shadow` has it for that moment."""

    @cache
    def whole_motion(animation: str) -> Float64Array:
        return Playback(scene, animation, 0.0).outline()

    def keep(moment: "Moment | None") -> None:
        outline = None
        if moment is not None and (bounds := scene.bounds) is not None:
            outline = np.vstack([box_corners(bounds), whole_motion(moment.animation)])
            scene.pose(*moment)
        scene.shadows.clear()
        add_ground_shadow(scene, up, outline)

    return keep
