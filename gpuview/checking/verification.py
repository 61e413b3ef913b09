"""A GPU's work against the reference, from vertices to pixels."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from gpuview.checking.pictures import Evidence, Picture
from gpuview.checking.pixel_stages import judge_pixels
from gpuview.checking.report import Report
from gpuview.checking.vertex_stages import VertexStages
from gpuview.frame import Frame
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Pass
from gpuview.pipeline.steps import Step
from gpuview.reference.backend import ReferenceBackend
from gpuview.viewing.rect import Rect

if TYPE_CHECKING:
    from gpuview.gpu.backend import GlBackend


def verify_steps(
    backend: "GlBackend", steps: Sequence[Step], image: Rect, as_frame: Callable[[Buffers], Frame]
) -> Report:
    vertices = VertexStages(image.height)
    for step in steps:
        if isinstance(step, Pass):
            backend.capture(step, partial(vertices.add, step))
    actual = backend.render(steps, image, smooth=False)
    expected = ReferenceBackend(image[2:]).render(steps, image)
    judged, notes = judge_pixels(steps, actual, expected, 2.0 ** -backend.limits["subpixel_bits"])
    if backend.samples > 1:
        notes.append("the picture was judged with one sample a pixel, so its smoothing was not")
    pictures = [Picture.of(as_frame(buffers), "frame") for buffers in (actual, expected)]
    masks = {each.stage.name: (each.wrong, each.excused) for each in judged}
    return Report(
        f"{backend.name} against the CPU reference",
        (*vertices.stages(), *(each.stage for each in judged)),
        (*vertices.notes(), *notes),
        Evidence(dict(zip(("GPU", "Reference"), pictures, strict=True)), masks),
    )
