"""Whether a camera's default near or far plane is why it shows nothing."""

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.clipping import clip_faces
from gpuview.picking.projected import projected_faces
from gpuview.pipeline.culling import eye_planes
from gpuview.pipeline.passes import Pass
from gpuview.viewing.lenses import DefaultDistance, Lens

# The places of these planes among those that `eye_planes` gives.
_NEAR, _FAR = 4, 5


def has_default_plane(lens: Lens) -> bool:
    return isinstance(lens.near, DefaultDistance) or isinstance(lens.far, DefaultDistance)


def cut_off_advice(pass_: Pass, lens: Lens) -> str | None:
    """What to tell the user if all faces in the field of view lie beyond a default plane."""
    planes = eye_planes(pass_, pass_.view.rect)
    if _depths_within(pass_, planes) is not None:
        return None
    for name, index, distance in (("far", _FAR, lens.far), ("near", _NEAR, lens.near)):
        if not isinstance(distance, DefaultDistance):
            continue
        beyond = planes.copy()
        beyond[index] *= -1
        if (depths := _depths_within(pass_, beyond)) is not None:
            remedy = "a larger far, or far=inf" if name == "far" else "a smaller near"
            return (
                f"nothing shows: the faces in view lie at depths {depths[0]:.4g} to "
                f"{depths[1]:.4g}, and the default {name} of {distance:g} cuts them away; give the "
                f"camera {remedy}"
            )
    return None


def _depths_within(pass_: Pass, planes: Float64Array) -> tuple[float, float] | None:
    """The least and the greatest depth of the faces within eye-space planes; None if none is."""
    extremes = []
    for projected in projected_faces(pass_, planes):
        kept, weights, _ = clip_faces(projected.eye @ planes.T)
        if len(kept):
            corners = weights @ projected.eye[kept]
            depths = -corners[..., 2] / np.maximum(corners[..., 3], 1e-300)
            extremes += [float(depths.min()), float(depths.max())]
    return (min(extremes), max(extremes)) if extremes else None
