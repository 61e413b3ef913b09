"""Why a picture shows nothing of its scene."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from gpuview.base.arrays import AnyArray, UInt8Array
from gpuview.geometry.mesh import topology_of
from gpuview.pipeline.measures import summary
from gpuview.scene.scene import Scene, draw_list_of

_OPAQUE: dict[str, Any] = {"blend": "opaque", "alpha_test": None}
# Changes to every material, and the cause if they make something show. Each adds to the last.
_TRIALS: list[tuple[dict[str, Any], str]] = [
    (_OPAQUE, "its surfaces are fully transparent"),
    (
        _OPAQUE | {"cull": None},
        "only back faces are in view, and its materials cull them; look from the other side",
    ),
]


def is_uniform(image: AnyArray) -> bool:
    """Whether all pixels are alike. It is the cheap sign that a picture may be blank."""
    return bool((image == image[0, 0]).all())


def why_empty(scene: Scene) -> str | None:
    """Why no camera could see anything of the scene; None if one could."""
    if not any(node.mesh and topology_of(node.mesh).drawn_count for node in scene.nodes):
        return "nothing shows: it has no faces, lines or points"
    if not draw_list_of(scene).shown.any():
        return "nothing shows: all its objects are invisible"
    return None


def why_blank(scene: Scene, render: Callable[[], Iterable[UInt8Array]]) -> str | None:
    """Why the pictures hold only background; None if they hold more.

    `render` gives the colour of the scene as it then is, from each camera in question. The cause
    is found by trial, since that needs no second account of what the pipeline discards.
    """

    def shows() -> bool:
        background = np.array(scene.background[:3]) * 255
        return any(
            not is_uniform(color[..., :3]) or np.abs(color[0, 0, :3] - background).max() > 1
            for color in render()
        )

    if cause := why_empty(scene):
        return cause
    if shows():
        return None
    for changes, cause in _TRIALS:
        with _changed_materials(scene, changes):
            if shows():
                return f"nothing shows: {cause}"
    found = summary(draw_list_of(scene))
    if not (found["area"] or found["lines"] or found["points"]):
        return "nothing shows: its faces have no area"
    # Corners show however thin or small their faces are.
    with _changed_materials(scene, _TRIALS[-1][0] | {"polygon_mode": "point", "point_size": 3}):
        if shows():
            return "nothing shows: its faces are seen edge-on, or are smaller than a pixel"
    return "nothing shows: it lies outside the view, or beyond the near and far planes"


@contextmanager
def _changed_materials(scene: Scene, changes: dict[str, Any]) -> Iterator[None]:
    before = {node: node.material for node in scene.nodes if node.mesh is not None}
    try:
        for node, material in before.items():
            node.material = replace(material, **changes)
        yield
    finally:
        for node, material in before.items():
            node.material = material
