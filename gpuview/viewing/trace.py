"""One point's way through the coordinate systems of the pipeline."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, Size, as_array, as_instance, as_plane
from gpuview.viewing.camera import Camera
from gpuview.viewing.projections import viewport_matrix

VOLUME_PLANES = ("left", "right", "bottom", "top", "near", "far")


class Step(NamedTuple):
    """`matrix` leads here from the step before; the first and the division by w have none."""

    matrix: Array | None
    coordinates: Array | None


@dataclass(frozen=True)
class Trace:
    """`steps` has "object", "world", "eye", "clip", "ndc" and "window", in that order.

    Window coordinates are OpenGL's, from the bottom left; `pixel` is (x, y) from the top left.
    """

    steps: dict[str, Step]
    clipped_by: tuple[str, ...]
    pixel: tuple[int, int] | None

    def to_dict(self) -> dict[str, Any]:
        steps = {
            name: {key: None if a is None else a.tolist() for key, a in step._asdict().items()}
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
    """Follow a point under the `model` matrix, such as a node's `world_transform`."""
    view = as_instance(camera, "camera", Camera)._whole_view(size)
    model = np.eye(4) if model is None else as_array(model, "model", (4, 4))
    here = np.append(as_array(point, "point", (3,)), 1)
    steps = {"object": Step(None, here)}
    for name, matrix in (("world", model), ("eye", view.matrix), ("clip", view.projection)):
        here = matrix @ here
        steps[name] = Step(matrix, here)
    ndc = here[:3] / here[3] if here[3] else None
    viewport = viewport_matrix(0, 0, *size)
    window = None if ndc is None else viewport[:3, :3] @ ndc + viewport[:3, 3]
    steps |= {"ndc": Step(None, ndc), "window": Step(viewport, window)}

    margins = dict(zip(VOLUME_PLANES, here[3] + np.outer(here[:3], (1, -1)).ravel(), strict=True))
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


def _numbers(values: Array) -> str:
    return "".join(f"{round(value, 12) + 0.0:13.6g}" for value in values)
