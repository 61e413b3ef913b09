"""Blocks of vertices as a program gave them, and the meshes that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.base.runs import run_starts
from gpuview.geometry.arrays import grouped
from gpuview.geometry.mesh import Mesh, mesh_of, topology_of
from gpuview.geometry.mesh_parts import Topology, VertexArrays
from gpuview.geometry.primitives import MODES, assemble
from gpuview.legacy.core.problems import Line
from gpuview.legacy.core.stream import AttributeChanges

# By mode: whether it makes points (1), lines (2) or triangles (3).
_CORNER_COUNTS = np.array([1, 2, 2, 2, 3, 3, 3, 3, 3, 3])
_MODES_WITH_EDGE_FLAGS = "triangles", "quads", "fanned_quads", "polygon"
_SPARE_CACHED_MESHES = 16


@dataclass(frozen=True, eq=False)
class ClassicVertices(VertexArrays):
    """These are never recentred, since a vertex must round alike in every pass that draws it."""

    may_recentre: bool = False


@dataclass(frozen=True, eq=False)
class Recording:
    # (V, 3)
    positions: Float64Array
    attributes: AttributeChanges
    # (B, 3) the mode, the first vertex and the end of each block.
    blocks: IntArray
    # The program's line for each block. With None, all blocks together are one draw.
    lines: Sequence[Line] | None = None
    in_display_list: bool = False
    _meshes: dict[object, Mesh] = field(default_factory=dict)

    @classmethod
    def of(
        cls, *pieces: tuple[str, Float64Array], **attributes: Sequence[Float64Array] | None
    ) -> Self:
        """One draw of ready-made geometry.

        Args:
            pieces: Each is a mode, and (B, K, 3) points for B blocks of K vertices.
            attributes: By name, an array for each piece that broadcasts to (B, K, C).
        """
        counts = np.concatenate([np.full(len(points), points.shape[1]) for _, points in pieces])
        modes = np.concatenate([np.full(len(points), MODES.index(mode)) for mode, points in pieces])
        positions = np.concatenate([points.reshape(-1, 3) for _, points in pieces])
        changes: AttributeChanges = {}
        for name, arrays in attributes.items():
            if arrays is None:
                continue
            rows = []
            for array, (_, points) in zip(map(np.asarray, arrays), pieces, strict=True):
                width = array.shape[-1]
                rows.append(np.broadcast_to(array, (*points.shape[:2], width)).reshape(-1, width))
            values = np.tile([0.0, 0, 0, 1], (len(positions), 1))
            values[:, : rows[0].shape[1]] = np.concatenate(rows)
            changes[name] = values, np.arange(len(values))
        ends = np.cumsum(counts)
        return cls(positions, changes, np.column_stack([modes, ends - counts, ends]))

    @cached_property
    def last_values(self) -> dict[str, Vector]:
        return {name: tuple(values[-1].tolist()) for name, (values, _) in self.attributes.items()}

    @cached_property
    def _primitive_starts(self) -> list[int]:
        """The first block, and each whose primitive (point, line, triangle) is not the last's."""
        return list(run_starts(_CORNER_COUNTS[self.blocks[:, 0]]).tolist())

    def runs(self, also_at: Sequence[int] = ()) -> list[range]:
        """The ranges of blocks that have one kind of primitive, split further at `also_at`."""
        starts = sorted({*self._primitive_starts, *also_at})
        return [range(*pair) for pair in pairwise([*starts, len(self.blocks)])]

    def mesh(
        self,
        run: range,
        wanted: Sequence[str],
        current: Mapping[str, Vector],
        fanned: BoolArray | None,
    ) -> Mesh:
        """The mesh of a run of blocks. It is unchecked, since OpenGL takes any values.

        Args:
            run: The blocks.
            wanted: The names of the attributes that the mesh is to have.
            current: The value that each attribute has until the recording sets it.
            fanned: For each block of the run, whether its quads split at their first corner.
        """
        first = self.blocks[run.start, 1]
        # A current value is part of the key only if some vertex takes it.
        inherited = [None if self._is_set_by(name, first) else current[name] for name in wanted]
        key = (run, None if fanned is None else fanned.tobytes(), *wanted, *inherited)
        if key not in self._meshes:
            if len(self._meshes) > _SPARE_CACHED_MESHES + len(self._primitive_starts):
                self._meshes.clear()
            blocks = self.blocks[run.start : run.stop]
            self._meshes[key] = self._build(blocks, wanted, current, fanned)
        return self._meshes[key]

    def _is_set_by(self, name: str, vertex: int) -> bool:
        return name in self.attributes and self.attributes[name][1][0] <= vertex

    def _build(
        self,
        blocks: IntArray,
        wanted: Sequence[str],
        current: Mapping[str, Vector],
        fanned: BoolArray | None,
    ) -> Mesh:
        first, end = blocks[0, 1], blocks[-1, 2]
        values = {name: self._per_vertex(name, first, end, current[name]) for name in wanted}
        positions, finite = self.positions[first:end], None
        if not np.isfinite(positions).all():
            finite = np.asarray(np.isfinite(positions).all(axis=1))
            positions = np.where(np.isfinite(positions), positions, 0)
        vertices = ClassicVertices(
            positions=positions,
            normals=values["normals"][:, :3] if "normals" in values else None,
            colors=values.get("colors"),
            uvs=values.get("uvs"),
            second_uvs=values.get("second_uvs"),
        )
        return mesh_of(vertices, self._topology(blocks, fanned, values.get("edge_flags"), finite))

    def _topology(
        self,
        blocks: IntArray,
        fanned: BoolArray | None,
        edge_flags: Float64Array | None,
        finite: BoolArray | None,
    ) -> Topology:
        """The faces of the blocks, less those with a vertex that is not `finite` (V,)."""
        # All blocks of one mode are assembled at once. Fanned ones count as modes of their own.
        kinds = blocks[:, 0] if fanned is None else blocks[:, 0] + len(MODES) * fanned
        pieces = []
        for kind, chosen in grouped(kinds):
            is_fanned, mode_number = divmod(kind, len(MODES))
            mode = ("fanned_" if is_fanned else "") + MODES[mode_number]
            starts, ends = blocks[chosen, 1:].T
            faces, owners, polygon_ids, outline = assemble(mode, ends - starts)
            faces += (starts - blocks[0, 1])[owners, None]
            if edge_flags is not None and mode in _MODES_WITH_EDGE_FLAGS:
                outline &= edge_flags[faces, 0] != 0
            # The line stipple starts again with each block, and with each separate line.
            restarts = (polygon_ids == 0) | (mode == "lines")
            pieces.append((faces, chosen[owners], polygon_ids, outline, restarts))
        columns = [np.concatenate(column) for column in zip(*pieces, strict=True)]
        if finite is not None:
            drawn = finite[columns[0]].all(axis=1)
            columns = [column[drawn] for column in columns]
        if len(pieces) > 1:
            # This puts the faces back in the order of their blocks.
            order = np.argsort(columns[1], kind="stable")
            columns = [column[order] for column in columns]
        faces, owners, polygon_ids, outline, restarts = columns
        sizes = np.bincount(owners, minlength=len(blocks)) if self.lines else np.array([len(faces)])
        return Topology(faces.astype(np.int32), polygon_ids, sizes, outline, restarts)

    def _per_vertex(self, name: str, first: int, end: int, inherited: Vector) -> Float64Array:
        """(end - first, 4) the value that an attribute has at each of those vertices."""
        if name not in self.attributes:
            return np.tile(np.array(inherited, np.float64), (end - first, 1))
        values, starts = self.attributes[name]
        low, high = np.searchsorted(starts, [first, end], side="right")
        values = np.vstack([values[low - 1] if low else inherited, values[low:high]])
        if not np.isfinite(values).all():
            values = np.nan_to_num(values)
        return np.repeat(values, np.diff(starts[low:high], prepend=first, append=end), axis=0)


def rows_of_faces(mesh: Mesh) -> IntArray:
    """(F,) the block that each face belongs to, counted from the mesh's first."""
    sizes = topology_of(mesh).faces_per_block
    return np.repeat(np.arange(len(sizes)), sizes)
