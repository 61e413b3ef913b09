"""Blocks of vertices as a program gave them, and the meshes that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.arrays import grouped, run_starts
from gpuview.geometry.mesh import Mesh, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology, VertexArrays
from gpuview.geometry.primitives import MODES, assemble
from gpuview.legacy.core.problems import Line

_CORNERS = np.array([1, 2, 2, 2, 3, 3, 3, 3, 3, 3])
_FLAGGED = "triangles", "quads", "fanned_quads", "polygon"
_MESHES_KEPT = 16


@dataclass(frozen=True, eq=False)
class Recording:
    positions: Array
    # By name: (E, 4) values, and the vertex from which each holds.
    attributes: dict[str, tuple[Array, Array]]
    # (B, 3) the mode, the first vertex and the end of each block.
    blocks: Array
    # The line of each block. With none, all blocks together are one draw.
    lines: Sequence[Line] | None = None
    listed: bool = False
    _meshes: dict[object, Mesh] = field(default_factory=dict)

    @classmethod
    def of(cls, *pieces: tuple[str, Array], **attributes: Sequence[Array] | None) -> Self:
        """One draw. A piece is a mode with (B, K, 3) points; attributes have an array a piece."""
        counts = np.concatenate([np.full(len(p), p.shape[1]) for _, p in pieces])
        modes = np.concatenate([np.full(len(p), MODES.index(mode)) for mode, p in pieces])
        positions = np.concatenate([points.reshape(-1, 3) for _, points in pieces])
        given = {}
        for name, arrays in attributes.items():
            if arrays is not None:
                values = np.tile([0.0, 0, 0, 1], (len(positions), 1))
                flat = [
                    np.broadcast_to(a, (*p.shape[:2], a.shape[-1])).reshape(-1, a.shape[-1])
                    for a, (_, p) in zip(map(np.asarray, arrays), pieces, strict=True)
                ]
                values[:, : flat[0].shape[1]] = np.concatenate(flat)
                given[name] = values, np.arange(len(values))
        ends = np.cumsum(counts)
        return cls(positions, given, np.column_stack([modes, ends - counts, ends]))

    @cached_property
    def last_values(self) -> dict[str, Vector]:
        return {name: tuple(values[-1].tolist()) for name, (values, _) in self.attributes.items()}

    @cached_property
    def kind_starts(self) -> list[int]:
        """The blocks at which points, lines and triangles take turns."""
        return list(run_starts(_CORNERS[self.blocks[:, 0]]).tolist())

    def runs(self, also_at: Sequence[int] = ()) -> list[range]:
        starts = sorted({*self.kind_starts, *also_at})
        return [range(*pair) for pair in pairwise([*starts, len(self.blocks)])]

    def mesh(
        self, run: range, wanted: Sequence[str], current: Mapping[str, Vector], fanned: Array | None
    ) -> Mesh:
        """With the `wanted` attributes. Until a vertex sets one, it has the `current` value."""
        first = self.blocks[run.start, 1]
        inherited = [
            current[name]
            if name not in self.attributes or self.attributes[name][1][0] > first
            else None
            for name in wanted
        ]
        key = (run, fanned is not None and fanned.tobytes(), *wanted, *inherited)
        if key not in self._meshes:
            if len(self._meshes) > _MESHES_KEPT + len(self.kind_starts):
                self._meshes.clear()
            self._meshes[key] = self._build(
                self.blocks[run.start : run.stop], wanted, current, fanned
            )
        return self._meshes[key]

    def _build(
        self,
        blocks: Array,
        wanted: Sequence[str],
        current: Mapping[str, Vector],
        fanned: Array | None,
    ) -> Mesh:
        first, end = blocks[0, 1], blocks[-1, 2]
        arrays = {name: self._values(name, first, end, current[name]) for name in wanted}
        flags = arrays.pop("edge_flags", None)
        pieces = []
        modes = blocks[:, 0] if fanned is None else blocks[:, 0] + len(MODES) * fanned
        for number, chosen in grouped(modes):
            mode = "fanned_" * (number >= len(MODES)) + MODES[number % len(MODES)]
            starts, ends = blocks[chosen, 1:].T
            faces, owners, primitives, outline = assemble(mode, ends - starts)
            faces += (starts - first)[owners, None]
            if flags is not None and mode in _FLAGGED:
                outline &= flags[faces, 0] != 0
            # Where the line stipple starts again.
            resets = (primitives == 0) | (mode == "lines")
            pieces.append((faces, chosen[owners], primitives, outline, resets))
        columns = [np.concatenate(column) for column in zip(*pieces, strict=True)]
        vertices = self.positions[first:end]
        if not np.isfinite(vertices).all():
            finite = np.isfinite(vertices[columns[0]]).all(axis=(1, 2))
            columns, vertices = (
                [c[finite] for c in columns],
                np.where(np.isfinite(vertices), vertices, 0),
            )
        if len(pieces) > 1:
            order = np.argsort(columns[1], kind="stable")
            columns = [column[order] for column in columns]
        faces, owners, primitives, outline, resets = columns
        if "normals" in arrays:
            arrays["normals"] = arrays["normals"][:, :3]
        spans = np.bincount(owners, minlength=len(blocks)) if self.lines else np.array([len(faces)])
        arrays |= {"polygon_ids": primitives, "outline": outline, "resets": resets, "spans": spans}
        return make_mesh(vertices=vertices, faces=faces, **arrays)

    def _values(self, name: str, first: int, end: int, inherited: Vector) -> Array:
        if name not in self.attributes:
            return np.tile(np.array(inherited, np.float64), (end - first, 1))
        values, starts = self.attributes[name]
        low, high = np.searchsorted(starts, [first, end], side="right")
        values = np.vstack([values[low - 1] if low else inherited, values[low:high]])
        counts = np.diff(starts[low:high], prepend=first, append=end)
        return np.repeat(
            values if np.isfinite(values).all() else np.nan_to_num(values), counts, axis=0
        )


_OF_FACES = {
    "polygon_ids": "polygon_ids",
    "spans": "block_sizes",
    "outline": "outline_edges",
    "resets": "stipple_restarts",
}


def make_mesh(vertices: Array, faces: Array, **arrays: Array) -> Mesh:
    """Unchecked, since OpenGL takes any values."""
    of_faces = {field: arrays.pop(name, None) for name, field in _OF_FACES.items()}
    # Never recentred: a vertex must round alike in every pass that draws it.
    vertex_arrays = VertexArrays(vertices, **arrays, may_recentre=False)
    return mesh_of(vertex_arrays, Topology(faces.astype(np.int32), **of_faces))


def arrays_of(mesh: Mesh) -> dict[str, Array]:
    found = {n: getattr(topology_of(mesh), field) for n, field in _OF_FACES.items()}
    found |= {
        n: getattr(vertex_arrays_of(mesh), n) for n in ("normals", "colors", "uvs", "second_uvs")
    }
    return {"vertices": mesh.vertices, "faces": mesh.faces} | {
        n: a for n, a in found.items() if a is not None
    }
