"""A program's projection and viewport as a View.

Programs often keep their camera in the projection matrix, or their lens in the model-view matrix.
Where lighting and fog cannot tell, each is moved to its place, so that depth stays metric.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from gpuview.base.arguments import Array
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.material import TRACKED, Material
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import translate
from gpuview.viewing.view import View

if TYPE_CHECKING:
    from gpuview.legacy.core.machine import Machine


@dataclass(frozen=True, eq=False)
class Framing:
    view: View
    # Takes a lens out of the model-view matrices.
    unlens: Array | None = None

    @cached_property
    def for_points(self) -> View:
        """On a pixel's border a classic point falls to the right and up, unlike a core one."""
        view = self.view
        nudge = translate((*(2 / 256 / np.array(view.rect[2:])), 0))
        return View(view.matrix, nudge @ view.projection, view.rect, view.depth_range)

    def models(self, modelviews: Array) -> Array:
        return modelviews if self.unlens is None else self.unlens @ modelviews

    def to_clip(self, modelviews: Array) -> Array:
        return np.asarray(self.view.projection @ self.view.matrix @ self.models(modelviews))


def framing_of(machine: "Machine", environment: Environment, material: Material) -> Framing:
    projection, modelview = machine.matrices["projection"][-1], machine.matrices["modelview"][-1]
    camera = lens = None
    if environment.fog is None:
        sides = material, material.back or material
        shiny = any(side.specular == TRACKED or any(side.specular[:3]) for side in sides)
        camera = None if shiny else projection.lens
        lens = None if material.lit or environment.clip_planes else modelview.lens
    rect = machine.from_top(machine.state["viewport"])
    return _framing(
        projection.matrix.tobytes(), camera, lens, material.lit, rect, machine.state["depth_range"]
    )


@lru_cache(64)
def _framing(
    whole: bytes,
    own_lens: bytes | None,
    lens: bytes | None,
    lit: bool,
    rect: Rect,
    depths: tuple[float, float],
) -> Framing:
    projection, view = _matrix(whole), np.eye(4)
    if lens is not None and np.linalg.det(_matrix(lens)):
        return Framing(
            View(view, projection @ _matrix(lens), rect, depths), np.linalg.inv(_matrix(lens))
        )
    if own_lens not in (None, whole) and np.linalg.det(first := _matrix(own_lens or whole)):
        rest = np.linalg.solve(first, projection)
        rigid = np.allclose(rest[:3, :3] @ rest[:3, :3].T, np.eye(3))
        if np.allclose(rest[3], (0, 0, 0, 1)) and (
            rigid or (not lit and abs(np.linalg.det(rest)) > 1e-12)
        ):
            projection, view = first, np.vstack([rest[:3], (0, 0, 0, 1)])
    return Framing(View(view, projection, rect, depths))


def _matrix(data: bytes) -> Array:
    return np.frombuffer(data).reshape(4, 4)
