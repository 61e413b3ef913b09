"""The answer to a pick."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuview.base.arguments import Array


@dataclass(frozen=True, eq=False)
class Hit:
    """A point on a surface. `position` and `normal` are in world space.

    `normal` interpolates the mesh's normals, or is the face's own if the mesh has none; it is
    NaN for a line or a point without normals. `barycentric` weights the face's vertices.
    `polygon_id` is the polygon that the face was cut from, and else equals `face_id`. In a classic
    program, `source` is the file and line that drew the face.
    """

    object_id: int
    name: str | None
    instance_id: int
    face_id: int
    depth: float
    position: Array
    normal: Array
    barycentric: Array
    polygon_id: int
    source: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain values that JSON can hold; a vector of NaN becomes None."""
        fields = {name: _plain(value) for name, value in vars(self).items()}
        return {name: value for name, value in fields.items() if value or name != "source"}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hit) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.object_id, self.instance_id, self.face_id))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return None if np.isnan(value).any() else value.tolist()
    return value
