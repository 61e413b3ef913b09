"""The outputs of a frame, or of any other renderer, in the form that is compared and shown."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gpuview.base.arguments import Size
from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, IntArray, UInt8Array
from gpuview.pipeline.outputs import OUTPUTS

# Window z depends on the near and far planes, and says nothing that depth does not.
COMPARED_OUTPUTS = tuple(name for name, output in OUTPUTS.items() if output.kind != "z")


@dataclass(frozen=True, eq=False)
class Picture:
    """Images with no geometry behind them."""

    # Some of COMPARED_OUTPUTS, with a Frame's types and backgrounds; colour may lack alpha.
    images: Mapping[str, AnyArray]
    names: Mapping[int, str | None] = field(default_factory=dict)
    # (H, W) the view that each pixel belongs to.
    view_index: IntArray | None = None
    # For each view (2, 3, 3): its rays' origins and steps, as linear functions of the image's
    # x, y and 1. A page uses them to show each pixel's position in the world.
    rays: Float64Array | None = None
    # (H, W, 4) the background that a frame's colour is mixed with; see alpha.py.
    backdrop: UInt8Array | None = field(default=None, kw_only=True)
    # In place of `rays`, where a lens distorts: makes the (H, W, 3) positions themselves.
    positions: Callable[[], Float64Array] | None = field(default=None, kw_only=True)

    @property
    def size(self) -> Size:
        height, width = next(iter(self.images.values())).shape[:2]
        return width, height


class Evidence(NamedTuple):
    """What a page shows of a check."""

    # By their labels, such as "GPU" and "Reference".
    pictures: Mapping[str, Picture]
    # By the name of each stage: its wrong pixels, and its excused ones.
    masks: Mapping[str, tuple[BoolArray, BoolArray]]
    # (H, W, 4) multisampled colours by their labels, if they were judged.
    smoothed: Mapping[str, UInt8Array] | None = None
