"""Reading, drawing, copying and accumulating rectangles of pixels."""

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array
from gpuview.legacy.core import images
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import program_line, require, word
from gpuview.legacy.core.registry import call, suffixed
from gpuview.legacy.core.state import CHANNELS, CLIENT_GROUPS
from gpuview.legacy.core.values import SUFFIXES, array_of, fill
from gpuview.legacy.gl_calls.raster import draw_image, replace_colors


@call(*suffixed("glPixelStore", "i f"), listed=False, restyles=False)
def pixel_store(machine: Machine, which: int, value: int) -> None:
    name = word(which, map(str, CLIENT_GROUPS["client_pixel_store"]))
    require(
        value in (1, 2, 4, 8) if name.endswith("alignment") else value >= 0,
        f"{name} is out of range",
    )
    machine.state[name] = value


@call(*suffixed("glPixelTransfer", "i f"), restyles=False)
def pixel_transfer(machine: Machine, which: int, value: float) -> None:
    names = [f"{channel}_{kind}" for channel in CHANNELS for kind in ("scale", "bias")]
    if value or which not in (code("map_color"), code("map_stencil")):
        lacking = (
            "map_color",
            "map_stencil",
            "index_shift",
            "index_offset",
            "depth_scale",
            "depth_bias",
        )
        machine.state[word(which, names, lacking)] = value


@call("glPixelZoom", restyles=False)
def pixel_zoom(machine: Machine, x: float, y: float) -> None:
    machine.state["zoom_x"], machine.state["zoom_y"] = x, y


def read_colors(machine: Machine, x: int, y: int, width: int, height: int) -> Float64Array:
    """(H, W, 4) floats, bottom row first."""
    machine.flush()
    state = machine.state
    # There is one framebuffer. While that is the back, the front is the last picture shown.
    reads_front = machine.double_buffered and "back" not in state["read_buffer"]
    front = machine.canvas.front if reads_front and "back" in state["draw_buffer"] else None
    color = machine.canvas.read_color() if front is None else front.color
    return images.transferred(machine, _cropped(machine, color, x, y, width, height) / 255)


def _cropped(machine: Machine, image: AnyArray, *box: int) -> AnyArray:
    """A box of the image, bottom row first. What lies outside the window is 0."""
    require(min(box[2:]) >= 0, "the size must not be negative")
    wanted = machine.image_rect(box)
    inside = wanted & machine.canvas.image
    part = np.zeros((wanted.height, wanted.width, *image.shape[2:]), image.dtype)
    if not inside.empty:
        part[inside.slices(wanted)] = image[inside.slices(machine.canvas.image)]
    return part[::-1]


def _require_buffer(machine: Machine, name: str) -> None:
    has_it = getattr(machine.canvas.buffers, name)
    require(has_it, f"the window asked for no {name} buffer", "invalid_operation")


@call("glReadPixels", listed=False, restyles=False)
def read_pixels(
    machine: Machine,
    x: int,
    y: int,
    width: int,
    height: int,
    format: int,
    type: int,
    array: object = None,
    outputType: object = bytes,
) -> object:
    layout = word(format, (*images.FORMATS, "depth_component", "stencil_index"), ["color_index"])
    dtype = images.data_type(type)
    machine.flush()
    if layout == "depth_component":
        _require_buffer(machine, "depth")
        found = images.in_type(
            _cropped(machine, machine.canvas.read().zbuffer, x, y, width, height), dtype
        )
    elif layout == "stencil_index":
        _require_buffer(machine, "stencil")
        found = _cropped(machine, machine.canvas.stencil(), x, y, width, height).astype(dtype)
    else:
        found = images.pack(read_colors(machine, x, y, width, height), layout, dtype)
    if array is not None:
        fill(array, found)
        return array
    if dtype is np.uint8 and outputType is bytes:
        return found.tobytes()
    # PyOpenGL labels the rows and columns the wrong way round, and programs rely on it.
    return found.reshape(width, height, *([] if found.size == width * height else [-1]))


@call("glDrawPixels", listed=False, restyles=False)
def draw_pixels(
    machine: Machine, width: int, height: int, format_: int, type_: int, data: object
) -> None:
    machine.run_or_record(
        draw_image, images.unpack(machine, width, height, format_, type_, data), program_line()
    )


def _register_typed(suffix: str) -> None:
    type_ = code(SUFFIXES[suffix])

    @call(f"glReadPixels{suffix}", listed=False, restyles=False)
    def read(
        machine: Machine,
        x: int,
        y: int,
        width: int,
        height: int,
        format: int,
        type: int = type_,
        array: object = None,
        outputType: object = bytes,
    ) -> object:
        return read_pixels(machine, x, y, width, height, format, type, array, outputType)

    @call(f"glDrawPixels{suffix}", listed=False, restyles=False)
    def draw(machine: Machine, format_: int, data: object) -> None:
        width, height = array_of(data).shape[:2]
        draw_pixels(machine, width, height, format_, type_, data)


for _suffix in list(SUFFIXES)[:-1]:
    _register_typed(_suffix)


@call("glCopyPixels", restyles=False)
def copy_pixels(machine: Machine, x: int, y: int, width: int, height: int, kind: int) -> None:
    word(kind, ["color"], ("depth", "stencil"))
    draw_image(machine, read_colors(machine, x, y, width, height), program_line())


@call("glAccum", restyles=False)
def accumulate(machine: Machine, operation: int, value: float) -> None:
    name, image = word(operation, ("accum", "load", "add", "mult", "return")), machine.canvas.image
    _require_buffer(machine, "accumulation")
    machine.flush()
    window = (image & (machine.scissor() or image)).slices(image)
    total = machine.canvas.accumulation()
    if name == "return":
        replace_colors(machine, (total[::-1] * value).clip(0, 1))
    elif name == "add":
        total[window] += value
    elif name == "mult":
        total[window] *= value
    else:
        scaled = machine.canvas.read().color[window] * (value / 255)
        total[window] = total[window] + scaled if name == "accum" else scaled
