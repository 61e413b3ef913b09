"""Pixels between a program's memory and RGBA arrays, bottom row first (OpenGL 2.1, section 3.6)."""

import math

import numpy as np
from numpy.typing import DTypeLike

from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, FloatArray, UInt8Array
from gpuview.legacy.core.addresses import is_null
from gpuview.legacy.core.gl_state import GLState
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.state import CHANNELS
from gpuview.legacy.core.values import TYPES, ScalarType, memory_of, normalised

# The channel of each component.
FORMATS = {
    "rgb": [0, 1, 2],
    "rgba": [0, 1, 2, 3],
    "bgr": [2, 1, 0],
    "bgra": [2, 1, 0, 3],
    "luminance": [0],
    "luminance_alpha": [0, 3],
    **{channel: [index] for index, channel in enumerate(CHANNELS)},
}
_OTHER_FORMATS = "color_index", "stencil_index", "depth_component"
_PACKED = ["bitmap", "unsigned_byte_3_3_2", "unsigned_short_5_6_5", "unsigned_short_4_4_4_4"]
_PACKED += ["unsigned_short_5_5_5_1", "unsigned_int_8_8_8_8", "unsigned_int_8_8_8_8_rev"]


def data_type(type_: int) -> ScalarType:
    return TYPES[word(type_, list(TYPES)[:-1], _PACKED)]


def unpack(
    gl: GLState, width: int, height: int, format_: int, type_: int, data: object
) -> Float64Array:
    """(H, W, 4) RGBA from 0 to 1, read as glPixelStore says."""
    require(min(width, height) >= 0, "an image's size must not be negative")
    layout, dtype = word(format_, FORMATS, _OTHER_FORMATS), np.dtype(data_type(type_))
    channels, state = FORMATS[layout], gl.state
    rgba = np.zeros((height, width, 4))
    if is_null(data):
        return rgba
    size, skip = dtype.itemsize * len(channels), state["unpack_skip_pixels"]
    rows = _rows(
        gl,
        data,
        dtype,
        height,
        (state["unpack_row_length"] or width) * size,
        (skip + width) * size,
    )
    values = np.ascontiguousarray(rows[:, skip * size :]).view(dtype)
    values = values.byteswap() if state["unpack_swap_bytes"] else values
    rgba[..., 3] = 1
    rgba[..., channels] = normalised(values).reshape(height, width, len(channels))
    if layout.startswith("luminance"):
        rgba[..., 1:3] = rgba[..., :1]
    return transferred(gl, rgba)


def unpack_bits(gl: GLState, width: int, height: int, data: object) -> BoolArray:
    """(H, W) the bits of a bitmap or a stipple."""
    state = gl.state
    length, skip = state["unpack_row_length"] or width, state["unpack_skip_pixels"]
    rows = _rows(gl, data, np.uint8, height, math.ceil(length / 8), math.ceil((skip + width) / 8))
    bits = np.unpackbits(rows, axis=1, bitorder="little" if state["unpack_lsb_first"] else "big")
    return bits[:, skip : skip + width].astype(bool)


def transferred(gl: GLState, rgba: Float64Array) -> Float64Array:
    """The colours after the scales and biases of glPixelTransfer."""
    scale, bias = ([gl.state[f"{c}_{kind}"] for c in CHANNELS] for kind in ("scale", "bias"))
    return np.asarray(np.nan_to_num(rgba * scale + bias).clip(0, 1))


def pack(rgba: Float64Array, layout: str, dtype: ScalarType) -> AnyArray:
    if layout.startswith("luminance"):
        rgba = np.dstack([rgba[..., :3].sum(axis=2).clip(0, 1), rgba[..., 1:]])
    return in_type(rgba[..., FORMATS[layout]], dtype)


def in_type(fractions: FloatArray, dtype: ScalarType) -> AnyArray:
    if np.dtype(dtype).kind != "f":
        fractions = np.rint(fractions.astype(np.float64) * np.iinfo(dtype).max)
    return fractions.astype(dtype, order="C")


def _rows(
    gl: GLState, data: object, dtype: DTypeLike, height: int, length: int, used: int
) -> UInt8Array:
    """(height, used) the first bytes of each row, where a row has `length` before its padding."""
    alignment = gl.state["unpack_alignment"]
    stride = math.ceil(length / alignment) * alignment
    skipped = gl.state["unpack_skip_rows"] * stride
    needed = (height - 1) * stride + used if height else 0
    memory = memory_of(data, dtype, skipped + needed)[skipped:]
    if len(memory) < needed:
        if len(memory) < height * used:
            raise ValueError(f"the image needs {needed} bytes, and has {len(memory)}")
        gl.warn("an image's rows are not padded to GL_UNPACK_ALIGNMENT, so it comes out skewed")
        memory = np.pad(memory, (0, needed - len(memory)))
    return np.lib.stride_tricks.as_strided(memory, (height, used), (stride, 1))
