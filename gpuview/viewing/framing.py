"""Moving a camera until a set of points fills its view."""

from dataclasses import replace
from functools import singledispatch

import numpy as np

from gpuview.base.arguments import Size, as_array
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.viewing.lenses import Lens, Perspective
from gpuview.viewing.placement import Placement
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# The share of the image's width or height that a fitted subject takes.
_FILL = 0.9
# Room left for moving the camera or the scene a little after a fit.
_NEAR_FRACTION = 0.1
_FAR_MULTIPLE = 4.0
# A viewport in which image positions run from -1 to 1.
_NDC_SQUARE = Rect(-1, -1, 2, 2)


@singledispatch
def points_of(subject: object) -> Float64Array:
    """(N, 3) world points that outline a scene or a mesh; points themselves pass through.

    Scenes lie in a later layer, so that layer registers how they are outlined.
    """
    if hasattr(subject, "to_geometry") and not hasattr(subject, "vertices"):  # a trimesh.Scene
        subject = subject.to_geometry()
    return as_array(getattr(subject, "vertices", subject), "what to fit", (None, 3))


def centre_of(points: Float64Array) -> Float64Array:
    """(3,) the centre of the box around (N, 3) points; the origin if there are none."""
    return (points.min(axis=0) + points.max(axis=0)) / 2 if len(points) else np.zeros(3)


def frame_points(
    lens: Lens, placement: Placement, points: Float64Array, size: Size | None
) -> tuple[Lens, Placement]:
    """Keep the view direction, centre the (N, 3) world points and step back until they fit."""
    centre = centre_of(points)
    rotation = placement.matrix[:3, :3]
    offsets = (points - centre) @ rotation.T
    radius = float(np.sqrt((offsets**2).sum(axis=1).max())) or 1.0
    if isinstance(lens, Perspective):
        lens = replace(lens, fitted_aspect=0.0)
    projection = _normalised(lens, size)
    if lens.parallel:
        distance = 2 * radius
        reach = float(np.abs(offsets @ projection[:2, :3].T).max())
        lens = lens.zoomed_out(reach / _FILL or 1.0)
        projection = _normalised(lens, size)
    elif lens.distortion is not None:
        view = View(np.eye(4), projection, _NDC_SQUARE, distortion=lens.distortion)
        middle = _distorted_centre(view, offsets, radius)
        return _placed(lens, placement, centre, middle, offsets, radius)
    else:
        distance = max(_distance(projection, offsets), offsets[:, 2].max() + radius / 10)
    if isinstance(lens, Perspective) and lens.aspect is None:
        lens = replace(lens, fitted_aspect=size[0] / size[1] if size else 1.0)
    return _placed(lens, placement, centre, _image_centre(projection, distance), offsets, radius)


def _placed(
    lens: Lens,
    placement: Placement,
    centre: Float64Array,
    in_eye_space: Float64Array,
    offsets: Float64Array,
    radius: float,
) -> tuple[Lens, Placement]:
    """The camera that has the subject's centre at this point of its eye space."""
    rotation, distance = placement.matrix[:3, :3], -float(in_eye_space[2])
    eye = centre - in_eye_space @ rotation
    near = (distance - offsets[:, 2].max()) * _NEAR_FRACTION
    return (
        lens.between(near, (distance + radius) * _FAR_MULTIPLE),
        Placement(tuple(eye), tuple(-distance * rotation[2]), placement.up),
    )


def _distorted_centre(view: View, offsets: Float64Array, radius: float) -> Float64Array:
    """The nearest eye-space point in the middle of the image about which the offsets all fit.

    A lens that distorts has no closed form for it, so the distance is found by bisection.
    """
    _, step = view.rays(0.0, 0.0)
    if np.isnan(step).any():
        raise InputError("this fisheye cannot fit a subject: it has no ray for its image's centre")

    def fits(distance: float) -> bool:
        return bool((np.abs(view.project(offsets + distance * step)[:, :2]) <= _FILL).all())

    low = high = float(offsets[:, 2].max()) + radius / 10
    while not fits(high):
        low, high = high, 2 * high
    while high - low > 1e-3 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high * step


def _normalised(lens: Lens, size: Size | None) -> Float64Array:
    """The lens's matrix, scaled so that w is 1 or the depth."""
    projection = lens.matrix(size)
    return np.asarray(projection / np.abs(projection[3]).sum())


def _image_centre(projection: Float64Array, distance: float) -> Float64Array:
    """The eye-space point at `distance` that lands in the middle of the image."""
    sideways = np.linalg.solve(projection[:2, :2], projection[:2, 2] * distance - projection[:2, 3])
    return np.append(sideways, -distance)


def _distance(projection: Float64Array, offsets: Float64Array) -> float:
    """The least distance d at which |x| and |y| stay below _FILL * w in clip space.

    A point whose offset has the eye-space z has w = d - z, so it needs d >= |x| / _FILL + z.
    """
    sideways = np.abs(offsets @ projection[:2, :3].T).max(axis=1)
    return float((sideways / _FILL + offsets[:, 2]).max())
