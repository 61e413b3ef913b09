"""The answer to a pick."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuview.base.arrays import Float64Array


@dataclass(frozen=True, eq=False)
class Hit:
    """The point of a surface that a pick found.

    Attributes:
        object_id: The ID of the node.
        name: The node's name, if it has one.
        instance_id: Which of the node's instances was hit.
        face_id: The index into the mesh's `faces`; -1 for an "extents" pick, which finds no face.
        depth: The distance from the eye along the view axis, in scene units.
        position: (3,) in the world.
        normal: (3,) of unit length, in the world. It interpolates the mesh's normals, or is the
            face's own if the mesh has none. It is NaN for a line or a point without normals.
        barycentric: (3,) the weights of the face's vertices.
        polygon_id: The polygon that the face was cut from; otherwise equal to `face_id`.
        source: In a classic program, the file and line that drew the face.
    """

    object_id: int
    name: str | None
    instance_id: int
    face_id: int
    depth: float
    position: Float64Array
    normal: Float64Array
    barycentric: Float64Array
    polygon_id: int
    source: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The hit as plain values that JSON can hold.

        Returns:
            The attributes by name, without `source` if there is none. A vector of NaN becomes None.
        """
        fields = {name: _plain(value) for name, value in vars(self).items()}
        return {name: value for name, value in fields.items() if value or name != "source"}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hit) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.object_id, self.instance_id, self.face_id))


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray):
        return None if np.isnan(value).any() else value.tolist()
    return value
