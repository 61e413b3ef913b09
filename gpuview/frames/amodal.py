"""What each object would cover if nothing occluded it.

Objects whose boxes on the screen do not overlap cannot occlude each other, so are drawn together,
as one sheet. Only the rectangle around a sheet is cleared and read, and only an object's own box is
kept. So time and memory follow the objects' areas.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import BoolArray, Float64Array, IntArray, UInt32Array
from gpuview.frames.optics import image_boxes
from gpuview.geometry.arrays import grouped
from gpuview.geometry.bounds import box_corners
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.description import SceneDescription
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Drawing
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import homogeneous

# Overlaps are looked for on a grid of cells with this side, in pixels.
_CELL = 4
# Starting a drawing takes about as long as clearing and reading this many pixels.
_PIXELS_FOR_A_DRAWING = 2**17


@dataclass(frozen=True, eq=False)
class AmodalRegion:
    """The pixels of the image that one object would cover if nothing occluded it.

    Attributes:
        object_id: The node's ID. All of a node's instances count as one object.
        name: The node's name.
        pixel_count: How many pixels those are; at least 1.
        box: (x, y, width, height) around them, from the top left.
        visible_pixel_count: How many of them show the object when the whole scene is drawn.
    """

    object_id: int
    name: str | None
    pixel_count: int
    box: tuple[int, int, int, int]
    visible_pixel_count: int
    _mask_in_box: BoolArray = field(repr=False)
    _image_size: Size = field(repr=False)

    @property
    def visible_fraction(self) -> float:
        """From 0, if other objects occlude all of it, to 1, if they occlude none."""
        return self.visible_pixel_count / self.pixel_count

    @property
    def mask(self) -> BoolArray:
        """(H, W) bool, made anew each time."""
        width, height = self._image_size
        mask = np.zeros((height, width), bool)
        mask[Rect(*self.box).slices(Rect(0, 0, width, height))] = self._mask_in_box
        return mask


def amodal_regions(
    drawing: Drawing, whole: UInt32Array, draw: Callable[[Drawing, Rect], Buffers]
) -> dict[int, AmodalRegion]:
    """Each object's region by its ID. `whole` (H, W) has the object IDs of the whole drawing."""
    image = Rect(0, 0, whole.shape[1], whole.shape[0])
    ids, boxes = _object_boxes(drawing.passes, image)
    names = drawing.passes[0].draws.layout.names
    regions = {}
    for members in _sheets(boxes, image):
        sheet = _around(boxes[members])
        alone = draw(_with_only(drawing, ids[members]), sheet).object_id
        for object_id, box in zip(ids[members].tolist(), boxes[members].tolist(), strict=True):
            rect = _rect(*box)
            shown = whole[rect.slices(image)]
            visible = shown == object_id
            # The two drawings may go to rasterisers that settle a pixel on an edge differently.
            # The whole picture decides, so that an object which nothing hides is wholly visible.
            mask = visible | ((alone[rect.slices(sheet)] == object_id) & (shown != 0))
            if count := int(np.count_nonzero(mask)):
                tight = _tight_box(mask, rect)
                regions[object_id] = AmodalRegion(
                    object_id,
                    names[object_id][-1],
                    count,
                    (tight.x, tight.y, tight.width, tight.height),
                    int(np.count_nonzero(visible)),
                    mask[tight.slices(rect)].copy(),
                    (image.width, image.height),
                )
    return dict(sorted(regions.items()))


def _object_boxes(passes: Sequence[Pass], image: Rect) -> tuple[IntArray, IntArray]:
    """The (N,) IDs that may show, and (N, 4) the left, top, right and bottom of their pixels."""
    ids, object_of_row = np.unique(passes[0].draws.layout.object_ids, return_inverse=True)
    low, high = np.full((len(ids), 2), np.inf), np.full((len(ids), 2), -np.inf)
    for pass_ in passes:
        rows = np.flatnonzero(rows_in_view(pass_, pass_.view.rect))
        x, y, width, height = pass_.view.rect & image
        boxes = _row_boxes(pass_, rows).reshape(-1, 2, 2).clip((x, y), (x + width, y + height))
        np.minimum.at(low, object_of_row[rows], np.floor(boxes[:, 0]))
        np.maximum.at(high, object_of_row[rows], np.ceil(boxes[:, 1]))
    in_image = (low < high).all(axis=1)
    return ids[in_image], np.hstack([low, high])[in_image].astype(np.intp)


def _row_boxes(pass_: Pass, rows: IntArray) -> Float64Array:
    """(K, 4) image boxes outside which these instances draw nothing."""
    view, draws = pass_.view, pass_.draws
    # The view comes first, so that large offsets cancel before they are projected.
    eye = homogeneous(view.matrix @ draws.models[rows], box_corners(draws.layout.boxes[rows]))
    clip = eye @ view.projection.T
    # Near the eye's own plane, float32 may put a corner anywhere.
    bounded = clip[..., 3].min(axis=1) > 1e-3 * clip[..., 3].max(axis=1)
    corners = view.to_image(clip[bounded, :, :3] / clip[bounded, :, 3:])[..., :2]
    margin = 1 + math.ceil(draws.layout.thickness / 2)
    boxes = np.tile([-np.inf, -np.inf, np.inf, np.inf], (len(rows), 1))
    boxes[bounded] = np.hstack([corners.min(axis=1), corners.max(axis=1)])
    return image_boxes(view, boxes, margin)


def _sheets(boxes: IntArray, image: Rect) -> Iterator[IntArray]:
    """The indices of the boxes, in groups within which none overlap."""
    cells = np.hstack([boxes[:, :2] // _CELL, -(-boxes[:, 2:] // _CELL)]).tolist()
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    # For each cell, one bit for each sheet that has taken it.
    taken = np.zeros((image.height // _CELL + 1, image.width // _CELL + 1, 1), np.uint64)
    sheet_of = np.zeros(len(boxes), np.intp)
    for index in np.argsort(-areas, kind="stable").tolist():
        left, top, right, bottom = cells[index]
        words = np.bitwise_or.reduce(taken[top:bottom, left:right], axis=(0, 1))
        busy = int.from_bytes(words.astype("<u8").tobytes(), "little")
        sheet_of[index] = first_free = (~busy & (busy + 1)).bit_length() - 1
        word, bit = divmod(first_free, 64)
        if word == taken.shape[2]:
            taken = np.dstack([taken, np.zeros_like(taken)])
        taken[top:bottom, left:right, word] |= np.uint64(1 << bit)
    for _, members in grouped(sheet_of):
        sheet = _around(boxes[members])
        # A few small objects that lie far apart are quicker to draw one by one.
        sparse = sheet.width * sheet.height > (areas[members] + _PIXELS_FOR_A_DRAWING).sum()
        yield from members[:, None] if sparse else [members]


def _with_only(drawing: Drawing, object_ids: IntArray) -> Drawing:
    """The drawing with all other objects left out."""
    draws = drawing.passes[0].draws
    draws = replace(draws, shown=draws.shown & np.isin(draws.layout.object_ids, object_ids))
    steps = [replace(s, draws=draws) if isinstance(s, Pass) else s for s in drawing.steps]
    description = drawing.description and _described(drawing.description, set(object_ids.tolist()))
    return drawing._replace(steps=steps, description=description)


def _described(scene: SceneDescription, kept: set[int]) -> SceneDescription:
    """The other nodes lose their meshes. Hiding them would hide their children too."""
    nodes = tuple(n if n.object_id in kept else n._replace(mesh=None) for n in scene.nodes)
    if (pose := scene.pose) is not None:
        deformers = {i: each for i, each in pose.deformers.items() if nodes[i].mesh is not None}
        pose = pose._replace(deformers=deformers)
    return scene._replace(nodes=nodes, pose=pose)


def _rect(left: int, top: int, right: int, bottom: int) -> Rect:
    return Rect(left, top, right - left, bottom - top)


def _around(boxes: IntArray) -> Rect:
    return _rect(*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())


def _tight_box(mask: BoolArray, rect: Rect) -> Rect:
    """The box around the set pixels of a mask that covers `rect`."""
    columns = (rect.x + np.flatnonzero(mask.any(axis=0))).tolist()
    rows = (rect.y + np.flatnonzero(mask.any(axis=1))).tolist()
    return _rect(columns[0], rows[0], columns[-1] + 1, rows[-1] + 1)
