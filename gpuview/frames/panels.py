"""The pictures that show a check: each side's outputs, and where the sides differ."""

from collections.abc import Iterator

import numpy as np

from gpuview.base.arrays import UInt8Array
from gpuview.base.colors import depth_colors, id_colors
from gpuview.frames.alpha import straight_alpha
from gpuview.frames.picture import Evidence

_WRONG, _EXCUSED = (255, 60, 60), (255, 200, 0)
# For each row of pictures: its output, and the stages whose pixels it marks.
_ROWS = {
    "Colour": ("color", ("color",)),
    "Depth": ("depth", ("depth", "zbuffer")),
    "IDs": ("object_id", ("coverage", "ids", "lines")),
}


def panel_rows(evidence: Evidence) -> Iterator[tuple[str, dict[str, UInt8Array]]]:
    """Each row's title, and its pictures by their labels."""
    for title, (output, stages) in _ROWS.items():
        sides = {k: p.images[output] for k, p in evidence.pictures.items() if output in p.images}
        if len(sides) < len(evidence.pictures):
            continue
        if output == "color":
            sides = _straight_colors(evidence)
        else:
            # Coloured together, so that equal depths look equal.
            colored = (depth_colors if output == "depth" else id_colors)(
                np.array([*sides.values()])
            )
            sides = dict(zip(sides, colored, strict=True))
        if evidence.masks:
            sides["Difference"] = difference([*sides.values()][-1], evidence, stages)
        yield title, sides
    if evidence.smoothed:
        marked = difference([*evidence.smoothed.values()][-1], evidence, ("smoothing",))
        yield "Smoothed colour", {**evidence.smoothed, "Difference": marked}


def difference(backdrop: UInt8Array, evidence: Evidence, stages: tuple[str, ...]) -> UInt8Array:
    """Wrong pixels red and excused ones amber, on a dimmed picture."""
    picture = np.dstack([(backdrop[..., :3].mean(axis=2) / 4).astype(np.uint8)] * 3)
    for which, color in ((1, _EXCUSED), (0, _WRONG)):
        for stage in evidence.masks.keys() & stages:
            picture[evidence.masks[stage][which]] = color
    return picture


def _straight_colors(evidence: Evidence) -> dict[str, UInt8Array]:
    """A side that is bare pixels takes the other's backdrop, so that equal colours look equal."""
    pictures = evidence.pictures
    shared = next((p.backdrop for p in pictures.values() if p.backdrop is not None), None)
    return {
        label: straight_alpha(p.images["color"], shared if p.backdrop is None else p.backdrop)
        for label, p in pictures.items()
    }
