"""The parts of the pipeline that core OpenGL still has as switches."""

from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.uniforms import CLIP_DISTANCES
from gpuview.gpu.variants import Variant
from gpuview.pipeline.draws import DrawState
from gpuview.pipeline.material import BLEND_FACTORS, COMPARISONS, Material

_BLEND_CODES = dict(zip(BLEND_FACTORS, (0, 1, *range(0x0300, 0x0308)), strict=True))
_POLYGON_MODES = {"fill": calls.FILL, "line": calls.LINE, "point": calls.POINT}
_OFFSETS = calls.POLYGON_OFFSET_FILL, calls.POLYGON_OFFSET_LINE, calls.POLYGON_OFFSET_POINT
ALL_CHANNELS, NO_CHANNELS = (True,) * 4, (False,) * 4


def apply_state(context: Context, state: DrawState, variant: Variant, clockwise: bool) -> None:
    gl, material = context.calls, state.material
    # The geometry shader culls and outlines by itself, and hands on filled quads.
    widened = bool(variant.wide_line_corners)
    gl.FrontFace(calls.CW if clockwise else calls.CCW)
    gl.switch(calls.CULL_FACE, material.cull and not widened)
    gl.CullFace(calls.FRONT if material.cull == "front" else calls.BACK)
    gl.PolygonMode(
        calls.FRONT_AND_BACK, _POLYGON_MODES["fill" if widened else material.polygon_mode]
    )
    for capability in _OFFSETS:
        gl.switch(capability, any(material.polygon_offset) and state.primitive == "triangles")
    gl.PolygonOffset(*material.polygon_offset)
    context.gl.point_size = material.point_size
    context.gl.line_width = 1.0 if widened else material.line_width
    for index in range(CLIP_DISTANCES):
        gl.switch(calls.CLIP_DISTANCE0 + index, index < variant.clip_planes)
    gl.Enable(calls.DEPTH_TEST)
    gl.DepthFunc(calls.NEVER + COMPARISONS.index(material.depth_test))
    _apply_blending(gl, material)


def set_write_masks(gl: calls.Calls, channels: tuple[bool, ...], depth: bool) -> None:
    """Metric depth and the IDs are written with the z-buffer, so all show the same surface."""
    gl.ColorMask(depth, depth, depth, depth)
    gl.ColorMaski(0, *channels)
    gl.DepthMask(depth)


def _apply_blending(gl: calls.Calls, material: Material) -> None:
    if material.blend == "opaque":
        gl.Disablei(calls.BLEND, 0)
        return
    gl.Enablei(calls.BLEND, 0)
    gl.BlendFuncSeparate(*(_BLEND_CODES[factor] for factor in material._blend_factors))
