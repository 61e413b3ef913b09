"""What a back end hands back."""

from dataclasses import dataclass
from typing import NamedTuple

from gpuview.arguments import Array


class Buffers(NamedTuple):
    """Images indexed [y, x] from the top left; Frame documents their types."""

    color: Array
    depth: Array
    zbuffer: Array
    object_id: Array
    instance_id: Array
    face_id: Array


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
