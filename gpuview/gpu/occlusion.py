"""Occlusion culling: skipping a heavy batch that lies wholly behind what is already drawn."""

import moderngl
import numpy as np

from gpuview.arguments import Array
from gpuview.geometry.bounds import box_corners
from gpuview.gpu.batching import Batch
from gpuview.gpu.context import Context
from gpuview.gpu.programs import Programs
from gpuview.gpu.raster_state import NO_CHANNELS, apply_state, set_write_masks
from gpuview.gpu.variants import Variant
from gpuview.pipeline.draws import DrawState
from gpuview.pipeline.material import Material
from gpuview.viewing.transforms import homogeneous
from gpuview.viewing.view import View

# A query stalls the pipeline, which pays only when it may save this many triangles.
WORTHWHILE_FACES = 20_000
_DEPTH_SLACK = 2.0**-18
_PROBE = DrawState(Material(lit=False, depth_test="lequal", blend="opaque"), "triangles")


class OcclusionTest:
    def __init__(self, context: Context, programs: Programs) -> None:
        self._context = context
        self._query = context.gl.query(samples=True)
        self._buffer = context.gl.buffer(reserve=20, dynamic=True)
        inputs = (self._buffer, "4f 1f/i", "in_rectangle", "in_nearest")
        self._array = context.gl.vertex_array(programs.occlusion(), [inputs])

    def hides(self, view: View, modelviews: Array, boxes: Array) -> bool:
        """Whether no sample inside any box's screen rectangle is as far as its nearest corner."""
        clip = homogeneous(view.projection @ modelviews, box_corners(boxes))
        if (clip[..., 2] <= -clip[..., 3]).any() or (clip[..., 3] <= 0).any():
            return False
        ndc = clip[..., :3] / clip[..., 3:]
        pixel = 2 / np.array(view.rect[2:])
        low, high = ndc.min(axis=1), ndc.max(axis=1)
        corners = np.column_stack([low[:, :2] - pixel, high[:, :2] + pixel])
        probes = np.column_stack([corners, low[:, 2] - _DEPTH_SLACK]).clip(-1, 1).astype("f4")
        self._buffer.orphan(probes.nbytes)
        self._buffer.write(probes)
        apply_state(self._context, _PROBE, Variant(), clockwise=False)
        set_write_masks(self._context.calls, NO_CHANNELS, depth=False)
        with self._query:
            self._array.render(moderngl.TRIANGLE_STRIP, 4, 0, len(probes))
        return bool(self._query.samples == 0)

    def release(self) -> None:
        self._array.release()
        self._buffer.release()


def worth_testing(batch: Batch, view: View, shown: Array) -> bool:
    material = batch.state.material
    return bool(
        len(batch.meshes) == 1
        and len(batch.meshes[0].faces) >= 64
        and len(batch.meshes[0].faces) * np.count_nonzero(shown) >= WORTHWHILE_FACES
        and batch.state.drawn_as == "triangles"
        and material.depth_test in ("less", "lequal")
        and not any(material.polygon_offset)
        and view.depth_range == (0, 1)
    )
