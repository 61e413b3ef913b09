"""Rectangles in NDC that write no colour: probes of the z-buffer."""

import moderngl
import numpy as np

from gpuview.arguments import Array
from gpuview.gpu.context import Context
from gpuview.gpu.programs import Programs
from gpuview.gpu.raster_state import NO_CHANNELS, apply_state, set_write_masks
from gpuview.gpu.variants import Variant
from gpuview.pipeline.draws import DrawState
from gpuview.pipeline.material import Material

_PROBE = DrawState(Material(lit=False, depth_test="lequal", blend="opaque"), "triangles")


class ScreenQuads:
    def __init__(self, context: Context, programs: Programs) -> None:
        self._context = context
        self._query = context.gl.query(samples=True)
        self._buffer = context.gl.buffer(reserve=28, dynamic=True)
        inputs = (self._buffer, "4f 3f/i", "in_rectangle", "in_depth_plane")
        self._array = context.gl.vertex_array(programs.screen_quads(), [inputs])

    def draw(self, quads: Array) -> None:
        """Each row is left, bottom, right, top, and a, b, c of z = ax + by + c."""
        data = np.asarray(quads, np.float32)
        self._buffer.orphan(data.nbytes)
        self._buffer.write(data)
        apply_state(self._context, _PROBE, Variant(), clockwise=False)
        set_write_masks(self._context.calls, NO_CHANNELS, depth=False)
        self._array.render(moderngl.TRIANGLE_STRIP, 4, 0, len(data))

    def any_visible(self, quads: Array) -> bool:
        with self._query:
            self.draw(quads)
        return bool(self._query.samples)

    def release(self) -> None:
        self._array.release()
        self._buffer.release()
