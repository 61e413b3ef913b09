"""A GPU's work against the reference, from vertices to pixels."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gpuview.base.arrays import UInt8Array
from gpuview.checking.envelope import Envelope
from gpuview.checking.face_order import with_neighbours_together
from gpuview.checking.multisampling import edge_pixels, judge_smoothing, smoothed_color_bounds
from gpuview.checking.pictures import as_picture
from gpuview.checking.pixel_stages import PixelStage, judge_pixels, pixel_notes
from gpuview.checking.report import Report
from gpuview.checking.vertex_stages import ExpectedView, VertexStages
from gpuview.checking.z_rounding import reversed_z_floor
from gpuview.frames.drawing import draw
from gpuview.frames.frame import Frame
from gpuview.frames.picture import Evidence
from gpuview.pipeline.backend import Backend, driver_of
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.steps import Drawing
from gpuview.reference.backend import commands_of
from gpuview.reference.commands import ViewSetup
from gpuview.reference.framebuffer import Framebuffer
from gpuview.reference.painter import paint
from gpuview.viewing.rect import Rect

_CLASSIC_NOTE = (
    "the translation of the program's calls into state and faces was not judged, since both "
    "sides share it"
)


class Judgement(NamedTuple):
    """The verdict on the pixels of one drawing, and what it rests on."""

    actual: Buffers
    expected: Buffers
    views: list[ViewSetup]
    pixel_stages: list[PixelStage]
    notes: list[str]
    # Multisampled colours by their labels, if they were judged.
    smoothed: dict[str, UInt8Array]


def verify_drawing(
    backend: Backend, drawing: Drawing, image: Rect, as_frame: Callable[[Buffers], Frame]
) -> Report:
    """Judge what `backend` makes of a drawing. `as_frame` wraps each side's buffers."""
    vertices = VertexStages()
    return report_of(backend, vertices, judge_drawing(backend, drawing, image, vertices), as_frame)


def judge_drawing(
    backend: Backend, drawing: Drawing, image: Rect, vertices: VertexStages | None
) -> Judgement:
    """Judge the pixels. The vertices are added to `vertices`, if that is given."""
    driver, is_scene = driver_of(backend), drawing.description is not None
    commands, views = commands_of(drawing, image)

    if vertices is not None:
        # A pass too many or too few is left to the pixel stages.
        for pass_, view in zip(drawing.passes, views, strict=False):
            expected_view = ExpectedView(view, pass_.draws.layout, match_by_id=is_scene)
            driver.capture(pass_, partial(vertices.add, expected_view))

    actual, smoothed = as_rendered(backend, drawing, image)
    framebuffer = Framebuffer(image)
    paint(framebuffer, commands, image)
    expected = framebuffer.read(image)
    commands = [with_neighbours_together(command) for command in commands]
    z_floor = reversed_z_floor(drawing.passes, clip_control=driver.clip_control)
    subpixel = 2.0**-driver.limits.subpixel_bits
    envelope = Envelope(actual, image, subpixel, z_floor)
    paint(envelope, commands, image)
    envelope.settle_lines()
    pixel_stages = judge_pixels(envelope, actual, expected)

    smoothed_pictures = {}
    if smoothed is not None:
        on_edge = edge_pixels(commands, image, subpixel, z_floor)
        offsets = driver.sample_offsets()
        bounds_at = partial(smoothed_color_bounds, commands, image, subpixel, z_floor, offsets)
        stage, nearest = judge_smoothing(smoothed, expected, envelope, on_edge, bounds_at)
        pixel_stages.append(stage)
        smoothed_pictures = {"GPU": smoothed, "Nearest allowed": nearest}

    notes = pixel_notes(envelope)
    if not is_scene:
        notes.append(_CLASSIC_NOTE)
    return Judgement(actual, expected, views, pixel_stages, notes, smoothed_pictures)


def as_rendered(
    backend: Backend, drawing: Drawing, image: Rect
) -> tuple[Buffers, UInt8Array | None]:
    """The images at the pixels' centres, and with several samples the (H, W, 4) smoothed colour.

    All that a user's frame holds comes from the call that makes that frame, or a fault in that
    call would go unseen. Only the colour at the centres is drawn apart.
    """
    shown = draw(backend, drawing, image)
    if backend.samples == 1:
        return shown, None
    return shown.replaced(color=draw(backend, drawing, image, smooth=False).color), shown.color


def report_of(
    backend: Backend,
    vertices: VertexStages,
    judgement: Judgement,
    as_frame: Callable[[Buffers], Frame],
) -> Report:
    actual, expected, _, pixel_stages, notes, smoothed_pictures = judgement
    pictures = {
        "GPU": as_picture(as_frame(actual), "frame"),
        "Reference": as_picture(as_frame(expected), "frame"),
    }
    masks = {each.stage.name: (each.wrong, each.excused) for each in pixel_stages}
    return Report(
        f"{backend.name} against the CPU reference",
        (*vertices.stages(), *(each.stage for each in pixel_stages)),
        (*vertices.notes(), *notes),
        Evidence(pictures, masks, smoothed_pictures or None),
    )
