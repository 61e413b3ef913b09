"""What the viewer finds out from a program's frame, for which there is no scene to ask."""

import linecache
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np

from gpuview.errors import InputError
from gpuview.frames.frame import Frame, recipe_of
from gpuview.picking.hit import Hit
from gpuview.picking.selection import selected_pixels
from gpuview.pipeline.passes import Pass
from gpuview.viewer.session import Instance
from gpuview.viewing.camera import Camera
from gpuview.viewing.lenses import GivenMatrix
from gpuview.viewing.projections import viewport_matrix
from gpuview.viewing.rect import Rect
from gpuview.viewing.trace import Trace, TraceStep, trace

# A listing has this many lines before and after the one that drew.
_CONTEXT_LINES = 3


def instances_in(frame: Frame, x: float, y: float, width: float, height: float) -> list[Instance]:
    """The draws that show in a rectangle, in the program's order. Each is named by its line."""
    image = Rect(0, 0, *frame.size)
    window = selected_pixels(x, y, width, height, image).slices(image)
    numbers, first = np.unique(frame.instance_id[window], return_index=True)
    object_ids, passes = frame.object_id[window].ravel()[first], _passes(frame)
    return [
        Instance(object_id, number, Path(str(passes[-1].draws.layout.sources[number][0])).name)
        for object_id, number in zip(object_ids.tolist(), numbers.tolist(), strict=True)
        if number >= 0
    ]


def listing(hit: Hit, folder: Path) -> list[dict[str, object]]:
    """The program's lines around the one that drew the hit. Its path counts from `folder`."""
    file, _, line = str(hit.source).rpartition(":")
    lines, drew = linecache.getlines(str(folder / file)), int(line)
    around = range(max(drew - _CONTEXT_LINES, 1), min(drew + _CONTEXT_LINES, len(lines)) + 1)
    texts = textwrap.dedent("".join(lines[n - 1] for n in around)).split("\n")
    return [
        {"number": number, "text": text, "drew": number == drew}
        for number, text in zip(around, texts, strict=False)
    ]


def trace_hit(frame: Frame, hit: Hit) -> Trace:
    """The way of a hit through the matrices of its draw.

    A classic program has no world, so its model-view matrix is the model matrix.
    """
    pass_ = next(p for p in _passes(frame)[::-1] if hit.instance_id in p.draws.layout.instance_ids)
    view, row = pass_.view, pass_.draws.layout.instance_ids.tolist().index(hit.instance_id)
    model = pass_.draws.models[row]
    if np.linalg.matrix_rank(model) < 4:
        raise InputError("this draw's model-view matrix is singular, so many points land here")
    point = np.linalg.solve(model, (*hit.position, 1))
    # `Camera.from_matrix` would refuse some of the matrices that programs use.
    camera = Camera(GivenMatrix(1, 2, tuple(map(tuple, view.projection.tolist()))))
    x, y, width, height = view.rect
    found = trace(point[:3] / point[3], camera, (width, height), view.matrix @ model)
    if (ndc := found.steps["ndc"].coordinates) is None:
        return found
    viewport = viewport_matrix(x, frame.size[1] - y - height, width, height, view.depth_range)
    window = TraceStep(viewport, viewport[:3] @ (*ndc, 1))
    pixel = found.pixel and (found.pixel[0] + x, found.pixel[1] + y)
    return replace(found, steps=found.steps | {"window": window}, pixel=pixel)


def _passes(frame: Frame) -> list[Pass]:
    recipe = recipe_of(frame)
    assert recipe is not None
    return [step for step in recipe.steps if isinstance(step, Pass)]
