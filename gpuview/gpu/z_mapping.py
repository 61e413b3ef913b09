"""What the z-buffer holds for a pass, and how that relates to OpenGL's window z.

A classic program gets window z itself, in 24 bits. A scene gets reversed z in a float, whose
precision is relative to the depth whatever the near plane (Upchurch and Desbrun, "Tightening the
precision of perspective rendering", 2012). That needs clip control, since OpenGL would otherwise
add 1 to z and round the small values away. Without it, the range is fitted to the scene.
"""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float32Array, Float64Array
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.precision import LARGEST_Z
from gpuview.pipeline.z_range import fitted_z_span, reversed_z_row


class ZMapping(NamedTuple):
    """The buffer of a scene holds reversed z / `span`."""

    reversed: bool = False
    # Clip z runs from 0 to w, and not from -w to w.
    zero_to_one: bool = False
    span: float = 1.0
    # The viewport's. A scene's is applied when the buffer is read, so it costs no precision.
    depth_range: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def of(cls, pass_: Pass, clip_control: bool) -> "ZMapping":
        if not pass_.float_z:
            return cls(depth_range=pass_.view.depth_range)
        span = 1.0 if clip_control else fitted_z_span(pass_)
        return cls(True, clip_control, span, pass_.view.depth_range)

    def projection(self, projection: Float64Array) -> Float64Array:
        """The matrix that the shader applies in place of a projection."""
        if not self.reversed:
            return projection
        changed, row = projection.copy(), reversed_z_row(projection) / self.span
        changed[2] = row if self.zero_to_one else 2 * row - projection[3]
        return changed

    def clip_z(self, z: Float64Array, w: Float64Array | float) -> Float64Array:
        """From OpenGL's clip z to the shader's."""
        if not self.reversed:
            return z
        stored = (w - z) / (2 * self.span)
        return stored if self.zero_to_one else 2 * stored - w

    def standard_clip_z(self, z: Float64Array, w: Float64Array) -> Float64Array:
        """From the shader's clip z to OpenGL's: the inverse of `clip_z`."""
        if not self.reversed:
            return z
        stored = z if self.zero_to_one else (z + w) / 2
        return w - 2 * self.span * stored

    @property
    def offset_unit(self) -> float:
        """What a unit of polygon offset adds to the shader's NDC z.

        In a float buffer the driver's own unit would shrink with z. Ours stays two steps of a
        24-bit buffer, which is Mesa's unit there.
        """
        near, far = self.depth_range
        step = 2 / LARGEST_Z / ((far - near) * self.span)
        return -step if self.zero_to_one else -2 * step

    def window_z(self, stored: Float32Array) -> Float32Array:
        """OpenGL's window z from the values in the buffer, which it may overwrite."""
        if not self.reversed:
            return stored
        near, far = self.depth_range
        background = None if far == 1 else stored == 0
        if (scale := (far - near) * self.span) != 1:
            stored *= np.float32(scale)
        np.subtract(np.float32(far), stored, out=stored)
        if background is not None:
            stored[background] = 1
        return stored
