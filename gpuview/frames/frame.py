"""The Frame: every output of one render."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Array, Size
from gpuview.base.colors import id_colors
from gpuview.errors import InputError
from gpuview.frames.archive import StoredFrame, Surface, encode_frame, read_frame
from gpuview.frames.regions import PointCloud, Region, regions_of
from gpuview.geometry.arrays import grouped
from gpuview.picking.hit import Hit
from gpuview.picking.id_buffer import around, buffer_hit, nearest_covered, pixel_at
from gpuview.picking.surface import surface_points
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Pass
from gpuview.storage.atomic import PathLike, write_files
from gpuview.storage.images import depth_png, png
from gpuview.viewing.rect import Rect

ARCHIVE_NAME = "frame.npz"


class Frame:
    """Images indexed [y, x] from the top left. A renderer or `Frame.load` makes one.

    Later renders, changes to the scene and closing the renderer leave it as it is.
    """

    def __init__(
        self,
        buffers: Buffers,
        source: Sequence[Pass] | StoredFrame,
        view_index: Array | None = None,
    ) -> None:
        """Without a `view_index`, each pixel belongs to the last pass whose viewport holds it."""
        self._buffers, self._source = buffers, source
        self._rect = Rect(0, 0, *self.size)
        if isinstance(source, StoredFrame):
            self._views, view_index = source.views, source.view_index
        else:
            self._views = tuple(pass_.view for pass_ in source)
        if view_index is not None:
            self._view_index = view_index

    @property
    def size(self) -> Size:
        """(width, height)"""
        height, width = self._buffers.color.shape[:2]
        return width, height

    @property
    def color(self) -> Array:
        """(H, W, 4) uint8 RGBA."""
        return self._buffers.color

    @property
    def depth(self) -> Array:
        """(H, W) float32 distance along the view axis in scene units; inf on the background."""
        return self._buffers.depth

    @property
    def zbuffer(self) -> Array:
        """(H, W) float32 window z from 0 to 1; 1 on the background."""
        return self._buffers.zbuffer

    @property
    def object_id(self) -> Array:
        """(H, W) uint32; 0 on the background."""
        return self._buffers.object_id

    @property
    def instance_id(self) -> Array:
        """(H, W) int32 index into the node's transforms; -1 on the background."""
        return self._buffers.instance_id

    @property
    def face_id(self) -> Array:
        """(H, W) int32 index into the mesh's faces; -1 on the background."""
        return self._buffers.face_id

    @cached_property
    def mask(self) -> Array:
        """(H, W) bool: where an object shows."""
        return np.asarray(self.object_id != 0)

    @cached_property
    def positions(self) -> Array:
        """(H, W, 3) float64 world positions; NaN on the background."""
        positions = np.full((*self.depth.shape, 3), np.nan)
        for _, index, origins, steps in self._covered_rays():
            positions[index] = origins + self.depth[index][:, None] * steps
        return positions

    @property
    def normals(self) -> Array:
        """(H, W, 3) float32 unit normals in world space, as Hit's; NaN on the background."""
        return self._surface.normals

    @cached_property
    def names(self) -> Mapping[int, str | None]:
        """The name of each object that shows, by its ID."""
        if isinstance(self._source, StoredFrame):
            return self._source.names
        shown = np.unique(self.object_id[self.mask]).tolist()
        # A faulty driver may write any ID, and a report must still be able to show its frame.
        return {i: self._source[0].draws.layout.names.get(i, (None,))[-1] for i in shown}

    @cached_property
    def objects(self) -> Mapping[int, Region]:
        """The mask, box and pixel count of each object that shows, by its ID."""
        return regions_of(self.object_id, dict(self.names))

    def point_cloud(self) -> PointCloud:
        """World position (N, 3), uint8 RGB (N, 3) and object ID (N,) of every covered pixel."""
        mask = self.mask
        return PointCloud(self.positions[mask], self.color[mask][:, :3], self.object_id[mask])

    def pick(self, x: float, y: float, radius: float = 0) -> Hit | None:
        """What shows at a pixel, or at the closest covered one within `radius`; None if nothing."""
        wanted = pixel_at(x, y, self._rect)
        region = around(wanted, radius, self._rect)
        window = region.slices(self._rect)
        pixel = nearest_covered(self.object_id[window], self.depth[window], region, wanted, radius)
        if pixel is None:
            return None
        at = pixel[::-1]
        if not isinstance(self._source, StoredFrame):
            top = self._source[self._view_index[at]]
            return buffer_hit(self._buffers, self._rect, pixel, top.view, top.draws, exact=False)
        object_id = int(self.object_id[at])
        ids = int(self.instance_id[at]), int(self.face_id[at])
        source, name = self._source.sources.get(ids[0], (None, self.names.get(object_id)))
        return Hit(
            object_id,
            name,
            *ids,
            depth=float(self.depth[at]),
            position=self.positions[at].copy(),
            normal=self.normals[at].astype(np.float64),
            barycentric=self._surface.barycentric[at].astype(np.float64),
            polygon_id=int(self._surface.polygon_id[at]),
            source=source,
        )

    def save(self, path: PathLike) -> None:
        """Write `x.npz` (all of the frame), `x.png` (its colour), `x.html` or a folder.

        A folder gets color.png, depth.png (16-bit), ids.png and frame.npz.
        """
        path = Path(path)
        suffix = "" if path.is_dir() else path.suffix.lower()
        if suffix == ".npz":
            write_files({path: encode_frame(self._stored())})
        elif suffix == ".png":
            write_files({path: png(self.color)})
        elif suffix in (".html", ".htm"):
            write_files({path: self._page(path.stem)})
        elif suffix[1:].isalpha():
            raise InputError(f"cannot save {str(path)!r}: name a .npz, .png or .html, or a folder")
        else:
            write_files(self._files(path))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved .npz, or the frame.npz in a folder."""
        path = Path(path)
        stored = read_frame(path / ARCHIVE_NAME if path.is_dir() else path)
        return cls(stored.buffers, stored)

    def _files(self, folder: Path) -> dict[Path, bytes]:
        return {
            folder / "color.png": png(self.color),
            folder / "depth.png": depth_png(self.depth),
            folder / "ids.png": png(id_colors(self.object_id)),
            folder / ARCHIVE_NAME: encode_frame(self._stored()),
        }

    def _page(self, title: str) -> bytes:
        from gpuview.checking.page import page
        from gpuview.checking.pictures import Evidence, Picture

        return page(title, Evidence({"Frame": Picture.of(self, "frame")}, {}))

    def _stored(self) -> StoredFrame:
        if isinstance(self._source, StoredFrame):
            return self._source
        known = self._source[0].draws.layout.sources if self._source else {}
        shown = np.unique(self.instance_id[self.mask]).tolist() if known else []
        derived = self.names, self._surface, self._view_index, {i: known[i] for i in shown}
        return StoredFrame(self._buffers, self._views, *derived)

    @cached_property
    def _surface(self) -> Surface:
        if isinstance(self._source, StoredFrame):
            return self._source.surface
        normals, weights = np.full((2, *self.depth.shape, 3), np.nan, np.float32)
        polygons = self.face_id.copy()
        for number, index, origins, steps in self._covered_rays():
            draws = self._source[number].draws
            rows = draws.layout.rows_of(self.object_id[index], self.instance_id[index])
            found = surface_points(draws, rows, self.face_id[index], origins, steps)
            normals[index], weights[index] = found.normals, found.barycentric
            polygons[index] = found.polygon_ids
        return Surface(normals, weights, polygons)

    @cached_property
    def _view_index(self) -> Array:
        owners = np.full(self.depth.shape, -1, np.int32)
        for number, view in enumerate(self._views):
            owners[(view.rect & self._rect).slices(self._rect)] = number
        return owners

    def _covered_rays(self) -> Iterator[tuple[int, tuple[Array, Array], Array, Array]]:
        """For each view, its number, the covered pixels that belong to it, and their rays."""
        rows, columns = np.nonzero(self.mask)
        for number, chosen in grouped(self._view_index[rows, columns]):
            y, x = rows[chosen], columns[chosen]
            yield number, (y, x), *self._views[number].rays(x + 0.5, y + 0.5)

    def __reduce__(self) -> tuple[type[Self], tuple[Buffers, StoredFrame]]:
        """As it would be saved, so without the scene's meshes."""
        return type(self), (self._buffers, self._stored())

    def _repr_png_(self) -> bytes:
        return png(self.color)

    def __repr__(self) -> str:
        return f"<Frame {self.size[0]}x{self.size[1]}: {len(self.names)} objects>"
