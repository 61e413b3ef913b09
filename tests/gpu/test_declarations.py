"""The contract's dtypes against the driver's own layout of the GLSL that follows from them."""

import numpy as np
import pytest

from gpuview.gpu.declarations import GENERATED
from gpuview.pipeline import std140
from gpuview.pipeline.uniform_blocks import UNIFORM_BLOCKS


def last_numbers(record, path):
    """For each member, GLSL that reads its last number, and a view of that number."""
    for name, member, _ in std140.members_of(record.dtype):
        values, text = record[name], f"{path}.{name}"
        if member.base.names:
            index = f"[{len(values) - 1}]" if member.shape else ""
            yield from last_numbers(values[-1, ...] if member.shape else values, text + index)
            continue
        last = (2, 2) if std140.glsl_name(member) == "mat3" else [n - 1 for n in member.shape]
        yield text + "".join(f"[{index}]" for index in last), values[(*last, ...)]


@pytest.mark.parametrize("block", UNIFORM_BLOCKS, ids=std140.glsl_name)
def test_the_driver_finds_each_member_where_the_dtype_puts_it(renderer, block):
    record, name = np.zeros((), block), std140.glsl_name(block)
    members = list(last_numbers(record, name.lower()))
    for number, (_, place) in enumerate(members, 1):
        place[...] = number
    values = ", ".join(f"float({text})" for text, _ in members)
    source = f"""#version 330
        {GENERATED["uniform_blocks"]}
        in vec3 position;
        void main() {{
            float values[] = float[]({values});
            gl_Position = vec4(values[int(position.x)] - 1.0, 0, 0, 1);
        }}"""
    vertices = [(index, 0, 0) for index in range(len(members))]
    uniforms = {std140.glsl_name(other): bytes(other.itemsize) for other in UNIFORM_BLOCKS}
    report = renderer.verify_shader(
        source, vertices, uniforms | {name: record.tobytes()}, np.eye(4)
    )
    assert report.ok, report
