"""What the compute shaders and their Python side agree on, and the GLSL that follows from it."""

from collections.abc import Iterator, Sequence

import numpy as np

from gpuview.gpu.declarations import TEXEL_BYTES, output_type
from gpuview.pipeline import std140
from gpuview.pipeline.outputs import OUTPUTS, Output
from gpuview.pipeline.std140 import INT, IVEC2, IVEC4
from gpuview.pipeline.uniform_blocks import INSTANCE, LIGHT, MATERIAL_BLOCK, SIDE, VIEW_BLOCK

# One batch in one pass. Pixels are in window coordinates, and boxes are inclusive.
JOB = std140.struct(
    "Job",
    # The pixels to work on.
    region=IVEC4,
    # The pixels that the shaded images hold.
    crop=IVEC4,
    size=IVEC2,
    # The viewport's bottom left corner.
    origin=IVEC2,
    layers=INT,
    rows=INT,
    # The texel of the records at which the batch's instances start.
    first_instance=INT,
    # The lengths of the face table and of each array in the vertex table.
    faces=INT,
    vertices=INT,
    # The places of these two among the arrays of the vertex table.
    color_array=INT,
    uv_array=INT,
    triangles=INT,
    # What is added to its triangles' numbers to make them unique in the picture.
    first_number=INT,
    # The triangles that each invocation takes; at most 32.
    turns=INT,
    # The signs of the area of a front face, and of a face that is culled; 0 if none is.
    front_winding=INT,
    culled_winding=INT,
    # Where its box lies in the status buffer.
    status=INT,
)

# Invocations in a work group, and the stretches into which work groups are dealt.
LANES, HANDS = 16, 4
TILE_WIDTH, TILE_HEIGHT = 16, 32
# The ordinary path has the texture units below these.
RECORDS_UNIT, FACES_UNIT, VERTICES_UNIT, DEPTHS_UNIT, WINNERS_UNIT, RESULTS_UNIT = range(4, 10)
STATUS_BINDING, DEPTHS_BINDING, WINNERS_BINDING, IMAGES_BINDING = range(4)
# The status buffer: a flag that some winner may be wrong, a flag for each layer that it has a
# triangle which is unfit for the rasteriser, and then the box of each job.
STATUS_IN_DOUBT, STATUS_UNFIT = 0, 1

_CONSTANTS = {name: v for name, v in globals().items() if name.isupper() and isinstance(v, int)}
_RECORDS = JOB, VIEW_BLOCK, MATERIAL_BLOCK, INSTANCE


def is_shaded(output: Output) -> bool:
    """Depth is what the rasteriser compares, and window z follows from it. The rest is shaded."""
    return output.kind != "z" and output.name != "depth"


def words_of(output: Output) -> int:
    """How many 32-bit words a pixel of the output takes."""
    return int(np.prod(output.channels, dtype=int)) * np.dtype(output.dtype).itemsize // 4


def defines(**switches: int) -> str:
    values = _CONSTANTS | {name.upper(): int(value) for name, value in switches.items()}
    return "".join(f"#define {name} {value}\n" for name, value in values.items())


def record_readers() -> str:
    """For each record, its structure and a function that reads it from `record_texel`."""
    lines = [std140.declare_structs(LIGHT, SIDE, *_RECORDS)]
    for record in _RECORDS:
        name = std140.glsl_name(record)
        lines.append(f"#define TEXELS_PER_{name.upper()} {record.itemsize // TEXEL_BYTES}")
        lines.append(f"{name} read_{name}(int first) {{\n    {name} record;")
        lines += [f"    {line};" for line in _assignments(record, "record", 0)]
        lines.append("    return record;\n}")
    return "\n".join(lines)


def stored_outputs(names: Sequence[str]) -> str:
    """A variable for each output, and a function that stores the named ones, image by image."""
    variables = [o for o in OUTPUTS.values() if o.attachment is not None]
    lines = [f"{output_type(output)} out_{output.name};" for output in variables]
    lines.append(
        "layout(std430, binding = IMAGES_BINDING) writeonly buffer Images { uint images[]; };"
    )
    lines.append("void store_outputs(int place, int pixels) {")
    start = 0
    for output in map(OUTPUTS.__getitem__, names):
        count, value = words_of(output), f"out_{output.name}"
        for word in range(count):
            if output.kind == "color":
                bits = f"packUnorm4x8({value})"
            else:
                convert = "floatBitsToUint" if np.dtype(output.dtype).kind == "f" else "uint"
                bits = f"{convert}({value}[{word}])" if output.channels else f"{convert}({value})"
            lines.append(f"    images[{start} * pixels + {count} * place + {word}] = {bits};")
        start += count
    return "\n".join([*lines, "}"])


def _assignments(record: np.dtype[np.void], path: str, start: int) -> Iterator[str]:
    """The compiler drops those whose member is never used."""
    for name, member, offset in std140.members_of(record):
        length, type_name = std140.array_length(member), std140.glsl_name(member)
        for index in range(length or 1):
            target = f"{path}.{name}" + (f"[{index}]" if length else "")
            size = member.itemsize // (length or 1)
            at = start + offset + index * size
            if member.base.names:
                yield from _assignments(member.base, target, at)
                continue
            texel, first = divmod(at, TEXEL_BYTES)
            words = "xyz" if type_name == "mat3" else "xyzw"[first // 4 : (first + size) // 4]
            columns = [
                f"record_texel(first + {texel + c}).{words}"
                for c in range(max(size // TEXEL_BYTES, 1))
            ]
            if member.base.kind == "f":
                columns = [f"uintBitsToFloat({column})" for column in columns]
            yield f"{target} = {type_name}({', '.join(columns)})"
