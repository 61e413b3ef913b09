"""The objects that BOP and COCO annotate: shapes, and the instances of them in a scene."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, UInt32Array
from gpuview.batch.choices import Objects
from gpuview.frames.frame import Frame
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material
from gpuview.scene.scene import Scene, draw_list_of

# Files hold matrices in single precision, so a turned copy is rigid only to about this.
_RIGID_TOLERANCE = 1e-5


class Piece(NamedTuple):
    """A mesh at one place in the scene."""

    mesh: Mesh
    material: Material
    # (4, 4) from the mesh to the world.
    matrix: Float64Array


class Shape(NamedTuple):
    """A rigid object, as its first instance stands in the world."""

    name: str | None
    pieces: list[Piece]


class Instance(NamedTuple):
    """One occurrence of a shape."""

    # An index into the list of shapes.
    shape: int
    # (4, 4) the rigid motion from the shape's first instance to this one.
    motion: Float64Array
    pieces: list[Piece]


class SceneObjects:
    """A scene's shapes and instances. Invisible nodes have none."""

    def __init__(self, scene: Scene, objects: Objects | None) -> None:
        self.shapes: list[Shape] = []
        self.instances: list[Instance] = []
        self._shapes_by_look: dict[tuple[int, int], list[int]] = {}
        draws = draw_list_of(scene)
        self._layout = layout = draws.layout
        self._label_of_row = np.zeros(len(draws.shown), np.uint32)
        rows = np.lexsort((layout.instance_ids, layout.object_ids))
        whole: list[Piece] = []
        for row in rows[draws.shown[rows]].tolist():
            node = scene.node(int(layout.object_ids[row]))
            if node.mesh is None or len(node.mesh.faces) == 0:
                continue
            piece = Piece(node.mesh, node.material, draws.models[row])
            if objects == "whole":
                whole.append(piece)
            else:
                self._add_part(node.name, piece)
            self._label_of_row[row] = 1 if whole else len(self.instances)
        if whole:
            self.shapes.append(Shape(None, whole))
            self.instances.append(Instance(0, np.eye(4), whole))

    def labels(self, frame: Frame) -> UInt32Array:
        """(H, W) one more than the index of the instance at each pixel; 0 on the background."""
        covered = frame.object_id != 0
        rows = self._layout.rows_of(frame.object_id[covered], frame.instance_id[covered])
        labels = np.zeros(covered.shape, np.uint32)
        labels[covered] = self._label_of_row[rows]
        return labels

    def _add_part(self, name: str | None, piece: Piece) -> None:
        """A mesh that is only moved and turned is the same shape. Scaled or mirrored, it is not."""
        alike = self._shapes_by_look.setdefault((id(piece.mesh), id(piece.material)), [])
        motions = _rigid_motions([self.shapes[index].pieces[0] for index in alike], piece)
        if motions:
            position, motion = motions[0]
            self.instances.append(Instance(alike[position], motion, [piece]))
            return
        # A flattened mesh has no inverse, so no motion leads from it.
        if np.linalg.matrix_rank(piece.matrix[:3, :3]) == 3:
            alike.append(len(self.shapes))
        self.instances.append(Instance(len(self.shapes), np.eye(4), [piece]))
        self.shapes.append(Shape(name, [piece]))


def _rigid_motions(firsts: list[Piece], piece: Piece) -> list[tuple[int, Float64Array]]:
    """The index of each of `firsts` that a rigid motion takes to `piece`, with that motion."""
    motions = piece.matrix @ np.linalg.inv(np.reshape([each.matrix for each in firsts], (-1, 4, 4)))
    turns = motions[:, :3, :3]
    errors = np.abs(turns @ turns.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))
    is_rigid = (errors < _RIGID_TOLERANCE) & (np.linalg.det(turns) > 0)
    return [(index, motions[index]) for index in np.flatnonzero(is_rigid).tolist()]
