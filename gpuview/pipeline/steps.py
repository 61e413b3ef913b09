"""A picture as back ends take it: clears and passes, in order."""

from collections.abc import Sequence
from typing import NamedTuple

from gpuview.base.arguments import Vector
from gpuview.pipeline.description import SceneDescription
from gpuview.pipeline.draw_state import ALL_CHANNELS
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.shadows import Shadow
from gpuview.viewing.rect import Rect


class Clear(NamedTuple):
    """None leaves a buffer as it is. Metric depth and the IDs are cleared with the colour."""

    rect: Rect
    color: Vector | None
    z: float | None = 1.0
    stencil: int | None = 0
    channels: tuple[bool, ...] = ALL_CHANNELS
    stencil_mask: int = 255
    # Nothing will be read where the object ID is 0, so the other outputs need no clearing.
    for_picking: bool = False


Step = Clear | Pass


def with_clears(
    passes: Sequence[Pass], background: Vector, region: Rect, *, for_picking: bool = False
) -> list[Step]:
    """Each pass on its own background; `background` fills what none covers."""
    covered = any(pass_.view.rect & region == region for pass_ in passes)
    steps: list[Step] = [] if covered else [Clear(region, background, for_picking=for_picking)]
    for pass_ in passes:
        steps += [Clear(pass_.view.rect, pass_.background, for_picking=for_picking), pass_]
    return steps


class Drawing(NamedTuple):
    """What a back end is asked to draw."""

    steps: Sequence[Step]
    # The scene that the steps were made from, if the back end `needs_description`. The reference
    # draws this, and not the steps. A classic program has none.
    description: SceneDescription | None = None
    # The outputs that are wanted, in the order of the table. A back end returns just these.
    outputs: tuple[str, ...] = tuple(OUTPUTS)
    # A scene's planar shadows as they were given. The tiles of a lens project them anew.
    shadows: Sequence[Shadow] = ()

    @property
    def distorts(self) -> bool:
        """Whether a camera's lens distorts. Only frames/resampling.py can draw that."""
        return any(isinstance(s, Pass) and s.view.distortion is not None for s in self.steps)

    @property
    def passes(self) -> list[Pass]:
        return [step for step in self.steps if isinstance(step, Pass)]
