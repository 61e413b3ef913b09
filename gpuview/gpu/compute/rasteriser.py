"""Drawing whole pictures of small opaque triangles in compute shaders, with no framebuffer."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float32Array, RecordArray
from gpuview.gpu.batching import Batch, Plan
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.buffers import TexelBuffer
from gpuview.gpu.compute.dispatch import Dispatcher, Job, window_box
from gpuview.gpu.textures import GpuTexture
from gpuview.gpu.variants import Variant
from gpuview.pipeline.buffers import background_of
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.texture import Texture
from gpuview.viewing.rect import Rect

_NO_DEPTH = int(np.array(np.inf, np.float32).view(np.int32))
_NO_WINNER = 2**31 - 1


class Layers(NamedTuple):
    """The pictures of N views. Outside `crop`, all of them show the background."""

    crop: Rect
    # (N, crop.height, crop.width, ...) by the name of the output. Window z is not among them.
    images: dict[str, AnyArray]
    # (N,) views that have a large or clipped triangle. Their images are incomplete.
    unfit: BoolArray


class Rasteriser:
    """Between drawings, its images of depths and of winners are empty."""

    def __init__(self, dispatcher: Dispatcher, upload: Callable[[Texture], GpuTexture]) -> None:
        context = dispatcher.context
        self._dispatcher, self._upload = dispatcher, upload
        self._depths = TexelBuffer(context, "R32I", layout.DEPTHS_UNIT, 0)
        self._winners = TexelBuffer(context, "R32I", layout.WINNERS_UNIT, 0)
        self._status = context.gl.buffer(reserve=16, dynamic=True)
        self._is_empty = False

    def draw(
        self, passes: Sequence[Pass], plan: Plan, outputs: Sequence[str], region: Rect
    ) -> Layers:
        """The pixels of `region`. A view is unfit or not as a whole, whatever the region.

        The passes must differ in nothing but where their cameras stand, and their lenses.
        """
        image, count = passes[0].view.rect, len(passes)
        shaded = tuple(name for name in outputs if layout.is_shaded(OUTPUTS[name]))
        jobs = self._dispatcher.jobs(passes, _placed(passes, plan), image, region)
        self._prepare(
            count * image.width * image.height, layout.STATUS_UNFIT + count + 4 * len(jobs)
        )
        self._rasterise(jobs, passes, winners=bool(shaded), settle_ties=False)
        status = self._read_status()
        unfit = status[layout.STATUS_UNFIT :][:count] != 0
        boxes = [
            _box(sides, image)
            for sides in status[layout.STATUS_UNFIT + count :].reshape(-1, 4).tolist()
        ]
        crop = _union(boxes)
        if crop.empty:
            self._is_empty = True
            return Layers(crop, {}, unfit)
        # The words of the images from the first row of the crop to its last row in the last layer.
        start, words = (
            crop.y * image.width,
            ((count - 1) * image.height + crop.height) * image.width,
        )
        images = {}
        if shaded and not unfit.all():
            shade = partial(self._shade, jobs, boxes, passes, crop, shaded)
            if not status[layout.STATUS_IN_DOUBT]:
                images = shade()
            if self._read_status()[layout.STATUS_IN_DOUBT]:
                self._winners.fill(_NO_WINNER, start, words)
                self._rasterise(jobs, passes, winners=True, settle_ties=True)
                images = shade()
        if ("depth" in outputs or "zbuffer" in outputs) and not unfit.all():
            images["depth"] = self._read_depths(passes, start, words, crop)
        self._depths.fill(_NO_DEPTH, start, words)
        if shaded:
            self._winners.fill(_NO_WINNER, start, words)
        self._is_empty = True
        return Layers(crop, images, unfit)

    def release(self) -> None:
        for owned in (self._depths, self._winners, self._status):
            owned.release()

    def _prepare(self, pixels: int, status_words: int) -> None:
        for image, empty, binding in (
            (self._depths, _NO_DEPTH, layout.DEPTHS_BINDING),
            (self._winners, _NO_WINNER, layout.WINNERS_BINDING),
        ):
            if image.make_room(4 * pixels) or not self._is_empty:
                image.fill(empty, 0, image.size // 4)
                image.buffer.bind_to_storage_buffer(binding)
        # It stays so if the drawing is interrupted.
        self._is_empty = False
        self._status.orphan(4 * status_words)
        self._status.write(bytes(4 * status_words))
        self._status.bind_to_storage_buffer(layout.STATUS_BINDING)

    def _read_status(self) -> AnyArray:
        return np.frombuffer(self._status.read(), np.int32)

    def _rasterise(self, jobs: Sequence[Job], passes: Sequence[Pass], **switches: bool) -> None:
        planes = len(passes[0].environment.clip_planes)
        for job in jobs:
            variant = Variant(merged=len(job.batch.meshes) > 1, clip_planes=planes)
            self._dispatcher.run(
                "rasterise.comp", job, variant, (job.groups, 1, len(passes)), (), **switches
            )

    def _shade(
        self,
        jobs: Sequence[Job],
        boxes: Sequence[Rect],
        passes: Sequence[Pass],
        crop: Rect,
        outputs: tuple[str, ...],
    ) -> dict[str, AnyArray]:
        image, results = passes[0].view.rect, self._dispatcher.results
        shape = len(passes), crop.height, crop.width
        sizes = [
            layout.words_of(OUTPUTS[name]) * shape[0] * shape[1] * shape[2] for name in outputs
        ]
        results.make_room(4 * sum(sizes))
        results.buffer.bind_to_storage_buffer(layout.IMAGES_BINDING)
        starts = [0, *accumulate(sizes)]
        for name, start, size in zip(outputs, starts, sizes, strict=False):
            background = background_of(name, passes[0].background)
            results.fill(
                int.from_bytes(background.tobytes()[:4], sys.byteorder, signed=True), start, size
            )
        for job, box in zip(jobs, boxes, strict=True):
            if box.empty:
                continue
            job.record["crop"], whole = window_box(crop, image), job.record["region"].copy()
            job.record["region"] = window_box(box, image)
            if texture := job.batch.state.material.texture:
                self._upload(texture).use(0)
            variant = job.batch.variant(passes[0].environment, shadow=False)
            tiles = -(-box.width // layout.TILE_WIDTH), -(-box.height // layout.TILE_HEIGHT)
            self._dispatcher.run("shade.comp", job, variant, (*tiles, len(passes)), outputs)
            job.record["region"] = whole
        words = results.read(0, starts[-1])
        return {
            name: words[start : start + size]
            .view(OUTPUTS[name].dtype)
            .reshape(*shape, *OUTPUTS[name].channels)
            for name, start, size in zip(outputs, starts, sizes, strict=False)
        }

    def _read_depths(
        self, passes: Sequence[Pass], start: int, words: int, crop: Rect
    ) -> Float32Array:
        width, height = passes[0].view.rect[2:]
        shape, strides = (len(passes), crop.height, crop.width), (4 * width * height, 4 * width, 4)
        keys: AnyArray = np.ndarray(
            shape, np.int32, self._depths.read(start, words), 4 * crop.x, strides
        )
        if any(pass_.view.projection[3, 2] == 0 for pass_ in passes):
            # A parallel projection also shows negative depths, whose keys have their bits turned.
            keys = np.where(keys < 0, keys ^ 0x7FFFFFFF, keys)
        return keys.view(np.float32)


def _placed(passes: Sequence[Pass], plan: Plan) -> list[tuple[Batch, RecordArray]]:
    """Each batch that may show, with its (layers, rows) instances."""
    draws = passes[0].draws
    shown = draws.shown
    if len(passes) == 1 and len(shown) > 1:
        shown = rows_in_view(passes[0], passes[0].view.rect)
    records = plan.instances(np.array([pass_.view.matrix for pass_ in passes]), draws, shown)
    placed = []
    for batch in plan.batches:
        own = shown[batch.rows]
        if own.all() or (own.any() and len(batch.meshes) > 1):
            placed.append((batch, np.ascontiguousarray(records[:, batch.rows])))
        elif own.any():
            placed.append((batch, records[:, batch.rows].compress(own, axis=1)))
    return placed


def _box(sides: Sequence[int], image: Rect) -> Rect:
    """From the four words that rasterise.comp leaves for a job."""
    from_right, from_top, right, top = sides
    left, bottom = image.width - from_right, image.height - from_top
    return Rect(left, image.height - top, max(right - left, 0), max(top - bottom, 0))


def _union(boxes: Sequence[Rect]) -> Rect:
    boxes = [box for box in boxes if not box.empty] or [Rect(0, 0, 0, 0)]
    left, top = min(box.x for box in boxes), min(box.y for box in boxes)
    right, bottom = (
        max(box.x + box.width for box in boxes),
        max(box.y + box.height for box in boxes),
    )
    return Rect(left, top, right - left, bottom - top)
