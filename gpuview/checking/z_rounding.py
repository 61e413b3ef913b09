"""How far a driver's z may be off, by the kind of its z-buffer.

A scene's z is reversed, so that it is small far away, and its error is small with it. Here it is
still measured in OpenGL's window z, for which float64 has room.
"""

from collections.abc import Iterable

from gpuview.pipeline.passes import Pass
from gpuview.pipeline.precision import FLOAT32_ERROR, FLOAT64_ERROR
from gpuview.pipeline.z_range import fitted_z_span


def reversed_z_floor(passes: Iterable[Pass], *, clip_control: bool) -> float:
    """The part of the error of reversed z that does not shrink with z.

    With clip control there is only the float64 work of the check itself. Without it, the driver
    rounds relative to the whole of the fitted range.
    """
    if clip_control:
        return FLOAT64_ERROR
    spans = (fitted_z_span(pass_) for pass_ in passes if pass_.float_z)
    return FLOAT64_ERROR + FLOAT32_ERROR * max(spans, default=1.0)
