"""Rectangles in NDC that write no colour: probes of the z-buffer."""

import ctypes

import moderngl
import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.programs import Programs
from gpuview.gpu.raster_state import apply_state, set_write_masks
from gpuview.gpu.variants import Variant
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.classic import Stencil
from gpuview.pipeline.draw_state import probe_state


class ScreenQuads:
    def __init__(self, context: Context, programs: Programs) -> None:
        self._context = context
        # moderngl cannot delete its queries.
        self._query = ctypes.c_uint()
        context.calls.GenQueries(1, ctypes.byref(self._query))
        self._buffer = context.gl.buffer(reserve=28, dynamic=True)
        inputs = (self._buffer, "4f 3f/i", "in_rectangle", "in_depth_plane")
        self._array = context.gl.vertex_array(programs.screen_quads(), [inputs])

    def draw(
        self, quads: Float64Array, z_mapping: ZMapping, stencil: Stencil | None = None
    ) -> None:
        """Each row is left, bottom, right, top, and a, b, c of z = ax + by + c in OpenGL's NDC."""
        # The plane's coefficients map as z does, with a w that is 0, 0 and 1.
        planes = z_mapping.clip_z(quads[:, 4:], np.array([0.0, 0.0, 1.0]))
        data = np.hstack([quads[:, :4], planes]).astype(np.float32)
        self._buffer.orphan(data.nbytes)
        self._buffer.write(data)
        state = probe_state(stencil)
        apply_state(self._context, state, Variant(), False, z_mapping.reversed)
        set_write_masks(self._context.calls, state.writes())
        self._array.render(moderngl.TRIANGLE_STRIP, 4, 0, len(data))

    def any_visible(self, quads: Float64Array, z_mapping: ZMapping) -> bool:
        gl, samples = self._context.calls, ctypes.c_uint()
        gl.BeginQuery(calls.SAMPLES_PASSED, self._query)
        self.draw(quads, z_mapping)
        gl.EndQuery(calls.SAMPLES_PASSED)
        gl.GetQueryObjectuiv(self._query, calls.QUERY_RESULT, ctypes.byref(samples))
        return bool(samples.value)

    def release(self) -> None:
        self._context.calls.DeleteQueries(1, ctypes.byref(self._query))
        self._array.release()
        self._buffer.release()
