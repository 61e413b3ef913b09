"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

import typer

from gpuview.backends.opening import BACKENDS, BackendKind
from gpuview.base.arguments import Size, Vector, as_size
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.files.models import load
from gpuview.pipeline.material import LIGHTING_MODELS, Lighting
from gpuview.renderer import Renderer
from gpuview.scene.frozen import Cameras
from gpuview.scene.playback import Playback
from gpuview.scene.scene import Scene
from gpuview.scene.staging import (
    add_ground_shadow,
    outline_with_shadows,
    own_camera,
    show_as_wireframe,
)
from gpuview.viewing.camera_choices import SHEET
from gpuview.viewing.free_camera import PROJECTIONS, FreeCameraChoices
from gpuview.viewing.named_views import DIRECTIONS
from gpuview.viewing.transforms import as_up_axis

T = TypeVar("T")
Model = Annotated[Path, typer.Argument(help="A glTF, GLB, OBJ, OFF, PLY, STL or XYZ file.")]
Subject = Annotated[
    Path, typer.Argument(metavar="MODEL|PROGRAM.py", help="A model file, or a PyOpenGL program.")
]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Page = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a page to inspect.")
]
Allow = Annotated[
    list[Path] | None,
    typer.Option(metavar="DIR", help="Let the model open files in this folder too."),
]
# What `render` saves is what `verify` judges.
SAVED_SAMPLES = 4
Samples = Annotated[int, typer.Option(metavar="N", help="Samples a pixel, for colour.")]
BackendName = Annotated[str, typer.Option(metavar="B", help=", ".join(BACKENDS))]
LightingName = Annotated[str, typer.Option(metavar="MODEL", help=", ".join(LIGHTING_MODELS))]
Device = Annotated[
    str | None,
    typer.Option(metavar="N", help="A device from `gpuview doctor`: index, name or cuda:N."),
]
CameraName = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of the model's own, by name or number.")
]


def option(metavar: str, text: str) -> Any:
    """A typer option whose value is shown in the help as `metavar`."""
    return typer.Option(metavar=metavar, help=text)


@dataclass(frozen=True)
class CameraOptions:
    """Each field is an option of every command whose `options` parameter has this class."""

    size: Annotated[str, option("WxH", "Image size in pixels.")] = "640x480"
    view: Annotated[str | None, option("NAME", ", ".join([*DIRECTIONS, SHEET]))] = None
    eye: Annotated[str | None, option("X,Y,Z", "Camera position.")] = None
    target: Annotated[str | None, option("X,Y,Z", "Point to face; the centre by default.")] = None
    azimuth: Annotated[float | None, option("DEG", "To the right of the front.")] = None
    elevation: Annotated[float | None, option("DEG", "Above the horizon.")] = None
    fov: Annotated[float | None, option("DEG", "Vertical field of view; 35 by default.")] = None
    lens: Annotated[float | None, option("MM", "Focal length on 36 mm film.")] = None
    near: Annotated[float | None, option("D", "Distance of the near plane.")] = None
    far: Annotated[float | None, option("D", "Distance of the far plane.")] = None
    up: Annotated[str, option("AXIS", "The model's upright axis: y or z.")] = "y"
    view_up: Annotated[str | None, option("X,Y,Z", "With --eye: up in the image.")] = None
    projection: Annotated[str | None, option("NAME", f"With --eye: {', '.join(PROJECTIONS)}.")] = (
        None
    )
    extent: Annotated[float | None, option("H", "Height that a parallel projection sees.")] = None

    @property
    def pixels(self) -> Size:
        return parse_size(self.size)

    @property
    def choices(self) -> FreeCameraChoices:
        values = {field.name: getattr(self, field.name) for field in fields(FreeCameraChoices)}
        for name in ("eye", "target", "view_up"):
            if values[name] is not None:
                values[name] = parse_point(values[name], f"--{name.replace('_', '-')}")
        return FreeCameraChoices(**values)


@dataclass(frozen=True)
class ViewOptions(CameraOptions):
    """The options of the commands that render one model."""

    shadow: Annotated[bool, typer.Option("--shadow", help="Cast a shadow on the ground.")] = False
    wireframe: Annotated[bool, typer.Option("--wireframe", help="Draw edges only.")] = False
    lighting: LightingName = "vertex"
    camera: CameraName = None
    animation: Annotated[str | None, option("NAME", "One of the model's, by name or number.")] = (
        None
    )
    time: Annotated[float | None, option("S", "The moment of the animation, in seconds.")] = None
    allow: Allow = None
    backend: BackendName = "auto"
    device: Device = None

    def renderer(self, samples: int = 1) -> Renderer:
        return Renderer(*self.pixels, cast(BackendKind, self.backend), samples, self.device)

    def scene(self, model: Path) -> Scene:
        scene = load(model, allow=self.allow or (), lighting=cast(Lighting, self.lighting))
        if playback := self.playback(scene):
            playback.show_still()
        if self.shadow:
            add_ground_shadow(scene, as_up_axis(self.up), playback.outline() if playback else None)
        if self.wireframe:
            show_as_wireframe(scene)
        return scene

    def playback(self, scene: Scene) -> Playback | None:
        if self.animation is None and self.time is None:
            return None
        return Playback.of(scene, self.animation, self.time or 0.0)

    def outline(self, scene: Scene) -> Float64Array:
        """(N, 3) the points that a camera must hold: for an animation, all through its motion."""
        playback = self.playback(scene)
        return outline_with_shadows(scene, playback.outline() if playback else None)

    def cameras(self, scene: Scene) -> Cameras:
        if self.camera is not None:
            if self.choices != FreeCameraChoices(up=as_up_axis(self.up)):
                raise InputError("--camera cannot be used with other options for the camera")
            return own_camera(scene, self.camera, self.pixels)
        return self.choices.cameras(self.outline(scene), self.pixels)


def parse_size(text: str) -> Size:
    sides = text.lower().split("x")
    if len(sides) != 2 or not all(side.isdecimal() for side in sides):
        raise InputError(f"--size must be WIDTHxHEIGHT, such as 640x480, not {text!r}")
    return as_size([int(side) for side in sides])


def parse_point(text: str, name: str) -> Vector:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{name} must be three numbers, such as 1,2.5,-3, not {text!r}") from None
    return x, y, z


def with_view_options(command: Callable[..., T]) -> Callable[..., T]:
    """Let a command take a dataclass of options, which typer cannot do by itself.

    Typer is shown a signature in which the dataclass's fields stand for the parameter `options`.
    Their values are gathered into an instance before the command is called.
    """
    options_class = command.__annotations__["options"]
    shared = inspect.signature(options_class).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]

    @wraps(command)
    def wrapper(**values: object) -> T:
        options = options_class(**{name: values.pop(name) for name in shared})
        return command(options=options, **values)

    parameters = [*own, *shared.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
