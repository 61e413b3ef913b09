"""The vertices of a layout's meshes in one table, for scenes of many small meshes.

Looking faces up in their own meshes takes some NumPy calls a mesh, which then outweigh the rest.
"""

import weakref
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, FloatArray, IntArray
from gpuview.geometry.arrays import offsets
from gpuview.geometry.mesh import topology_of
from gpuview.pipeline.draws import Layout

# With fewer meshes, or with larger ones on average, the copy would not repay its memory.
_LEAST_MESHES, _MOST_MEAN_FACES = 64, 1000


class JoinedMeshes(NamedTuple):
    # (V, 3) in each mesh's own space, and (F, 3) indices into them.
    vertices: FloatArray
    faces: IntArray
    # (N,) where the faces of each row of the instance table start.
    first_faces: IntArray

    def corners(self, rows: IntArray, face_ids: IntArray) -> FloatArray:
        """(F, 3, 3) the corners of these faces, in their meshes' own spaces."""
        faces = self.faces.take(self.first_faces[rows] + face_ids, axis=0)
        return self.vertices.take(faces, axis=0)


_JOINED: weakref.WeakKeyDictionary[Layout, JoinedMeshes | None] = weakref.WeakKeyDictionary()


def joined_meshes_of(layout: Layout) -> JoinedMeshes | None:
    """The layout's meshes, which are joined once; None if it would not pay."""
    if layout not in _JOINED:
        _JOINED[layout] = _joined(layout)
    return _JOINED[layout]


def three_corners(array: AnyArray) -> AnyArray:
    """(F, 3, ...) from (F, 1 to 3, ...), by repeating the last corner."""
    return array if array.shape[1] == 3 else array.take(np.arange(3), axis=1, mode="clip")


def _joined(layout: Layout) -> JoinedMeshes | None:
    if len(layout.parts) < _LEAST_MESHES:
        return None
    parts = [part for _, part in layout.parts]
    face_counts = np.array([len(part.mesh.faces) for part in parts])
    if face_counts.mean() > _MOST_MEAN_FACES:
        return None
    vertices = [part.mesh.vertices for part in parts]
    first_vertices = offsets(np.array([len(own) for own in vertices]))
    faces = np.concatenate([three_corners(part.mesh.faces) for part in parts])
    first_faces = offsets(face_counts)[layout.part_of_row]
    for part in parts:
        # Each row of such a mesh draws a block of its faces.
        if len(part.rows) > 1 and topology_of(part.mesh).block_sizes is not None:
            first_faces[part.rows.start : part.rows.stop] += part.first_faces
    faces = faces + first_vertices.repeat(face_counts)[:, None]
    return JoinedMeshes(np.concatenate(vertices), faces, first_faces)
