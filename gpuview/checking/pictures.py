"""The outputs of a frame, or of any other renderer, in the form that is compared and shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Array, Size, brief
from gpuview.errors import InputError
from gpuview.frames.frame import Frame

OUTPUTS = ("color", "depth", "object_id", "instance_id", "face_id")


@dataclass(frozen=True, eq=False)
class Picture:
    # Some of OUTPUTS, with a Frame's types and backgrounds; colour may lack alpha.
    images: Mapping[str, Array]
    names: Mapping[int, str | None] = field(default_factory=dict)
    # Each pixel's view, and for each view (2, 3, 3): its rays' origins and steps as linear
    # functions of the image's x, y and 1.
    view_index: Array | None = None
    rays: Array | None = None

    @classmethod
    def of(cls, given: Any, name: str) -> Self:
        """From a Frame, a mapping of outputs, or one array."""
        if isinstance(given, cls):
            return given
        if isinstance(given, Frame):
            probes = np.array([1.0, 0, 0]), np.array([0, 1.0, 0])
            with np.errstate(all="ignore"):  # A classic program may use any matrix.
                rays = np.array([view.rays(*probes) for view in given._views]).reshape(-1, 2, 3, 3)
                rays[:, :, :2] -= rays[:, :, 2:]
            images = {output: getattr(given, output) for output in OUTPUTS}
            return cls(images, given.names, given._view_index, rays)
        if not isinstance(given, Mapping):
            given = {_kind_of(given, name): given}
        if unknown := set(given) - set(OUTPUTS) or not given:
            raise InputError(f"{name} may have the keys {', '.join(OUTPUTS)}, not {brief(unknown)}")
        images = {key: _as_image(value, key, name) for key, value in given.items()}
        if len({image.shape[:2] for image in images.values()}) > 1:
            raise InputError(f"the arrays of {name} differ in size")
        return cls(images)

    @property
    def size(self) -> Size:
        height, width = next(iter(self.images.values())).shape[:2]
        return width, height


class Evidence(NamedTuple):
    """The pictures behind a report, by their labels; by stage, the wrong and the excused pixels."""

    pictures: Mapping[str, Picture]
    masks: Mapping[str, tuple[Array, Array]]


def _kind_of(given: Any, name: str) -> str:
    array = _as_numbers(given, name)
    if array.ndim == 3:
        return "color"
    if array.dtype in (np.uint8, np.uint16):
        raise InputError(
            f"{name} could be grey, depth or IDs; say which, as in {{'object_id': array}}"
        )
    return "depth" if array.dtype.kind == "f" else "object_id"


def _as_numbers(given: Any, name: str) -> Array:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "biuf" or array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            f"{name} must be a Frame, an image or a dict of images, not {brief(given)}"
        )
    return array


def _as_image(given: Any, kind: str, name: str) -> Array:
    array, name = _as_numbers(given, name), f"the {kind} of {name}"
    if kind == "color":
        array = np.dstack([array] * 3) if array.ndim == 2 else array
        top = 1 if array.dtype.kind == "f" else 255
        if array.shape[2] not in (3, 4) or not ((array >= 0) & (array <= top)).all():
            raise InputError(f"{name} must be RGB or RGBA, as floats to 1 or whole numbers to 255")
        return np.asarray(np.rint(array * (255 / top)), np.uint8)
    if array.ndim != 2:
        raise InputError(f"{name} must have shape (H, W), not {array.shape}")
    if kind == "depth":
        return np.where(np.isnan(array), np.inf, array).astype(np.float32)
    if array.dtype.kind == "f":
        raise InputError(f"{name} must hold whole numbers")
    return array.astype(np.int64)
