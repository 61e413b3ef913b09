"""Arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from gpuview.arguments import Size, Vector, as_size
from gpuview.errors import InputError
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.named_views import camera_for

Model = Annotated[Path, typer.Argument(help="A glTF, GLB, OBJ, OFF, PLY or STL file.")]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Device = Annotated[
    str | None, typer.Option(metavar="N", help="A device from `gpuview doctor`: index or name.")
]


@dataclass(frozen=True)
class ViewOptions:
    """Each field is an option of every command that takes `options: ViewOptions`."""

    size: Annotated[str, typer.Option(metavar="WxH", help="Image size in pixels.")] = "640x480"
    eye: Annotated[str | None, typer.Option(metavar="X,Y,Z", help="Camera position.")] = None
    target: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="Point to face; the centre by default.")
    ] = None
    backend: Annotated[str, typer.Option(metavar="B", help="auto or gl.")] = "auto"
    device: Device = None

    @property
    def pixels(self) -> Size:
        sides = self.size.lower().split("x")
        if len(sides) != 2 or not all(side.isdecimal() for side in sides):
            raise InputError(f"--size must be WIDTHxHEIGHT, such as 640x480, not {self.size!r}")
        return as_size([int(side) for side in sides])

    def renderer(self, samples: int = 1) -> Renderer:
        return Renderer(*self.pixels, self.backend, samples, self.device)

    def camera(self, scene: Scene) -> Camera:
        eye = None if self.eye is None else parse_point(self.eye, "--eye")
        target = None if self.target is None else parse_point(self.target, "--target")
        return camera_for(scene, self.pixels, eye=eye, target=target)


def parse_point(text: str, name: str) -> Vector:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{name} must be three numbers, such as 1,2.5,-3, not {text!r}") from None
    return x, y, z


def with_view_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Show typer the fields of ViewOptions in place of the command's `options` parameter."""
    shared = inspect.signature(ViewOptions).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]

    @wraps(command)
    def wrapper(**values: Any) -> Any:
        options = ViewOptions(**{name: values.pop(name) for name in shared})
        return command(options=options, **values)

    parameters = [*own, *shared.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
