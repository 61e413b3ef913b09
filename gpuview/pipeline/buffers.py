"""What goes to and from a back end, besides steps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import (
    AnyArray,
    Float32Array,
    Float64Array,
    Int32Array,
    IntArray,
    UInt8Array,
    UInt32Array,
)
from gpuview.pipeline.outputs import LABELS, OUTPUTS


class Buffers(Mapping[str, AnyArray]):
    """Images by the names of their outputs, indexed [y, x] from the top left."""

    def __init__(self, **images: AnyArray) -> None:
        self._images = images

    @classmethod
    def blank(cls, width: int, height: int) -> "Buffers":
        """Every output, with its background in each pixel."""
        return cls(
            **{
                name: np.full((height, width, *output.channels), output.background, output.dtype)
                for name, output in OUTPUTS.items()
            }
        )

    def replaced(self, **images: AnyArray) -> "Buffers":
        """These buffers, with other arrays for some of the outputs."""
        return Buffers(**self._images | images)

    def __getitem__(self, name: str) -> AnyArray:
        return self._images[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._images)

    def __len__(self) -> int:
        return len(self._images)

    @property
    def color(self) -> UInt8Array:
        return self["color"]

    @property
    def depth(self) -> Float32Array:
        return self["depth"]

    @property
    def zbuffer(self) -> Float32Array:
        return self["zbuffer"]

    @property
    def object_id(self) -> UInt32Array:
        return self["object_id"]

    @property
    def instance_id(self) -> Int32Array:
        return self["instance_id"]

    @property
    def face_id(self) -> Int32Array:
        return self["face_id"]

    @property
    def labels(self) -> IntArray:
        """(H, W, L) the label outputs, in the order of the table."""
        return np.dstack([self[output.name] for output in LABELS])


@dataclass(frozen=True)
class CapturedVertices:
    """The vertex shader's inputs and outputs for K vertices of one draw."""

    rows: IntArray
    positions: Float64Array
    normals: Float64Array | None
    normalized: bool
    # Positions as uploaded, relative to their mesh's origin. They bound the rounding error.
    uploaded: Float32Array
    eye: Float64Array
    clip: Float64Array
    eye_normals: Float64Array
    # As the driver reports them: (x, y, width, height) from the bottom left, and (near, far).
    viewport: Float64Array
    depth_range: Float64Array


class UserShader(NamedTuple):
    """A user's vertex shader, with all that it reads but the positions."""

    source: str
    uniforms: Mapping[str, ArrayLike]
    position_name: str | None
    attributes: Mapping[str, ArrayLike]
