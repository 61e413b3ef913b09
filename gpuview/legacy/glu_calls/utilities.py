"""GLU's mipmaps and strings."""

import math

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.legacy.core.images import unpack
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code, find_word
from gpuview.legacy.core.problems import DESCRIPTIONS, require, word
from gpuview.legacy.core.registry import call, plain
from gpuview.legacy.core.values import text
from gpuview.legacy.gl_calls.texturing import generate_mipmaps, store

_STRINGS = {"version": b"1.3", "extensions": b""}


@call("gluBuild2DMipmaps", listed=False)
def build_2d(
    machine: Machine,
    target: int,
    internal: int,
    width: int,
    height: int,
    format_: int,
    type_: int,
    data: object,
) -> int:
    require(min(width, height) > 0, "the image is empty")
    rgba = unpack(machine, width, height, format_, type_, data)
    # GLU rounds a side up to a power of two if it is at least three quarters of it, or else down.
    size = tuple(2 ** math.floor(math.log2(side * 4 / 3)) for side in (width, height))
    if size != (width, height):
        for axis, new in zip((1, 0), size, strict=True):
            rgba = _resampled(rgba.swapaxes(0, axis), new).swapaxes(0, axis)
    machine.run_or_record(store, target, 0, internal, rgba)
    machine.run_or_record(generate_mipmaps, target)
    return 0


@call("gluBuild1DMipmaps", listed=False)
def build_1d(
    machine: Machine, target: int, internal: int, width: int, format_: int, type_: int, data: object
) -> int:
    return build_2d(machine, target, internal, width, 1, format_, type_, data)


def _resampled(rows: Float64Array, count: int) -> Float64Array:
    """A box filter: each of the `count` new rows is the mean of the old ones that it covers."""
    running_sums = np.concatenate([np.zeros_like(rows[:1]), np.cumsum(rows, axis=0)])
    borders = np.linspace(0, len(rows), count + 1)
    whole = np.minimum(borders.astype(int), len(rows) - 1)
    # A border may fall within an old row, of which the matching fraction then counts.
    sums_to_borders = running_sums[whole] + (borders - whole)[:, None, None] * rows[whole]
    return np.asarray(np.diff(sums_to_borders, axis=0) * count / len(rows))


@plain("gluErrorString")
def error_string(error: int) -> bytes | None:
    if error == code("tess_need_combine_callback", "GLU"):
        return b"need combine callback"
    kind = find_word(error, DESCRIPTIONS)
    return DESCRIPTIONS[kind].encode() if kind else None


@plain("gluCheckExtension")
def check_extension(name: object, extensions: object) -> int:
    return int(text(name) in text(extensions).split())


@plain("gluGetString")
def get_string(which: int) -> bytes:
    return _STRINGS[word(which, _STRINGS, interface="GLU")]
