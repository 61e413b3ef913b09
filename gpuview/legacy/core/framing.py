"""A program's projection and viewport as a View.

Programs often keep their camera in the projection matrix, or their lens in the model-view matrix.
Eye-space z is then no distance from the eye. So each is moved to its proper matrix, provided that
the picture stays the same: the product of the two does not change, but lighting, fog and clip
planes work in the eye space between them.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.legacy.core.gl_state import GLState
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.material import TRACKED, Material
from gpuview.viewing.rect import Rect
from gpuview.viewing.transforms import translate
from gpuview.viewing.view import View

# One step of the rasteriser's grid, in pixels.
SUBPIXEL = 1 / 256


@dataclass(frozen=True, eq=False)
class Framing:
    view: View
    # Whether a camera was moved out of the projection matrix, into the view matrix.
    camera_moved: bool = False
    # The inverse of a lens that was moved out of the model-view matrices, into the projection.
    inverse_lens: Float64Array | None = None

    @cached_property
    def view_for_points(self) -> View:
        """On a pixel's border a classic point falls to the right and up, unlike a core one."""
        view = self.view
        nudge = translate((2 * SUBPIXEL / view.rect.width, 2 * SUBPIXEL / view.rect.height, 0))
        return View(view.matrix, nudge @ view.projection, view.rect, view.depth_range)

    def models(self, modelviews: Float64Array) -> Float64Array:
        """(N, 4, 4) the model matrices that go with `view`, for the program's model-views."""
        return modelviews if self.inverse_lens is None else self.inverse_lens @ modelviews

    def to_clip(self, modelviews: Float64Array) -> Float64Array:
        return self.view.projection @ self.view.matrix @ self.models(modelviews)


def framing_of(gl: GLState, environment: Environment, material: Material) -> Framing:
    projection, modelview = gl.projection.top, gl.modelview.top
    projection_lens = modelview_lens = None
    if environment.fog is None:
        sides = material, material.back or material
        # Highlights depend on where the eye is. The other terms of lighting do not.
        shiny = any(side.specular == TRACKED or any(side.specular[:3]) for side in sides)
        if projection.lens and not shiny:
            projection_lens = projection.lens.matrix
        if modelview.lens and not material.lit and not environment.clip_planes:
            modelview_lens = modelview.lens.matrix
    return _framing(
        projection.matrix.tobytes(),
        projection_lens,
        modelview_lens,
        material.lit,
        gl.image_rect(gl.state["viewport"]),
        gl.state["depth_range"],
    )


# Views are compared by identity, so equal matrices must give the same one to share a pass.
@lru_cache(64)
def _framing(
    whole_projection: bytes,
    projection_lens: bytes | None,
    modelview_lens: bytes | None,
    lit: bool,
    rect: Rect,
    depth_range: tuple[float, float],
) -> Framing:
    projection = _matrix(whole_projection)
    if modelview_lens is not None and np.linalg.det(lens := _matrix(modelview_lens)):
        view = View(np.eye(4), projection @ lens, rect, depth_range)
        return Framing(view, inverse_lens=np.asarray(np.linalg.inv(lens), np.float64))
    if projection_lens is not None and projection_lens != whole_projection:
        lens = _matrix(projection_lens)
        camera = _camera_after(lens, projection, must_be_rigid=lit)
        if camera is not None:
            return Framing(View(camera, lens, rect, depth_range), camera_moved=True)
    return Framing(View(np.eye(4), projection, rect, depth_range))


def _camera_after(
    lens: Float64Array, projection: Float64Array, must_be_rigid: bool
) -> Float64Array | None:
    """The invertible affine matrix with projection = lens @ camera, if there is one.

    Lighting needs a rigid one, which keeps distances and angles.
    """
    if not np.linalg.det(lens):
        return None
    camera = np.linalg.solve(lens, projection)
    affine = np.allclose(camera[3], (0, 0, 0, 1))
    rigid = np.allclose(camera[:3, :3] @ camera[:3, :3].T, np.eye(3))
    if affine and (rigid or (not must_be_rigid and abs(np.linalg.det(camera)) > 1e-12)):
        return np.vstack([camera[:3], (0, 0, 0, 1)])
    return None


def _matrix(data: bytes) -> Float64Array:
    return np.frombuffer(data).reshape(4, 4)
