"""A GPU's work against the reference, from vertices to pixels."""

from collections.abc import Callable
from functools import partial

from gpuview.checking.pictures import as_picture
from gpuview.checking.pixel_stages import judge_pixels
from gpuview.checking.report import Report
from gpuview.checking.vertex_stages import VertexStages
from gpuview.frames.frame import Frame
from gpuview.frames.picture import Evidence
from gpuview.pipeline.backend import Backend, driver_of
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.draws import Pass
from gpuview.pipeline.steps import Drawing
from gpuview.reference.backend import ReferenceBackend
from gpuview.viewing.rect import Rect


def verify_drawing(
    backend: Backend, drawing: Drawing, image: Rect, as_frame: Callable[[Buffers], Frame]
) -> Report:
    driver, steps = driver_of(backend), drawing.steps
    vertices = VertexStages(image.height)
    for step in steps:
        if isinstance(step, Pass):
            driver.capture(step, partial(vertices.add, step))
    actual = backend.render(drawing, image, smooth=False)
    expected = ReferenceBackend(image[2:]).render(drawing, image)
    judged, notes = judge_pixels(steps, actual, expected, 2.0**-driver.limits.subpixel_bits)
    if backend.samples > 1:
        notes.append("the picture was judged with one sample a pixel, so its smoothing was not")
    pictures = [as_picture(as_frame(buffers), "frame") for buffers in (actual, expected)]
    masks = {each.stage.name: (each.wrong, each.excused) for each in judged}
    return Report(
        f"{backend.name} against the CPU reference",
        (*vertices.stages(), *(each.stage for each in judged)),
        (*vertices.notes(), *notes),
        Evidence(dict(zip(("GPU", "Reference"), pictures, strict=True)), masks),
    )
