"""transforms.json, as nerfstudio, Instant NGP and the original NeRF's Blender scenes write it."""

import json
import math
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from gpuview.base.arguments import Size, Vector, as_array, as_flag, as_number, as_size, brief
from gpuview.errors import InputError
from gpuview.files.cameras.text import located
from gpuview.files.cameras.views import CalibratedView, Calibration
from gpuview.viewing.placement import Placement

_PINHOLE_MODELS = "OPENCV", "PINHOLE", "SIMPLE_PINHOLE", "SIMPLE_RADIAL", "RADIAL"
_FISHEYE_MODEL = "OPENCV_FISHEYE"
# In the order of nerfstudio's `distortion_params`.
_COEFFICIENTS = "k1", "k2", "k3", "k4", "p1", "p2"
# Instant NGP's flags for lenses that OpenCV has no model of.
_OTHER_LENSES = "latlong", "equirectangular", "orthographic", "ftheta_p0"


def read_views(text: str, folder: Path, fallback_size: Size | None) -> list[CalibratedView]:
    """The views in the order of `frames`.

    A frame that states no size takes that of its image in `folder`, or else `fallback_size`.
    """
    try:
        root = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}") from None
    if not isinstance(root, dict) or not isinstance(root.get("frames"), list):
        raise InputError('it has no list of "frames", so it is no transforms.json')
    # Checking a distorted lens takes time, and most frames share theirs.
    checked = cache(Calibration.checked)
    views = []
    for index, frame in enumerate(root["frames"]):
        with located(f"frames[{index}]"):
            if not isinstance(frame, dict) or "transform_matrix" not in frame:
                raise InputError('it has no "transform_matrix"')
            name = frame.get("file_path")
            if not isinstance(name, str | None):
                raise InputError(f"file_path must be text, not {brief(name)}")
            keys = _with_inherited(frame, root)
            size = _stated_size(keys) or _image_size(folder, name) or fallback_size
            if size is None:
                raise InputError('it has no "w" and "h", and its image is absent; give a size')
            calibration = checked(_calibration(keys, size))
            views.append(CalibratedView(name, calibration, _placement(frame).pose))
    return views


def _with_inherited(frame: dict[str, Any], root: dict[str, Any]) -> dict[str, Any]:
    """The frame's keys, and those of the file that it lacks. A null counts as absent."""
    own, shared = ({k: v for k, v in each.items() if v is not None} for each in (frame, root))
    for axis in "xy":
        if f"camera_angle_{axis}" in own:
            shared.pop(f"fl_{axis}", None)
    return shared | own


def _number(keys: dict[str, Any], name: str, default: float | None = None) -> float:
    """Scripts sometimes write numbers as text, and nerfstudio takes those too."""
    value = keys.get(name, default)
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    return as_number(value, name)


def _placement(frame: dict[str, Any]) -> Placement:
    given = as_array(frame["transform_matrix"], "transform_matrix", (4, 4), (3, 4), (16,))
    pose = np.eye(4)
    pose[: given.size // 4] = given.reshape(-1, 4)
    return Placement.of_pose(pose, "transform_matrix")


def _stated_size(keys: dict[str, Any]) -> Size | None:
    if "w" not in keys and "h" not in keys:
        return None
    # Instant NGP writes sizes as 1920.0.
    sides = [_number(keys, name) for name in "wh"]
    return as_size([int(side) if side.is_integer() else side for side in sides])


def _image_size(folder: Path, name: str | None) -> Size | None:
    """From the header of the frame's image. The Blender scenes leave the ".png" out."""
    from PIL import Image

    for suffix in ("", ".png") if name else ():
        path = folder / f"{name}{suffix}".replace("\\", "/")
        try:
            if path.is_file():
                with Image.open(path) as image:
                    return image.size
        except (OSError, ValueError, Image.DecompressionBombError):
            continue
    return None


def _calibration(keys: dict[str, Any], size: Size) -> Calibration:
    fx, fy = _focal_length(keys, "x", size[0]), _focal_length(keys, "y", size[1])
    # Pixels are square unless both are stated.
    fx, fy = fy if fx is None else fx, fx if fy is None else fy
    if fx is None or fy is None:
        raise InputError('neither it nor the file has "fl_x" or "camera_angle_x"')
    cx = _number(keys, "cx", size[0] / 2)
    cy = _number(keys, "cy", size[1] / 2)
    return Calibration(size, fx, fy, cx, cy, *_distortion(keys))


def _focal_length(keys: dict[str, Any], axis: str, side: int) -> float | None:
    if (name := f"fl_{axis}") in keys:
        return _number(keys, name)
    if (name := f"camera_angle_{axis}") not in keys:
        return None
    if not 0 < (angle := _number(keys, name)) < math.pi:
        raise InputError(f"{name} must be in radians, between 0 and pi, not {angle:g}")
    return side / 2 / math.tan(angle / 2)


def _distortion(keys: dict[str, Any]) -> tuple[Vector, Literal["opencv", "fisheye"]]:
    """The coefficients in OpenCV's order, and their model."""
    model = str(keys.get("camera_model", "OPENCV")).strip().upper()
    model = next((flag for flag in _OTHER_LENSES if keys.get(flag)), model)
    if model not in (*_PINHOLE_MODELS, _FISHEYE_MODEL):
        known = ", ".join((*_PINHOLE_MODELS, _FISHEYE_MODEL))
        raise InputError(f"the camera model {brief(model)} is none of {known}")
    if "distortion_params" in keys:
        values = as_array(keys["distortion_params"], "distortion_params", (6,)).tolist()
    else:
        values = [_number(keys, name, 0) for name in _COEFFICIENTS]
    k1, k2, k3, k4, p1, p2 = values
    if model == _FISHEYE_MODEL or as_flag(keys.get("is_fisheye", False), "is_fisheye"):
        if p1 or p2:
            raise InputError("OpenCV's fisheye has no p1 and p2, so they must be 0")
        return (k1, k2, k3, k4), "fisheye"
    # In nerfstudio, k4 multiplies r to the eighth power. OpenCV's k4 is part of a denominator.
    if k4 or _number(keys, "k5", 0) or _number(keys, "k6", 0):
        raise InputError(
            f"k4, k5 and k6 must be 0 for {model}; for OpenCV's rational model, use COLMAP's "
            "files with FULL_OPENCV"
        )
    return (k1, k2, p1, p2, k3), "opencv"
