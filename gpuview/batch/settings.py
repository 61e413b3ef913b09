"""What all the models of a data set share."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from typing_extensions import Self

from gpuview.base.arguments import Size, as_choice, as_integer, as_number, as_size
from gpuview.base.limits import check_limit
from gpuview.batch.choices import FORMATS, MILLIMETRES, OBJECTS, Default, Format, Objects, Unit
from gpuview.errors import InputError
from gpuview.files.cameras.reading import CameraFile, read_camera_file
from gpuview.pipeline.material import LIGHTING_MODELS, Lighting
from gpuview.pipeline.outputs import OutputChoice, as_outputs
from gpuview.viewing.camera import Camera
from gpuview.viewing.transforms import UpAxis

FORMAT_VERSION = 3
DEFAULT_OUTPUTS = "color", "depth", "object_id", "instance_id", "face_id"
_SINCE_VERSION_3 = {"format": "gpuview", "cameras": None, "unit": None, "objects": None}
# The value of each setting in a manifest that does not name it.
IMPLIED: dict[str, Any] = {"lighting": "vertex", **_SINCE_VERSION_3}
# What must be rendered for the formats that leave no choice.
_FIXED_OUTPUTS = {
    "bop": ("color", "depth", "object_id", "instance_id"),
    "coco": ("color", "object_id", "instance_id"),
}


class Settings(NamedTuple):
    """Everything that decides what a data set's files hold."""

    views: int
    # A camera file replaces these three, which are then not used or stored.
    size: Size
    elevation: float
    fov: float
    up: UpAxis
    samples: int
    outputs: tuple[str, ...]
    lighting: Lighting
    format: Format
    cameras: CameraFile | None
    # Each is None for the formats that have no use for it.
    unit: Unit | None
    objects: Objects | None

    @classmethod
    def checked(
        cls,
        *,
        views: int,
        size: Size,
        elevation: float,
        fov: float,
        up: UpAxis,
        samples: int,
        outputs: OutputChoice,
        lighting: Lighting,
        format: Format,
        cameras: Path | None,
        unit: Unit | None,
        objects: Objects | None,
    ) -> Self:
        as_choice(format, "format", FORMATS)
        width, height = as_size(size)
        check_limit("image_pixels", width * height, f"the pixel count of {width}x{height}")
        # Placing a camera checks `fov` and `up` now, and not once for each model.
        Camera.perspective(as_number(fov, "fov")).orbit(0, 0, up=up)
        camera_file = None
        if cameras is not None:
            _check_no_circle(views=views, elevation=elevation, fov=fov)
            scaled_to = None if isinstance(size, Default) else (width, height)
            camera_file = read_camera_file(cameras, scaled_to)
        return cls(
            as_integer(views, "views", 1) if camera_file is None else len(camera_file.views),
            (width, height),
            as_number(elevation, "elevation", -90, 90),
            float(fov),
            up,
            as_integer(samples, "samples", 1),
            _outputs(outputs, format),
            as_choice(lighting, "lighting", LIGHTING_MODELS),
            format,
            camera_file,
            _unit(unit, format),
            _objects(objects, format),
        )

    @property
    def version(self) -> int:
        """The oldest format version that can describe the data set, so that old releases go on."""
        if self.format != "gpuview" or self.cameras is not None:
            return FORMAT_VERSION
        return 1 if self.outputs == DEFAULT_OUTPUTS else 2

    @property
    def millimetres(self) -> float:
        """The length of one unit of the models' coordinates."""
        return MILLIMETRES[self.unit or "m"]

    def stored(self) -> dict[str, Any]:
        """The settings as they read back from JSON."""
        values = self._asdict()
        if self.cameras is not None:
            values |= {"cameras": self.cameras.digest, "size": None, "elevation": None, "fov": None}
        if self.version < 3:
            values = {name: values[name] for name in values if name not in _SINCE_VERSION_3}
        # A round trip turns tuples into lists.
        return dict(json.loads(json.dumps(values)))


def _check_no_circle(**options: float) -> None:
    if given := [name for name, value in options.items() if not isinstance(value, Default)]:
        raise InputError(
            f"cameras cannot be used with {' or '.join(given)}: the camera file decides the views"
        )


def _outputs(given: OutputChoice, format: Format) -> tuple[str, ...]:
    if format in _FIXED_OUTPUTS:
        if given is not None:
            raise InputError(f"the {format} format has a fixed set of images; leave outputs out")
        return _FIXED_OUTPUTS[format]
    if given is None:
        return DEFAULT_OUTPUTS if format == "gpuview" else ("color",)
    names = as_outputs(given)
    if format == "nerf" and set(names) not in ({"color"}, {"color", "depth"}):
        raise InputError("the outputs of the nerf format are color, or color and depth")
    return names


def _unit(given: Unit | None, format: Format) -> Unit | None:
    if format in ("bop", "nerf"):
        return "m" if given is None else as_choice(given, "unit", MILLIMETRES)
    if given is not None:
        raise InputError(f"unit is for the bop and nerf formats; {format} keeps the models' own")
    return None


def _objects(given: Objects | None, format: Format) -> Objects | None:
    if format in ("bop", "coco"):
        return "parts" if given is None else as_choice(given, "objects", OBJECTS)
    if given is not None:
        raise InputError(f"objects is for the bop and coco formats, not for {format}")
    return None
