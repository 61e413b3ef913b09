"""The parts of the pipeline that core OpenGL still has as switches."""

import weakref

from gpuview.gpu import calls
from gpuview.gpu.context import Context
from gpuview.gpu.variants import Variant
from gpuview.pipeline.classic import Blending, Stencil
from gpuview.pipeline.draw_state import DrawState, Writes
from gpuview.pipeline.material import BLEND_FACTORS, COMPARISONS, Comparison
from gpuview.pipeline.outputs import COLOR
from gpuview.pipeline.uniform_blocks import CLIP_DISTANCES

_BLEND_CODES = dict(zip(BLEND_FACTORS, (0, 1, *range(0x0300, 0x0308)), strict=True)) | {
    "src_alpha_saturate": 0x0308,
    "constant_color": 0x8001,
    "one_minus_constant_color": 0x8002,
    "constant_alpha": 0x8003,
    "one_minus_constant_alpha": 0x8004,
}
_EQUATIONS = {"func_add": 0x8006, "min": 0x8007, "max": 0x8008}
_EQUATIONS |= {"func_subtract": 0x800A, "func_reverse_subtract": 0x800B}
_OPERATIONS = {"zero": 0, "keep": 0x1E00, "replace": 0x1E01, "incr": 0x1E02, "decr": 0x1E03}
_OPERATIONS |= {"invert": 0x150A, "incr_wrap": 0x8507, "decr_wrap": 0x8508}
_POLYGON_MODES = {"fill": calls.FILL, "line": calls.LINE, "point": calls.POINT}
_REVERSED: dict[Comparison, Comparison] = {
    "less": "greater",
    "lequal": "gequal",
    "greater": "less",
    "gequal": "lequal",
}
_OFFSETS = calls.POLYGON_OFFSET_FILL, calls.POLYGON_OFFSET_LINE, calls.POLYGON_OFFSET_POINT


def apply_state(
    context: Context, state: DrawState, variant: Variant, clockwise: bool, reversed_z: bool
) -> None:
    gl, material = context.calls, state.material
    last, applied = context.raster_state, (weakref.ref(state), variant, clockwise, reversed_z)
    # Nothing else touches these switches, so an unchanged state need not be set again. The
    # exception is the stencil's write mask, which a clear changes.
    if last and last[0]() is state and last[1:] == applied[1:] and not state.classic.stencil:
        return
    context.raster_state = applied
    # A geometry shader clips, culls, outlines and adds the offset's slope, and hands on quads.
    widened = bool(variant.widened_corners)
    gl.FrontFace(calls.CW if clockwise else calls.CCW)
    gl.switch(calls.CULL_FACE, material.cull and not widened)
    gl.CullFace(calls.FRONT if material.cull == "front" else calls.BACK)
    gl.PolygonMode(
        calls.FRONT_AND_BACK, _POLYGON_MODES["fill" if widened else material.polygon_mode]
    )
    for capability in _OFFSETS:
        gl.switch(capability, any(material.polygon_offset) and state.primitive == "triangles")
    factor, units = material.polygon_offset
    factor = 0 if widened else factor
    gl.PolygonOffset(*((-factor, 0) if reversed_z else (factor, units)))
    gl.switch(calls.DEPTH_CLAMP, variant.adds_offset or widened)
    context.gl.point_size = 1 if widened or state.drawn_as != "points" else state.thickness
    context.gl.line_width = 1 if widened or state.drawn_as != "lines" else state.thickness
    for index in range(CLIP_DISTANCES):
        gl.switch(calls.CLIP_DISTANCE0 + index, index < variant.clip_planes and not widened)
    gl.Enable(calls.DEPTH_TEST)
    depth_test = material.depth_test
    if reversed_z:
        depth_test = _REVERSED.get(depth_test, depth_test)
    gl.DepthFunc(calls.NEVER + COMPARISONS.index(depth_test))
    _apply_blending(gl, state.blending)
    _apply_stencil(gl, state.classic.stencil)


def set_write_masks(gl: calls.Calls, writes: Writes) -> None:
    gl.ColorMask(*[writes.ids] * 4)
    gl.ColorMaski(COLOR.attachment, *writes.channels)
    gl.DepthMask(writes.z)


def _apply_blending(gl: calls.Calls, blending: Blending | None) -> None:
    if blending is None:
        gl.Disablei(calls.BLEND, COLOR.attachment)
        return
    gl.Enablei(calls.BLEND, COLOR.attachment)
    gl.BlendFuncSeparate(*(_BLEND_CODES[factor] for factor in blending.factors))
    gl.BlendEquationSeparate(*(_EQUATIONS[equation] for equation in blending.equations))
    gl.BlendColor(*blending.constant)


def _apply_stencil(gl: calls.Calls, stencil: Stencil | None) -> None:
    gl.switch(calls.STENCIL_TEST, stencil)
    if stencil:
        comparison = calls.NEVER + COMPARISONS.index(stencil.comparison)
        gl.StencilFunc(comparison, stencil.reference, stencil.mask)
        gl.StencilOp(*(_OPERATIONS[operation] for operation in stencil[3:6]))
        gl.StencilMask(stencil.write_mask)
