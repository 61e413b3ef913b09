"""One point's way through the coordinate systems of the pipeline."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Size, as_array, as_instance, as_plane
from gpuview.base.arrays import Float64Array
from gpuview.viewing.camera import Camera, require_no_distortion
from gpuview.viewing.projections import viewport_matrix

VOLUME_PLANES = ("left", "right", "bottom", "top", "near", "far")


class TraceStep(NamedTuple):
    """The point in one coordinate system.

    Attributes:
        matrix: (4, 4) leads here from the step before; None for the first and the division by w.
        coordinates: (4,) up to clip space, then (3,), or None if w is 0.
    """

    matrix: Float64Array | None
    coordinates: Float64Array | None


@dataclass(frozen=True)
class Trace:
    """One point in each coordinate system of the pipeline. Print it for a table.

    Attributes:
        steps: The `matrix` and `coordinates` of "object", "world", "eye", "clip", "ndc" and
            "window", in that order. Window coordinates are OpenGL's, from the bottom left.
        clipped_by: The names of the planes that the point lies outside.
        pixel: (x, y) from the top left; None if the point is clipped.
    """

    steps: dict[str, TraceStep]
    clipped_by: tuple[str, ...]
    pixel: tuple[int, int] | None

    def to_dict(self) -> dict[str, Any]:
        """The trace as plain values that JSON can hold.

        Returns:
            "steps", "clipped_by" and "pixel", with lists in place of arrays.
        """
        steps = {
            name: {"matrix": _listed(step.matrix), "coordinates": _listed(step.coordinates)}
            for name, step in self.steps.items()
        }
        return {"steps": steps, "clipped_by": list(self.clipped_by), "pixel": self.pixel}

    def __str__(self) -> str:
        actions = {"world": "model", "eye": "view", "clip": "projection", "window": "viewport"}
        lines = []
        for name, (matrix, coordinates) in self.steps.items():
            if matrix is not None:
                labels = [actions[name], "", "", ""]
                lines += [
                    f"  {a:>10} |{_numbers(b)} |" for a, b in zip(labels, matrix, strict=True)
                ]
            elif name == "ndc":
                lines.append("  divide by w")
            lines.append(
                f"{name:14}{'   none: w is 0' if coordinates is None else _numbers(coordinates)}"
            )
        if self.clipped_by:
            return "\n".join([*lines, f"clipped by: {', '.join(self.clipped_by)}"])
        return "\n".join([*lines, f"not clipped: pixel {self.pixel} from the top left"])

    __repr__ = __str__


def trace(
    point: ArrayLike,
    camera: Camera,
    size: Size = (640, 480),
    model: ArrayLike | None = None,
    clip_planes: Iterable[ArrayLike] = (),
) -> Trace:
    """Follow a point through the pipeline, from object coordinates to its pixel.

    Args:
        point: (3,) in object coordinates.
        camera: The camera that sees it.
        size: The image's (width, height).
        model: (4, 4) object to world, such as a node's `world_transform`; by default the identity.
        clip_planes: World planes (a, b, c, d), each of which keeps its positive side.

    Returns:
        The matrices and coordinates of every step, and what clipped the point.
    """
    require_no_distortion(as_instance(camera, "camera", Camera), "trace")
    view = camera._whole_view(size)
    model = np.eye(4) if model is None else as_array(model, "model", (4, 4))
    here = np.append(as_array(point, "point", (3,)), 1)
    steps = {"object": TraceStep(None, here)}
    for name, matrix in (("world", model), ("eye", view.matrix), ("clip", view.projection)):
        here = matrix @ here
        steps[name] = TraceStep(matrix, here)
    ndc = here[:3] / here[3] if here[3] else None
    viewport = viewport_matrix(0, 0, *size)
    window = None if ndc is None else viewport[:3, :3] @ ndc + viewport[:3, 3]
    steps |= {"ndc": TraceStep(None, ndc), "window": TraceStep(viewport, window)}

    # The view volume is -w <= x, y, z <= w, so w + x, w - x and so on are negative outside it.
    clearances = here[3] + np.outer(here[:3], (1, -1)).ravel()
    margins = dict(zip(VOLUME_PLANES, clearances, strict=True))
    world = model @ np.append(point, 1)
    for index, plane in enumerate(clip_planes):
        margins[f"clip plane {index}"] = as_plane(plane, "a clip plane") @ world
    if mirror := view.mirror_plane:
        margins["mirror"] = mirror @ world
    clipped_by = tuple(name for name, margin in margins.items() if margin < 0)
    if clipped_by or window is None:
        return Trace(steps, clipped_by, None)
    x, y = math.floor(window[0]), math.floor(size[1] - window[1])
    return Trace(steps, (), (min(x, size[0] - 1), min(y, size[1] - 1)))


def _listed(values: Float64Array | None) -> object:
    return None if values is None else values.tolist()


def _numbers(values: Float64Array) -> str:
    return "".join(f"{round(value, 12) + 0.0:13.6g}" for value in values)
