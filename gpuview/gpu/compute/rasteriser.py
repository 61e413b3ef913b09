"""Drawing whole pictures of small opaque triangles in compute shaders, with no framebuffer."""

from collections.abc import Sequence

import numpy as np

from gpuview.base.arrays import RecordArray
from gpuview.errors import ContextError
from gpuview.gpu.batching import Batch, Plan
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.canvas import Canvas, Format, Layers
from gpuview.gpu.compute.dispatch import Dispatcher, Job
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect


class Rasteriser:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._canvas = Canvas(dispatcher.context)

    def draw(
        self, passes: Sequence[Pass], plan: Plan, outputs: Sequence[str], region: Rect
    ) -> Layers:
        """The pixels of `region`. A view is unfit or not as a whole, whatever the region.

        The passes must differ in nothing but where their cameras stand, and their lenses.
        """
        first, image = passes[0], passes[0].view.rect
        shaded = tuple(name for name in outputs if layout.is_shaded(OUTPUTS[name]))
        format_ = Format(len(passes), (image.width, image.height), shaded, first.background)
        is_parallel = any(pass_.view.projection[3, 2] == 0 for pass_ in passes)
        self._canvas.prepare(format_)
        # depth_test.glsl tells why one run mostly does, and three always do.
        for run in range(3):
            # The third run must number the triangles as the second did.
            if run < 2:
                placed = placed_batches(passes, plan, region if run else image)
            jobs = self._dispatcher.jobs(passes, placed, image, region, settling=run > 0)
            for job in smallest_first(jobs):
                self._dispatcher.shade("rasterise.comp", job, first, shaded)
            taken = self._canvas.take(format_, negative_depths=is_parallel)
            if isinstance(taken, Layers):
                return taken
            region = taken
        raise ContextError(
            "the driver's compute shaders do not repeat their results; set GPUVIEW_COMPUTE=0 to do "
            "without them"
        )

    def release(self) -> None:
        self._canvas.release()


def smallest_first(jobs: Sequence[Job]) -> list[Job]:
    """Unfit faces, such as a floor's, mostly come in small batches, and end a picture early."""
    return sorted(jobs, key=lambda job: job.faces.count)


def placed_batches(
    passes: Sequence[Pass], plan: Plan, region: Rect
) -> list[tuple[Batch, RecordArray]]:
    """Each batch that may show in `region`, with its (layers, rows) instances."""
    draws = passes[0].draws
    shown = draws.shown
    if len(passes) == 1 and len(shown) > 1:
        shown = rows_in_view(passes[0], region)
    records = plan.instances(np.array([pass_.view.matrix for pass_ in passes]), draws, shown)
    placed = []
    for batch in plan.batches:
        own = shown[batch.rows]
        if own.all() or (own.any() and len(batch.meshes) > 1):
            placed.append((batch, np.ascontiguousarray(records[:, batch.rows])))
        elif own.any():
            placed.append((batch, records[:, batch.rows].compress(own, axis=1)))
    return placed
