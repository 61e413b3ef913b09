"""The GLSL that follows from the contract. Shaders include it by name, as if it were a file."""

import numpy as np

from gpuview.pipeline import std140
from gpuview.pipeline.outputs import OUTPUTS, Output
from gpuview.pipeline.uniform_blocks import INSTANCE, UNIFORM_BLOCKS

# Merged meshes read their instances from a texture. Each line of it holds this many.
TABLE_ROWS_PER_LINE = 128
TEXEL_BYTES = 16


def instance_attributes() -> tuple[str, ...]:
    """The buffer format and the input names with which moderngl reads INSTANCE records."""
    members = [(name, member) for name, member, _ in std140.members_of(INSTANCE)]
    formats = " ".join(f"{np.prod(member.shape)}{member.base.kind}4" for _, member in members)
    return f"{formats}/i", *(f"in_instance_{name}" for name, _ in members)


def _outputs() -> str:
    return "".join(
        f"layout(location = {output.attachment}) out {output_type(output)} out_{name};\n"
        for name, output in OUTPUTS.items()
        if output.attachment is not None
    )


def output_type(output: Output) -> str:
    kind = "f" if output.kind == "color" else np.dtype(output.dtype).kind
    scalar, vector = {"f": ("float", "vec"), "u": ("uint", "uvec"), "i": ("int", "ivec")}[kind]
    return f"{vector}{output.channels[0]}" if output.channels else scalar


def _instance() -> str:
    """The Instance structure, and two macros that make one: from inputs, and from texels."""
    inputs, from_inputs, from_texels = [], [], []
    for name, member, offset in std140.members_of(INSTANCE):
        type_name = std140.glsl_name(member)
        inputs.append(f"in {type_name} in_instance_{name};")
        from_inputs.append(f"in_instance_{name}")
        columns = range(offset // TEXEL_BYTES, (offset + member.itemsize) // TEXEL_BYTES)
        read = "table_floats" if member.base.kind == "f" else "table_texel"
        from_texels.append(f"{type_name}({', '.join(f'{read}({c})' for c in columns)})")
    return (
        f"{std140.declare_structs(INSTANCE)}"
        f"#define TABLE_ROWS_PER_LINE {TABLE_ROWS_PER_LINE}\n"
        f"#define TEXELS_PER_INSTANCE {INSTANCE.itemsize // TEXEL_BYTES}\n"
        f"#define INSTANCE_INPUTS {' '.join(inputs)}\n"
        f"#define INSTANCE_FROM_INPUTS Instance({', '.join(from_inputs)})\n"
        f"#define INSTANCE_FROM_TABLE Instance({', '.join(from_texels)})\n"
    )


# By the name that a shader writes, as in `#include <outputs>`.
GENERATED = {
    "outputs": _outputs(),
    "uniform_blocks": "".join(map(std140.declare_block, UNIFORM_BLOCKS)),
    "instance_record": _instance(),
}
