"""The faces of a draw, numbered row by row, and their corners in eye and clip space."""

import weakref
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import offsets
from gpuview.geometry.mesh import derived, vertex_arrays_of
from gpuview.pipeline.draws import Draw, DrawState
from gpuview.pipeline.precision import PRODUCT, WIDE_PRODUCT, origin_of
from gpuview.reference.setting import Setting

_VIEW_VOLUME = np.array(
    [(1, 0, 0, 1), (-1, 0, 0, 1), (0, 1, 0, 1), (0, -1, 0, 1), (0, 0, 1, 1), (0, 0, -1, 1)]
)


class Soup:
    """A draw's meshes laid end to end, so that many small ones cost no more than one large."""

    def __init__(self, draw: Draw) -> None:
        meshes = [draw.state.shaded(part.mesh) for part in draw.parts]
        sizes = np.array([(len(mesh.vertices), len(mesh.faces)) for mesh in meshes])
        self.first_row = draw.rows.start
        self.arrays: dict[str, Array] = {}
        for name in ("vertices", "faces", "normals", "colors", "uvs", "second_uvs"):
            given, missing = (
                [
                    getattr(vertex_arrays_of(mesh) if name == "second_uvs" else mesh, name)
                    for mesh in meshes
                ],
                int(name == "colors"),
            )
            if width := next((array.shape[1] for array in given if array is not None), 0):
                filled = [
                    np.full((count, width), missing) if array is None else array
                    for array, count in zip(given, sizes[:, 0], strict=True)
                ]
                self.arrays[name] = filled[0] if len(filled) == 1 else np.concatenate(filled)
        # One entry a row.
        rows = [len(part.rows) for part in draw.parts]
        self.origins = np.repeat([derived(mesh, origin_of) for mesh in meshes], rows, axis=0)
        self.first_vertex, self.first_face = (np.repeat(offsets(c), rows) for c in sizes.T)
        self.first_face += np.concatenate([part.first_faces for part in draw.parts])
        self.ends = np.cumsum(np.concatenate([part.face_counts for part in draw.parts]))
        self.starts = np.append(0, self.ends[:-1])


_SOUPS: weakref.WeakKeyDictionary[Draw, Soup] = weakref.WeakKeyDictionary()


def soup_of(draw: Draw) -> Soup:
    if draw not in _SOUPS:
        _SOUPS[draw] = Soup(draw)
    return _SOUPS[draw]


@dataclass(frozen=True)
class Faces:
    """K faces of C corners each, in the order of drawing."""

    setting: Setting
    state: DrawState
    soup: Soup
    rows: Array
    face_ids: Array
    corners: Array
    # (K, C, 4). `placed` is where the model stands; `eye` differs from it for a shadow.
    placed: Array
    eye: Array
    clip: Array

    @classmethod
    def numbered(cls, setting: Setting, state: DrawState, soup: Soup, numbers: Array) -> Self:
        own = np.searchsorted(soup.ends, numbers, side="right")
        shown = setting.draws.shown[soup.first_row + own]
        own = own[shown]
        rows, face_ids = soup.first_row + own, numbers[shown] - soup.starts[own]
        corners = soup.arrays["faces"][soup.first_face[own] + face_ids]
        corners = corners + soup.first_vertex[own, None]
        points = np.ones((*corners.shape, 4))
        points[..., :3] = soup.arrays["vertices"].take(corners, axis=0)
        if len(soup.ends) == 1:
            placed = times(setting.modelviews[soup.first_row], points)
        else:
            placed = points @ setting.modelviews[rows].swapaxes(1, 2)
        eye = placed if setting.flattening is None else times(setting.flattening, placed)
        clip = times(setting.projection, eye)
        return cls(setting, state, soup, rows, face_ids, corners, placed, eye, clip)

    def where(self, chosen: Array) -> Self:
        names = "rows", "face_ids", "corners", "placed", "eye", "clip"
        return replace(self, **{name: getattr(self, name)[chosen] for name in names})

    def attribute(self, name: str) -> Array | None:
        """(K, C, n) of the meshes' "normals", "colors" or "uvs"."""
        array = self.soup.arrays.get(name)
        return None if array is None else array.take(self.corners, axis=0)

    @cached_property
    def ids(self) -> Array:
        """(K, 3) object, instance and face."""
        layout = self.setting.draws.layout
        columns = layout.object_ids[self.rows], layout.instance_ids[self.rows], self.face_ids
        return np.column_stack(columns)

    @cached_property
    def distances(self) -> Array:
        """(K, C, P) from the six sides of the view volume and the user's planes."""
        planes = self.setting.clip_planes
        return np.concatenate([times(_VIEW_VOLUME, self.clip), times(planes, self.placed)], axis=2)

    # Bounds on what float32 does to the values above; docs/verify.md derives them.

    @cached_property
    def placed_error(self) -> Array:
        setting, points = self.setting, self.soup.arrays["vertices"][self.corners]
        uploaded = np.abs(points - self.soup.origins[self.rows - self.soup.first_row, None])
        spread = uploaded @ np.abs(setting.modelviews[self.rows, :, :3]).swapaxes(1, 2)
        reach = np.abs(setting.view).max() + np.abs(points).max(initial=0)
        return np.asarray(PRODUCT * (2 * spread + np.abs(self.placed)) + WIDE_PRODUCT * reach)

    @cached_property
    def eye_error(self) -> Array:
        if self.setting.flattening is None:
            return self.placed_error
        before = self.placed_error + PRODUCT * np.abs(self.placed)
        return times(np.abs(self.setting.flattening), before)

    @cached_property
    def clip_rounding(self) -> Array:
        return PRODUCT * times(np.abs(self.setting.projection), np.abs(self.eye))

    @cached_property
    def distance_error(self) -> Array:
        setting = self.setting
        sides = times(np.abs(_VIEW_VOLUME @ setting.projection), self.eye_error)
        sides += times(np.abs(_VIEW_VOLUME), self.clip_rounding)
        before = self.placed_error + PRODUCT * np.abs(self.placed)
        return np.concatenate([sides, times(np.abs(setting.clip_planes), before)], axis=2)


def times(matrix: Array, vectors: Array) -> Array:
    """One matrix on (..., 4) vectors. Flattened first, it is a single fast product."""
    return np.asarray(vectors.reshape(-1, 4) @ matrix.T).reshape(*vectors.shape[:-1], len(matrix))
