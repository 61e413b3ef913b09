"""The pictures that show a check: each side's outputs, and where the sides differ."""

from collections.abc import Iterator

import numpy as np

from gpuview.base.arrays import AnyArray, UInt8Array
from gpuview.base.colors import depth_colors, id_colors
from gpuview.frames.alpha import straight_alpha
from gpuview.frames.picture import Evidence
from gpuview.pipeline.outputs import LABELS, OUTPUTS

_WRONG, _EXCUSED = (255, 60, 60), (255, 200, 0)
# For each row of pictures: the outputs that can fill it, best first, and the stages that it marks.
_ROWS = {
    "Colour": (("color",), ("color",)),
    "Depth": (("depth",), ("depth", "zbuffer")),
    "IDs": (tuple(label.name for label in LABELS), ("coverage", "ids", "lines")),
}


def panel_rows(evidence: Evidence) -> Iterator[tuple[str, dict[str, UInt8Array]]]:
    """Each row's title, and its pictures by their labels."""
    pictures = evidence.pictures
    for title, (outputs, stages) in _ROWS.items():
        shared = (name for name in outputs if all(name in p.images for p in pictures.values()))
        if (output := next(shared, None)) is None:
            continue
        if output == "color":
            sides = _straight_colors(evidence)
        else:
            # Coloured together, so that equal depths look equal.
            colored = false_colors(output, np.array([p.images[output] for p in pictures.values()]))
            sides = dict(zip(pictures, colored, strict=True))
        if evidence.masks:
            sides["Difference"] = difference([*sides.values()][-1], evidence, stages)
        yield title, sides
    if evidence.smoothed:
        marked = difference([*evidence.smoothed.values()][-1], evidence, ("smoothing",))
        yield "Smoothed colour", {**evidence.smoothed, "Difference": marked}


def false_colors(output: str, image: AnyArray) -> UInt8Array:
    """(..., 3) a picture of an output other than colour, with a black background."""
    background = OUTPUTS[output].background
    if OUTPUTS[output].kind == "label":
        return id_colors(image.astype(np.uint32) + np.uint32(-background))
    return depth_colors(np.where(image == background, np.inf, image))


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
