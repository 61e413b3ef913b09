"""Finding the triangles of a batch that may make a fragment, before the driver meets them."""

import numpy as np

from gpuview.base.arrays import IntArray, RecordArray
from gpuview.gpu.batching import Batch
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.buffers import WORD_BYTES
from gpuview.gpu.compute.dispatch import Dispatcher, geometry_variant
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect

# With fewer faces in a draw call, culling costs more than it saves.
WORTHWHILE_FACES = 4096


def faces_that_may_show(
    dispatcher: Dispatcher,
    pass_: Pass,
    batch: Batch,
    instances: RecordArray,
    image: Rect,
    region: Rect,
) -> IntArray:
    """The faces in their order, for one instance of a mesh or for all rows of merged meshes."""
    (job,) = dispatcher.jobs([pass_], [(batch, instances[None])], image, region)
    words = job.groups * layout.LANES
    dispatcher.marks.make_room(WORD_BYTES * words)
    dispatcher.marks.buffer.bind_to_storage_buffer(layout.MARKS_BINDING)
    dispatcher.run("cull.comp", job, geometry_variant(batch, pass_))
    marks = dispatcher.marks.read(words).view(np.uint8).reshape(job.groups, layout.LANES, 4)
    bits = np.unpackbits(marks, axis=2, count=int(job.record["turns"]), bitorder="little")
    # Triangles are numbered by group, then by turn, then by lane.
    return np.flatnonzero(np.ascontiguousarray(bits.swapaxes(1, 2)).view(bool))
