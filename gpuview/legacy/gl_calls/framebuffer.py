"""Per-fragment tests, blending, masks and clearing."""

from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import require, word
from gpuview.legacy.core.registry import call
from gpuview.legacy.gl_calls.parameters import clamped
from gpuview.pipeline.material import BLEND_FACTORS, COMPARISONS
from gpuview.pipeline.steps import Clear

_CONSTANTS = tuple(
    f"{less}constant_{part}" for less in ("", "one_minus_") for part in ("color", "alpha")
)
_FACTORS = (*BLEND_FACTORS, *_CONSTANTS, "src_alpha_saturate")
_EQUATIONS = "func_add", "func_subtract", "func_reverse_subtract", "min", "max"
_OPERATIONS = "keep", "zero", "replace", "incr", "decr", "invert", "incr_wrap", "decr_wrap"
_BUFFERS = "front", "back", "front_and_back", "left", "front_left", "back_left", "none"
_STEREO = "right", "front_right", "back_right"


@call("glClear", restyles=False)
def clear(machine: Machine, mask: int) -> None:
    bits = [code(f"{name}_buffer_bit") for name in ("color", "depth", "stencil", "accum")]
    require(not mask & ~sum(bits), "the mask has bits that name no buffer")
    color, depth, stencil, accumulation = (mask & bit for bit in bits)
    if machine.capture:
        return
    machine.flush()
    state, canvas = machine.state, machine.canvas
    rect = machine.scissor() or canvas.image
    if accumulation:
        pixels = (canvas.image & rect).slices(canvas.image)
        canvas.accumulation()[pixels] = state["accum_clear_value"]
    canvas.clear(
        Clear(
            rect,
            state["color_clear_value"] if color and any(machine.written_channels()) else None,
            state["depth_clear_value"] if depth and state["depth_writemask"] else None,
            state["stencil_clear_value"] & 255 if stencil else None,
            machine.written_channels(),
            state["stencil_writemask"],
        )
    )


@call("glClearColor", restyles=False)
def clear_color(machine: Machine, red: float, green: float, blue: float, alpha: float) -> None:
    machine.state["color_clear_value"] = clamped(red, green, blue, alpha)


@call("glClearAccum", restyles=False)
def clear_accumulation(
    machine: Machine, red: float, green: float, blue: float, alpha: float
) -> None:
    machine.state["accum_clear_value"] = red, green, blue, alpha


@call("glClearDepth", "glClearDepthf", restyles=False)
def clear_depth(machine: Machine, depth: float) -> None:
    (machine.state["depth_clear_value"],) = clamped(depth)


@call("glClearStencil", restyles=False)
def clear_stencil(machine: Machine, value: int) -> None:
    machine.state["stencil_clear_value"] = value


@call("glScissor")
def scissor(machine: Machine, x: int, y: int, width: int, height: int) -> None:
    require(min(width, height) >= 0, "the size must not be negative")
    machine.state["scissor_box"] = x, y, width, height


@call("glAlphaFunc")
def alpha_function(machine: Machine, comparison: int, threshold: float) -> None:
    machine.state["alpha_test_func"] = word(comparison, COMPARISONS)
    (machine.state["alpha_test_ref"],) = clamped(threshold)


@call("glStencilFunc")
def stencil_function(machine: Machine, comparison: int, reference: int, mask: int) -> None:
    machine.state["stencil_func"] = word(comparison, COMPARISONS)
    machine.state["stencil_ref"] = min(max(reference, 0), 255)
    machine.state["stencil_value_mask"] = mask & 255


@call("glStencilOp")
def stencil_operation(machine: Machine, on_fail: int, on_depth_fail: int, on_pass: int) -> None:
    cases = {"fail": on_fail, "pass_depth_fail": on_depth_fail, "pass_depth_pass": on_pass}
    machine.state |= {f"stencil_{case}": word(given, _OPERATIONS) for case, given in cases.items()}


@call("glStencilMask")
def stencil_mask(machine: Machine, mask: int) -> None:
    machine.state["stencil_writemask"] = mask & 255


@call("glDepthFunc", restyles=False)
def depth_function(machine: Machine, comparison: int) -> None:
    machine.set_variables({"depth_func": word(comparison, COMPARISONS)})


@call("glDepthMask", restyles=False)
def depth_mask(machine: Machine, flag: int) -> None:
    machine.set_variables({"depth_writemask": int(bool(flag))})


@call("glColorMask")
def color_mask(machine: Machine, red: int, green: int, blue: int, alpha: int) -> None:
    machine.state["color_writemask"] = tuple(int(bool(flag)) for flag in (red, green, blue, alpha))


@call("glBlendFunc", restyles=False)
def blend_function(machine: Machine, source: int, target: int) -> None:
    separate_blend_function(machine, source, target, source, target)


@call("glBlendFuncSeparate", restyles=False)
def separate_blend_function(
    machine: Machine, source: int, target: int, source_alpha: int, target_alpha: int
) -> None:
    parts = {
        "src_rgb": source,
        "dst_rgb": target,
        "src_alpha": source_alpha,
        "dst_alpha": target_alpha,
    }
    machine.set_variables({f"blend_{part}": word(given, _FACTORS) for part, given in parts.items()})


@call("glBlendEquation")
def blend_equation(machine: Machine, mode: int) -> None:
    separate_blend_equation(machine, mode, mode)


@call("glBlendEquationSeparate")
def separate_blend_equation(machine: Machine, color: int, alpha: int) -> None:
    modes = word(color, _EQUATIONS), word(alpha, _EQUATIONS)
    machine.state["blend_equation_rgb"], machine.state["blend_equation_alpha"] = modes


@call("glBlendColor")
def blend_color(machine: Machine, red: float, green: float, blue: float, alpha: float) -> None:
    machine.state["blend_color"] = clamped(red, green, blue, alpha)


@call("glDrawBuffer")
def draw_buffer(machine: Machine, buffer: int) -> None:
    machine.state["draw_buffer"] = _buffer(machine, buffer)


@call("glReadBuffer")
def read_buffer(machine: Machine, buffer: int) -> None:
    machine.state["read_buffer"] = _buffer(machine, buffer)


@call("glFlush", "glFinish", listed=False, restyles=False)
def flush(machine: Machine) -> None:
    machine.flush()


def _buffer(machine: Machine, buffer: int) -> str:
    name = word(buffer, _BUFFERS + _STEREO)
    missing = name in _STEREO or (name.startswith("back") and not machine.double_buffered)
    require(not missing, f"the window has no {name} buffer", "invalid_operation")
    return name
