"""A draw list as one view sees it."""

from dataclasses import dataclass

from gpuview.base.arguments import Vector
from gpuview.base.arrays import (
    Float64Array,
)
from gpuview.pipeline.classic import Stencil
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.matrix_calls import PassCalls
from gpuview.viewing.view import View


@dataclass(frozen=True, eq=False)
class ProjectedShadow:
    """A shadow, worked out for one view."""

    matrix: Float64Array
    # A world plane: only what lies on its positive side casts.
    casting_side: Vector
    color: Vector
    # The plane in NDC, as (a, b, c) of z = ax + by + c, moved a little each way. The shadow shows
    # where the z-buffer is behind `nearer`, and not behind `further` if there is one.
    nearer: Vector
    further: Vector | None

    def marks(self) -> list[tuple[Stencil, Vector]]:
        """The stencil marks where the plane shows, and each mark is used up by the first caster.

        So casters need no depth test, cannot fight with the floor, and darken no pixel twice.
        """
        planes = (1, self.nearer), (0, self.further)
        return [(Stencil("always", mark, on_pass="replace"), p) for mark, p in planes if p]


@dataclass(frozen=True, eq=False)
class Pass:
    """One view of a draw list."""

    view: View
    draws: DrawList
    environment: Environment
    background: Vector = (0.0, 0.0, 0.0, 0.0)
    shadows: tuple[ProjectedShadow, ...] = ()
    # For a classic program: the calls from which the reference builds its own matrices.
    matrix_calls: PassCalls | None = None
    # A scene's z-buffer holds floats, so that which surface wins does not depend on the near
    # plane. A classic program's has OpenGL's 24 bits.
    float_z: bool = False
    # The camera's near plane in the world, for a projection that cannot hold it. Unlike a clip
    # plane, it leaves what casts a shadow alone.
    near_plane: Vector | None = None
