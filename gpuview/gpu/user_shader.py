"""Running a user's own vertex shader, with transform feedback."""

from contextlib import ExitStack
from typing import Any

import moderngl
import numpy as np

from gpuview.base.arguments import as_array
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.gpu.context import Context
from gpuview.pipeline.buffers import UserShader
from gpuview.pipeline.uniform_blocks import UNIFORM_BLOCKS

_TYPES: dict[Any, Any] = {"f": np.float32, "d": np.float64, "i": np.int32, "I": np.uint32}


def run_vertex_shader(
    context: Context, shader: UserShader, positions: Float64Array
) -> Float64Array:
    """(N, 4) gl_Position for (N, 3) positions."""
    gl, count = context.gl, len(positions)
    with ExitStack() as cleanup:

        def owned(resource: Any) -> Any:
            cleanup.callback(resource.release)
            return resource

        try:
            program = owned(gl.program(vertex_shader=shader.source, varyings=("gl_Position",)))
        except moderngl.Error as error:
            raise InputError(
                f"the shader does not compile: {' '.join(str(error).split())}"
            ) from None
        members = {name: program[name] for name in program if not name.startswith("gl_")}
        inputs = {n: m for n, m in members.items() if isinstance(m, moderngl.Attribute)}
        settable = {
            n: m
            for n, m in members.items()
            if not isinstance(m, moderngl.Attribute | moderngl.Varying)
        }
        for name in (*shader.uniforms, *shader.attributes):
            # One that is declared and has no effect is dropped by the compiler, and is no mistake.
            if name not in members and name not in shader.source:
                raise InputError(f"the shader has no {name!r}; it reads {', '.join(members)}")
        for binding, (name, member) in enumerate(settable.items(), len(UNIFORM_BLOCKS)):
            if name not in shader.uniforms:
                raise InputError(f"the shader reads the uniform {name!r}, which was not given")
            value = shader.uniforms[name]
            if isinstance(member, moderngl.UniformBlock):
                member.binding = binding
                block = _bytes(value, name, np.float32, member.size)
                owned(gl.buffer(block)).bind_to_uniform_block(binding)
            else:
                dtype = _TYPES[member.fmt[-1]]
                member.write(_bytes(value, name, dtype, member.element_size * member.array_length))
        position_name = _position_name(shader, inputs)
        content = []
        for name, member in inputs.items():
            if name == position_name:
                values = np.column_stack([positions, np.ones(count)])[:, : member.dimension]
            elif name in shader.attributes:
                given = as_array(shader.attributes[name], name)
                values = given.reshape(len(given) if given.ndim else 1, -1)
                if values.shape != (count, member.dimension * member.array_length):
                    raise InputError(f"{name} must have shape ({count}, {member.dimension})")
            else:
                continue
            data = np.ascontiguousarray(values, _TYPES[member.shape])
            layout = f"{data.shape[1]}{data.dtype.kind}{data.itemsize}"
            content.append((owned(gl.buffer(data)), layout, name))
        output = owned(gl.buffer(reserve=16 * count))
        owned(gl.vertex_array(program, content)).transform(output, moderngl.POINTS, count)
        context.check("running the shader")
        return np.frombuffer(output.read(), np.float32).reshape(count, 4).astype(np.float64)


def _position_name(shader: UserShader, inputs: dict[str, Any]) -> str:
    free = [name for name in inputs if name not in shader.attributes]
    if shader.position_name in free:
        return str(shader.position_name)
    likely = free if len(free) == 1 else [name for name in free if "pos" in name.lower()]
    if shader.position_name is None and len(likely) == 1:
        return likely[0]
    raise InputError(f"set attribute= to the input that takes the vertices; the shader has {free}")


def _bytes(value: Any, name: str, dtype: type, size: int) -> bytes:
    if not isinstance(value, bytes):
        array = as_array(value, f"the uniform {name!r}")
        is_matrix = array.ndim >= 2 and array.shape[-1] == array.shape[-2]
        value = (array.swapaxes(-1, -2) if is_matrix else array).astype(dtype).tobytes()
    if len(value) != size:
        raise InputError(f"the uniform {name!r} takes {size} bytes, not {len(value)}")
    return bytes(value)
