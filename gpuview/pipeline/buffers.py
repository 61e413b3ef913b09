"""What goes to and from a back end, besides steps."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, Vector, frozen
from gpuview.base.arrays import (
    AnyArray,
    Float32Array,
    Float64Array,
    Int32Array,
    IntArray,
    UInt8Array,
    UInt32Array,
)
from gpuview.pipeline.outputs import COLOR, LABELS, OUTPUTS, coverage_output
from gpuview.viewing.rect import Rect


class Buffers(Mapping[str, AnyArray]):
    """Images by the names of their outputs, indexed [y, x] from the top left."""

    def __init__(self, **images: AnyArray) -> None:
        self._images = images

    @classmethod
    def blank(cls, width: int, height: int, names: Collection[str] = OUTPUTS) -> "Buffers":
        """The outputs, each with its background in each pixel."""
        return cls(
            **{
                name: np.full((height, width, *output.channels), output.background, output.dtype)
                for name, output in OUTPUTS.items()
                if name in names
            }
        )

    def replaced(self, **images: AnyArray) -> "Buffers":
        """These buffers, with other arrays for some of the outputs."""
        return Buffers(**{**self, **images})

    def own_copy(self, name: str) -> AnyArray:
        """A new array of one image."""
        return self[name].copy()

    def shows_nothing(self, viewport: Rect) -> bool:
        """Whether no object covers a pixel there. It is False if these outputs cannot tell."""
        if (output := coverage_output(self)) is None:
            return False
        image, background = self._covered_part(output.name, viewport), output.background
        # A sparse look first settles nearly every frame at little cost.
        return not ((image[::8, ::8] != background).any() or (image != background).any())

    def _covered_part(self, name: str, viewport: Rect) -> AnyArray:
        whole = Rect(0, 0, *self.size)
        return self[name][(viewport & whole).slices(whole)]

    @property
    def size(self) -> Size:
        """(width, height)"""
        height, width = next(iter(self._images.values())).shape[:2]
        return width, height

    def __getitem__(self, name: str) -> AnyArray:
        return self._images[name]

    def __contains__(self, name: object) -> bool:
        return name in self._images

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


class CroppedBuffers(Buffers):
    """Images that show the background outside a rectangle, and so hold only that rectangle.

    A whole image is made when it is asked for. An entry of `crops` may be a function that makes it.
    """

    def __init__(
        self,
        size: Size,
        rect: Rect,
        background: Vector,
        crops: Mapping[str, AnyArray | Callable[[], AnyArray]],
    ) -> None:
        super().__init__()
        self.rect, self._size, self._background, self._crops = rect, size, background, crops

    def crop_of(self, name: str) -> AnyArray:
        """The pixels within `rect`, which must not be empty."""
        crop = self._crops[name]
        return crop() if callable(crop) else crop

    def own_copy(self, name: str) -> AnyArray:
        width, height = self._size
        output = OUTPUTS[name]
        image = np.empty((height, width, *output.channels), output.dtype)
        if self.rect[2:] != self._size:
            fill_with_background(image, name, self._background)
        if not self.rect.empty:
            image[self.rect.slices(Rect(0, 0, width, height))] = self.crop_of(name)
        return image

    def shows_nothing(self, viewport: Rect) -> bool:
        return self.rect.empty or super().shows_nothing(viewport)

    def _covered_part(self, name: str, viewport: Rect) -> AnyArray:
        return self.crop_of(name)[(viewport & self.rect).slices(self.rect)]

    @property
    def size(self) -> Size:
        return self._size

    def __getitem__(self, name: str) -> AnyArray:
        if name not in self._images:
            self._images[name] = self.own_copy(name)
        return self._images[name]

    def __contains__(self, name: object) -> bool:
        return name in self._crops

    def __iter__(self) -> Iterator[str]:
        return iter(self._crops)

    def __len__(self) -> int:
        return len(self._crops)

    def __reduce__(self) -> tuple[Callable[[], Buffers], tuple[()]]:
        return partial(Buffers, **self), ()


@lru_cache(64)
def background_of(name: str, color: Vector) -> AnyArray:
    """One pixel of an output where nothing is drawn, in a view whose background is `color`."""
    output = OUTPUTS[name]
    if output is COLOR:
        # In float32, as a driver rounds a clear colour.
        return frozen(np.rint(np.array(color, np.float32) * np.float32(255)).astype(np.uint8))
    return frozen(np.full(output.channels or 1, output.background, output.dtype))


def fill_with_background(images: AnyArray, name: str, color: Vector) -> None:
    """Fill a contiguous array of one output's pixels. Words are many times faster than bytes."""
    images.view(np.int32).fill(background_of(name, color).view(np.int32)[0])


@dataclass(frozen=True)
class CapturedVertices:
    """The vertex shader's inputs and outputs for K vertices of one draw."""

    rows: IntArray
    positions: Float64Array
    normals: Float64Array | None
    normalized: bool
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
