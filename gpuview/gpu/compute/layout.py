"""What the compute shaders and their Python side agree on, and the GLSL that follows from it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gpuview.gpu.declarations import TEXEL_BYTES, output_type
from gpuview.pipeline import std140
from gpuview.pipeline.outputs import OUTPUTS, Output
from gpuview.pipeline.std140 import INT, IVEC2, IVEC4
from gpuview.pipeline.uniform_blocks import INSTANCE, LIGHT, MATERIAL_BLOCK, SIDE, VIEW_BLOCK

# One batch in one pass.
JOB = std140.struct(
    "Job",
    # The lowest and the highest pixel to work on, in window coordinates.
    region=IVEC4,
    size=IVEC2,
    # The viewport's bottom left corner.
    origin=IVEC2,
    layers=INT,
    # The word of the canvas at which the pixels start.
    first_pixel=INT,
    rows=INT,
    # The texel of the records at which the batch's instances start.
    first_instance=INT,
    # The texel at which its skipped work groups start, a word each; 0 if it skips none.
    first_skipped=INT,
    # The lengths of the face table and of each array in the vertex table.
    faces=INT,
    vertices=INT,
    # The places of these two among the arrays of the vertex table.
    color_array=INT,
    uv_array=INT,
    # What is added to its triangles' numbers to make them unique in the picture.
    first_number=INT,
    # The triangles that each invocation takes; at most 32.
    turns=INT,
    # The invocations among which one instance's faces are shared out.
    shares_per_row=INT,
    # The signs of the area of a front face, and of a face that is culled; 0 if none is.
    front_winding=INT,
    culled_winding=INT,
    # Whether this run settles ties and races; see depth_test.glsl.
    settling=INT,
    # All of its instances' faces.
    triangles=INT,
    # Only the passes of a smoothed picture read the rest; see bins.py. The bins' length in texels,
    # the word at which they list the tiles to work on, and how many those are.
    bin_texels=INT,
    first_listed_tile=INT,
    listed_tiles=INT,
    # With 16 bits for each channel: the background, and the sum of a pixel that shows only that.
    background=IVEC2,
    blank_sum=IVEC2,
    # The lowest and the highest pixel of a box around the tiles that hold triangles.
    crop=IVEC4,
)

# Invocations in a work group, and the stretches into which work groups are dealt.
LANES, HANDS = 16, 4
# The ordinary path has the texture units below these.
RECORDS_UNIT, FACES_UNIT, VERTICES_UNIT, CANVAS_UNIT, MARKS_UNIT = range(4, 9)
CANVAS_BINDING, MARKS_BINDING = range(2)
# The canvas starts with words of status: four for the box of the drawn pixels, four for the box of
# those that may be wrong, and a flag for each layer that it has a triangle which is unfit.
STATUS_DRAWN, STATUS_DOUBTFUL, STATUS_UNFIT = 0, 4, 8
# Then come its pixels. All words of one lie together, so that a fragment touches one cache line.
# Where nothing is shaded, a pixel has only the first.
DEPTH_WORD, NUMBER_WORD, FIRST_SHADED_WORD = range(3)

# A smoothed picture's passes have these as well.
BINS_UNIT, SAMPLES_UNIT, SUMS_UNIT = range(15, 18)
BINS_BINDING, SAMPLES_BINDING, SUMS_BINDING = range(2, 5)
# The side of a tile, in pixels.
TILE = 4
# The first words of the bins.
BINS_USED, BINS_UNFIT, FIRST_HEAD = range(3)
# This fills the least storage buffer that llvmpipe offers.
MOST_BIN_TEXELS = 2**23
# (4, 2) from a pixel's centre with y up: the standard pattern of four samples.
SAMPLE_OFFSETS = np.array([(-1, -3), (3, -1), (-3, 1), (1, 3)]) / 8

_CONSTANTS = {name: v for name, v in globals().items() if name.isupper() and isinstance(v, int)}
_RECORDS = JOB, VIEW_BLOCK, MATERIAL_BLOCK, INSTANCE


def is_shaded(output: Output) -> bool:
    """Depth is what the rasteriser compares, and window z follows from it. The rest is shaded."""
    return output.kind != "z" and output.name != "depth"


def words_of(output: Output) -> int:
    """How many 32-bit words a pixel of the output takes."""
    return math.prod(output.channels) * np.dtype(output.dtype).itemsize // 4


def status_words(layers: int) -> int:
    """It is even, as is a pixel that has a pair of shaded words, so that pairs are aligned."""
    return STATUS_UNFIT + layers + layers % 2


def words_per_pixel(shaded: Sequence[str]) -> int:
    count = sum(words_of(OUTPUTS[name]) for name in shaded)
    if count == 0:
        return 1
    return FIRST_SHADED_WORD + count + (count % 2 if count > 1 else 0)


def defines(**switches: int) -> str:
    xs, ys = (f"vec4{tuple(offsets)}" for offsets in SAMPLE_OFFSETS.T.tolist())
    values = {**_CONSTANTS, "SAMPLE_XS": xs, "SAMPLE_YS": ys}
    values |= {name.upper(): int(value) for name, value in switches.items()}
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


def output_variables() -> str:
    """Plain variables in the place of a fragment shader's outputs."""
    outputs = [output for output in OUTPUTS.values() if output.attachment is not None]
    return "\n".join(f"{output_type(output)} out_{output.name};" for output in outputs)


def output_store(names: Sequence[str]) -> str:
    """A function that stores the named outputs' variables in the canvas."""
    lines = ["void store_outputs(int pixel) {"]
    words = [word for name in names for word in _words(OUTPUTS[name])]
    # llvmpipe stores two words at once nearly as fast as one.
    for start in range(0, len(words), 2):
        place, pair = FIRST_SHADED_WORD + start, words[start : start + 2]
        if len(pair) == 2:
            lines.append(f"    word_pairs[pixel + {place} >> 1] = ivec2({pair[0]}, {pair[1]});")
        else:
            lines.append(f"    canvas[pixel + {place}] = {pair[0]};")
    return "\n".join([*lines, "}"])


def _words(output: Output) -> list[str]:
    """The GLSL of each word of an output's variable."""
    value = f"out_{output.name}"
    if output.kind == "color":
        return [f"int(packUnorm4x8({value}))"]
    convert = "floatBitsToInt" if np.dtype(output.dtype).kind == "f" else "int"
    parts = [f"{value}[{word}]" for word in range(words_of(output))] if output.channels else [value]
    return [f"{convert}({part})" for part in parts]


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
