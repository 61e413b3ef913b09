"""A frame's images as they were rendered, and all that follows from them.

These arrays are never handed to the user, who may write into what a Frame gives out.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from gpuview.base.arrays import (
    BoolArray,
    Float32Array,
    Float64Array,
    Int32Array,
    IntArray,
    UInt8Array,
)
from gpuview.frames.alpha import backdrop_of
from gpuview.frames.archive import FACE_OUTPUTS, StoredFrame, SurfaceImages
from gpuview.frames.covered_pixels import CoveredPixels, covered_pixels
from gpuview.frames.interpolation import (
    barycentric_image,
    interpolated_image,
    normal_image,
    polygon_id_image,
    rendered_mesh,
)
from gpuview.frames.optics import pinhole_positions
from gpuview.geometry.arrays import grouped
from gpuview.picking.hit import Hit
from gpuview.picking.id_buffer import around, buffer_hit, nearest_covered
from gpuview.picking.on_cpu import traced_buffers
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Source
from gpuview.pipeline.outputs import OBJECT_ID, coverage_output, require_outputs
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# Rows and columns, ready to index an image.
Pixels = tuple[IntArray, IntArray]


class Rendering(ABC):
    """What live and loaded frames have in common."""

    def __init__(self, buffers: Buffers, views: Sequence[View]) -> None:
        self.buffers, self.views = buffers, tuple(views)
        self.image = Rect(0, 0, *buffers.size)

    @property
    @abstractmethod
    def view_index(self) -> Int32Array:
        """(H, W) the view that each pixel belongs to; -1 where there is none."""

    @property
    @abstractmethod
    def names(self) -> Mapping[int, str | None]:
        """The name of each object that shows, by its ID. It is empty without object IDs."""

    @property
    @abstractmethod
    def surface(self) -> SurfaceImages:
        """It needs all of FACE_OUTPUTS."""

    @cached_property
    def normals(self) -> Float32Array:
        """Those of `surface`, which may be quicker to get alone."""
        return self.surface.normals

    @property
    @abstractmethod
    def backdrop(self) -> UInt8Array | None:
        """(H, W, 4) the background that the colour is mixed with, if any is needed to undo that."""

    @abstractmethod
    def pick(self, pixel: tuple[int, int], radius: float) -> Hit | None: ...

    @abstractmethod
    def stored(self) -> StoredFrame:
        """As it is saved, so without meshes. It has no edits."""

    def mask(self) -> BoolArray:
        output = coverage_output(self.buffers) or OBJECT_ID
        require_outputs(self.buffers, "the mask", output.name)
        return np.asarray(self.buffers[output.name] != output.background)

    def positions(self) -> Float64Array:
        """(H, W, 3) a new array of world positions; NaN on the background."""
        require_outputs(self.buffers, "positions", "depth")
        depth = self.buffers.depth
        positions = np.full((*depth.shape, 3), np.nan)
        for _, pixels, origins, steps in self._covered_rays():
            positions[pixels] = origins + depth[pixels][:, None] * steps
        return positions

    def _covered_rays(self) -> Iterator[tuple[int, Pixels, Float64Array, Float64Array]]:
        """For each view, its number, the covered pixels that belong to it, and their rays."""
        rows, columns = np.nonzero(self.mask())
        for number, chosen in grouped(self.view_index[rows, columns]):
            y, x = rows[chosen], columns[chosen]
            view = self.views[number]
            yield number, (y, x), *view.pinhole.rays(*pinhole_positions(view, x + 0.5, y + 0.5))


class LiveRendering(Rendering):
    """It keeps the draws, and works out normals and hits from their meshes when asked."""

    def __init__(
        self, buffers: Buffers, passes: Sequence[Pass], view_index: Int32Array | None
    ) -> None:
        super().__init__(buffers, [pass_.view for pass_ in passes])
        self.passes, self._view_index = passes, view_index

    @property
    def view_index(self) -> Int32Array:
        if self._view_index is None:
            owners = np.full((self.image.height, self.image.width), -1, np.int32)
            for number, view in enumerate(self.views):
                owners[(view.rect & self.image).slices(self.image)] = number
            self._view_index = owners
        return self._view_index

    @cached_property
    def names(self) -> Mapping[int, str | None]:
        if "object_id" not in self.buffers:
            return {}
        shown = np.unique(self.buffers.object_id[self.mask()]).tolist()
        # A faulty driver may write any ID, and a report must still be able to show its frame.
        return {i: self.passes[0].draws.layout.names.get(i, (None,))[-1] for i in shown}

    @property
    def of_a_scene(self) -> bool:
        """False for the frame of a classic program."""
        return bool(self.passes) and self.passes[0].float_z

    def covered_pixels(self, object_id: int | None = None) -> Iterator[tuple[int, CoveredPixels]]:
        """For each view that shows anything, its number and its pixels, or those of one object."""
        view_index = self.view_index if len(self.passes) > 1 else None
        return covered_pixels(self.buffers, self.passes, view_index, object_id)

    @cached_property
    def normals(self) -> Float32Array:
        return normal_image((own for _, own in self.covered_pixels()), self.buffers.size)

    @cached_property
    def surface(self) -> SurfaceImages:
        views, size = [own for _, own in self.covered_pixels()], self.buffers.size
        if "normals" not in vars(self):
            self.normals = normal_image(views, size)
        return SurfaceImages(
            self.normals, barycentric_image(views, size), polygon_id_image(views, size)
        )

    def interpolated(self, node: object, values: object) -> Float32Array:
        object_id, mesh = rendered_mesh(self.passes, node)
        views = (own for _, own in self.covered_pixels(object_id))
        return interpolated_image(views, self.buffers.size, mesh, values)

    @cached_property
    def backdrop(self) -> UInt8Array | None:
        if "color" not in self.buffers or all(p.background[3] == 1 for p in self.passes):
            return None
        return backdrop_of(self.buffers, self.passes, self.view_index)

    def pick(self, pixel: tuple[int, int], radius: float) -> Hit | None:
        region = around(pixel, radius, self.image)
        buffers = self._pickable_buffers(region)
        found = nearest_covered(buffers.object_id, buffers.depth, region, pixel, radius)
        if found is None:
            return None
        top = self.passes[self.view_index[found[1], found[0]]]
        return buffer_hit(buffers, region, found, top.view, top.draws, exact=False)

    def stored(self) -> StoredFrame:
        all_sources = self.passes[0].draws.layout.sources if self.passes else {}
        sources: dict[int, Source] = {}
        if all_sources:
            shown = np.unique(self.buffers.instance_id[self.mask()]).tolist()
            sources = {instance_id: all_sources[instance_id] for instance_id in shown}
        unpickable = tuple(sorted(self.names.keys() & self._unpickable_ids))
        surface = self.surface if self.buffers.keys() >= set(FACE_OUTPUTS) else None
        derived = self.names, surface, self.view_index, sources, unpickable
        return StoredFrame(self.buffers, self.views, *derived, edited={}, backdrop=self.backdrop)

    @cached_property
    def _unpickable_ids(self) -> list[int]:
        # A scene's passes share their draws, and all draws of a classic program are pickable.
        if not self.passes:
            return []
        draws = self.passes[0].draws
        return list(np.unique(draws.layout.object_ids[~draws.pickable]).tolist())

    def _pickable_buffers(self, region: Rect) -> Buffers:
        """The pixels of `region`. Where an unpickable node shows, a ray finds what is behind it."""
        window = region.slices(self.image)
        images = {name: image[window] for name, image in self.buffers.items()}
        if self._unpickable_ids:
            blocked = np.isin(images["object_id"], self._unpickable_ids)
            if blocked.any():
                passes = [replace(p, draws=p.draws.only_pickable) for p in self.passes]
                behind = traced_buffers(passes, region, boxes_only=False)
                for name in ("depth", "object_id", "instance_id", "face_id"):
                    images[name] = np.where(blocked, behind[name], images[name])
        return Buffers(**images)


class LoadedRendering(Rendering):
    """It has no meshes, only the images that were computed from them before it was saved."""

    def __init__(self, stored: StoredFrame) -> None:
        super().__init__(stored.buffers, stored.views)
        self._stored = stored

    @property
    def view_index(self) -> Int32Array:
        return self._stored.view_index

    @property
    def names(self) -> Mapping[int, str | None]:
        return self._stored.names

    @property
    def surface(self) -> SurfaceImages:
        assert self._stored.surface is not None
        return self._stored.surface

    @property
    def backdrop(self) -> UInt8Array | None:
        return self._stored.backdrop

    def pick(self, pixel: tuple[int, int], radius: float) -> Hit | None:
        buffers, region = self.buffers, around(pixel, radius, self.image)
        window = region.slices(self.image)
        object_ids = buffers.object_id[window].copy()
        object_ids[np.isin(object_ids, self._stored.unpickable)] = 0
        found = nearest_covered(object_ids, buffers.depth[window], region, pixel, radius)
        if found is None:
            return None
        x, y = found
        object_id, instance_id = int(buffers.object_id[y, x]), int(buffers.instance_id[y, x])
        source, name = self._stored.sources.get(instance_id, (None, self.names.get(object_id)))
        origin, step = self.views[self.view_index[y, x]].rays(x + 0.5, y + 0.5)
        depth = float(buffers.depth[y, x])
        return Hit(
            object_id,
            name,
            instance_id,
            int(buffers.face_id[y, x]),
            depth=depth,
            position=origin + depth * step,
            normal=self.surface.normals[y, x].astype(np.float64),
            barycentric=self.surface.barycentric[y, x].astype(np.float64),
            polygon_id=int(self.surface.polygon_id[y, x]),
            source=source,
        )

    def stored(self) -> StoredFrame:
        return replace(self._stored, edited={})
