"""The one call that turns a drawing into pixels, for frames, picks and `verify` alike."""

from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.steps import Drawing
from gpuview.viewing.rect import Rect


def draw(backend: Backend, drawing: Drawing, region: Rect, *, smooth: bool = True) -> Buffers:
    """As `Backend.render`, for any camera."""
    if not drawing.distorts:
        return backend.render(drawing, region, smooth=smooth)
    from gpuview.frames.resampling import render_distorted

    return render_distorted(backend, drawing, region, smooth=smooth)
