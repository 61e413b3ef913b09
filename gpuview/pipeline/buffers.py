"""What goes to and from a back end, besides steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpuview.arguments import Array


class Buffers(NamedTuple):
    """Images indexed [y, x] from the top left; Frame documents their types."""

    color: Array
    depth: Array
    zbuffer: Array
    object_id: Array
    instance_id: Array
    face_id: Array

    @property
    def ids(self) -> Array:
        """(H, W, 3) object, instance and face."""
        return np.dstack([self.object_id, self.instance_id, self.face_id])

    @classmethod
    def blank(cls, width: int, height: int) -> "Buffers":
        shape = height, width
        return cls(
            np.zeros((*shape, 4), np.uint8),
            np.full(shape, np.inf, np.float32),
            np.ones(shape, np.float32),
            np.zeros(shape, np.uint32),
            np.full(shape, -1, np.int32),
            np.full(shape, -1, np.int32),
        )


@dataclass(frozen=True)
class CapturedVertices:
    """The vertex shader's inputs and outputs for K vertices of one draw."""

    rows: Array
    positions: Array
    normals: Array | None
    normalized: bool
    # Positions as uploaded, relative to their mesh's origin. They bound the rounding error.
    uploaded: Array
    eye: Array
    clip: Array
    eye_normals: Array
    # As the driver reports them: (x, y, width, height) from the bottom left, and (near, far).
    viewport: Array
    depth_range: Array


class UserShader(NamedTuple):
    """A user's vertex shader, with all that it reads but the positions."""

    source: str
    uniforms: Mapping[str, Any]
    position_name: str | None
    attributes: Mapping[str, Any]
