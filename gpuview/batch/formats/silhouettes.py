"""What each instance would cover if nothing hid it, and if the image had no border."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from gpuview.base.arrays import BoolArray, UInt32Array
from gpuview.batch.formats.objects import SceneObjects
from gpuview.frames.regions import regions_of
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.framing import points_of

# x, y, width and height in pixels.
Box = tuple[int, int, int, int]


class _Covered(Protocol):
    @property
    def mask(self) -> BoolArray: ...

    @property
    def pixel_count(self) -> int: ...

    @property
    def box(self) -> Box: ...


class Silhouette(NamedTuple):
    # (H, W) the part inside the image.
    mask: BoolArray
    # These two include the parts beyond the image's border. There is a box for each tile.
    pixel_count: int
    boxes: list[Box]


class Silhouettes:
    """Renders silhouettes up to one image's size beyond each border, as the BOP toolkit does."""

    def __init__(self, objects: SceneObjects) -> None:
        self._count = len(objects.instances)
        # `render_amodal` goes by nodes, so here each instance has a node of its own.
        self._scene = Scene()
        for instance in objects.instances:
            for piece in instance.pieces:
                self._scene.add(piece.mesh, piece.matrix, piece.material)
        self._outline = points_of(self._scene)

    def of_view(
        self, renderer: Renderer, camera: Camera, labels: UInt32Array
    ) -> Iterator[Silhouette]:
        """Each instance's silhouette in turn. `labels` are those of the camera's own frame."""
        size = renderer.size
        inside = regions_of(labels, {}) if self._count == 1 else self._regions(renderer, camera)
        counts: dict[int, int] = {}
        boxes: dict[int, list[Box]] = {}
        for left, top in self._outer_tiles(camera, size):
            tile = camera.tile(left, top, *size, size)
            for label, region in self._regions(renderer, tile).items():
                x, y, width, height = region.box
                counts[label] = counts.get(label, 0) + region.pixel_count
                boxes.setdefault(label, []).append((x + left, y + top, width, height))
        for label in range(1, self._count + 1):
            mask = labels == label
            if label in inside:
                mask |= inside[label].mask
            own = [box] if (box := box_of(mask)) else []
            count = int(np.count_nonzero(mask)) + counts.get(label, 0)
            yield Silhouette(mask, count, own + boxes.get(label, []))

    def _regions(self, renderer: Renderer, camera: Camera) -> Mapping[int, _Covered]:
        if self._count != 1:
            return renderer.render_amodal(self._scene, camera)
        # Nothing else can hide a lone instance, however many nodes it has.
        covered = renderer.render(self._scene, camera, outputs=["object_id"]).object_id != 0
        return regions_of(covered.astype(np.uint32), {})

    def _outer_tiles(self, camera: Camera, size: tuple[int, int]) -> list[tuple[int, int]]:
        """The top-left corners of the tiles around the image that the scene may reach."""
        points = camera.project(self._outline, size)[:, :2]
        # A point behind the camera has no place in the image, and its faces could reach anywhere.
        is_bounded = np.isfinite(points).all()
        starts = []
        for axis, side in enumerate(size):
            before = not is_bounded or (points[:, axis] < 0).any()
            after = not is_bounded or (points[:, axis] > side).any()
            starts.append([0] + [-side] * bool(before) + [side] * bool(after))
        return list(product(starts[0], starts[1]))[1:]


def box_of(mask: BoolArray) -> Box | None:
    """The smallest box around an (H, W) mask's pixels; None if it has none."""
    columns, rows = np.flatnonzero(mask.any(axis=0)), np.flatnonzero(mask.any(axis=1))
    if len(rows) == 0:
        return None
    x, y = int(columns[0]), int(rows[0])
    return x, y, int(columns[-1]) - x + 1, int(rows[-1]) - y + 1
