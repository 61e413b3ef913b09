"""The Stack: many views of one scene, in one array for each output."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from gpuview.base.arguments import Size, as_integer
from gpuview.base.arrays import (
    AnyArray,
    BoolArray,
    Float32Array,
    Int32Array,
    UInt8Array,
    UInt32Array,
)
from gpuview.frames.frame import Frame
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.outputs import OBJECT_ID, OUTPUTS, coverage_output, require_outputs


class Stack:
    """N views, as `Renderer.render_stack` gives them. `stack[i]` is a Frame.

    Each array is a Frame's with the views in front. It is contiguous and writable, so that
    `torch.from_numpy` takes it as it is. Reading an output that was not rendered raises. A stack
    has a length and can be iterated. Its frames hold copies of the images.
    """

    def __init__(
        self, images: Mapping[str, AnyArray], frame_at: Callable[[int, Buffers], Frame]
    ) -> None:
        self._images, self._frame_at = images, frame_at

    @property
    def size(self) -> Size:
        """(width, height) of each view."""
        _, height, width = next(iter(self._images.values())).shape[:3]
        return width, height

    @property
    def color(self) -> UInt8Array:
        """(N, H, W, 4) uint8 RGBA."""
        return self._output("color")

    @property
    def depth(self) -> Float32Array:
        """(N, H, W) float32 distance along the view axis; inf on the background."""
        return self._output("depth")

    @property
    def zbuffer(self) -> Float32Array:
        """(N, H, W) float32 window z; 1 on the background."""
        return self._output("zbuffer")

    @property
    def object_id(self) -> UInt32Array:
        """(N, H, W) uint32; 0 on the background."""
        return self._output("object_id")

    @property
    def instance_id(self) -> Int32Array:
        """(N, H, W) int32; -1 on the background."""
        return self._output("instance_id")

    @property
    def face_id(self) -> Int32Array:
        """(N, H, W) int32; -1 on the background."""
        return self._output("face_id")

    @property
    def mask(self) -> BoolArray:
        """(N, H, W) bool, made anew each time: where an object shows."""
        output = coverage_output(self._images) or OBJECT_ID
        require_outputs(self._images, "stack.mask", output.name)
        return np.asarray(self._images[output.name] != output.background)

    def __len__(self) -> int:
        return len(next(iter(self._images.values())))

    def __getitem__(self, index: int) -> Frame:
        """A frame with copies of one view's images, as they are in the arrays now."""
        index = range(len(self))[as_integer(index, "a stack's index")]
        return self._frame_at(
            index, Buffers(**{n: a[index].copy() for n, a in self._images.items()})
        )

    def __iter__(self) -> Iterator[Frame]:
        return map(self.__getitem__, range(len(self)))

    def __getattr__(self, name: str) -> AnyArray:
        """Each row of the table of outputs is an attribute, with or without a property above."""
        if name not in OUTPUTS:
            raise AttributeError(f"'Stack' object has no attribute {name!r}")
        return self._output(name)

    def __reduce__(self) -> tuple[Callable[..., "Stack"], tuple[object, ...]]:
        """Its frames go as they would be saved, so without the scene's meshes."""
        return _of_frames, (self._images, list(self))

    def __repr__(self) -> str:
        width, height = self.size
        return f"<Stack of {len(self)} views, {width}x{height}: {', '.join(self._images)}>"

    def _output(self, name: str) -> AnyArray:
        require_outputs(self._images, f"stack.{name}", name)
        return self._images[name]


def _of_frames(images: Mapping[str, AnyArray], frames: Sequence[Frame]) -> Stack:
    return Stack(images, lambda index, _: frames[index])
