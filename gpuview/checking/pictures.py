"""Users' frames and arrays as pictures that can be compared."""

from collections.abc import Mapping

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import AnyArray
from gpuview.base.tensors import as_numpy
from gpuview.errors import InputError
from gpuview.frames.frame import Frame, picture_of
from gpuview.frames.picture import COMPARED_OUTPUTS, Picture
from gpuview.pipeline.outputs import OUTPUTS


def as_picture(given: object, name: str) -> Picture:
    """From a Frame, a mapping of outputs, or one array. Errors call it `name`."""
    if isinstance(given, Picture):
        return given
    if isinstance(given, Frame):
        return picture_of(given)
    arrays = given if isinstance(given, Mapping) else {_kind_of(given, name): given}
    if (unknown := set(arrays) - set(COMPARED_OUTPUTS)) or not arrays:
        keys = ", ".join(COMPARED_OUTPUTS)
        raise InputError(f"{name} may have the keys {keys}, not {brief(unknown or arrays)}")
    images = {key: _as_image(value, key, name) for key, value in arrays.items()}
    if len({image.shape[:2] for image in images.values()}) > 1:
        raise InputError(f"the arrays of {name} differ in size")
    return Picture(images)


def _kind_of(given: object, name: str) -> str:
    array = _as_numbers(given, name)
    if array.ndim == 3:
        return "color"
    if array.dtype in (np.uint8, np.uint16):
        raise InputError(
            f"{name} could be grey, depth or IDs; say which, as in {{'object_id': array}}"
        )
    return "depth" if array.dtype.kind == "f" else "object_id"


def _as_numbers(given: object, name: str) -> AnyArray:
    try:
        array = as_numpy(given, name)
    except InputError:
        raise
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "biuf" or array.ndim not in (2, 3) or array.size == 0:
        raise InputError(
            f"{name} must be a Frame, an image or a dict of images, not {brief(given)}"
        )
    return array


def _as_image(given: object, kind: str, name: str) -> AnyArray:
    array, name = _as_numbers(given, name), f"the {kind} of {name}"
    if kind == "color":
        array = np.dstack([array] * 3) if array.ndim == 2 else array
        top = 1 if array.dtype.kind == "f" else 255
        if array.shape[2] not in (3, 4) or not ((array >= 0) & (array <= top)).all():
            raise InputError(f"{name} must be RGB or RGBA, as floats to 1 or whole numbers to 255")
        return np.asarray(np.rint(array * (255 / top)), np.uint8)
    if array.ndim != 2:
        raise InputError(f"{name} must have shape (H, W), not {array.shape}")
    if OUTPUTS[kind].kind == "measure":
        return np.where(np.isnan(array), np.inf, array).astype(np.float32)
    if array.dtype.kind == "f":
        raise InputError(f"{name} must hold whole numbers")
    return array.astype(np.int64)
