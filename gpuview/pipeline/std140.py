"""GLSL's types as NumPy dtypes, laid out by the std140 rules (OpenGL 3.3, section 2.11.4).

A matrix is stored column by column, so it takes the transpose of a NumPy matrix.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_VEC4_BYTES = 16


class _GlslType(NamedTuple):
    """What a dtype remembers of the GLSL type that it stands for."""

    name: str
    alignment: int
    # The length of an array of that type; None for a single value.
    length: int | None = None


def _declared(base: str, shape: tuple[int, ...], name: str, alignment: int) -> np.dtype[np.void]:
    layout = (base, shape) if shape else base
    return np.dtype(layout, metadata={"glsl": _GlslType(name, alignment)})


FLOAT = _declared("f4", (), "float", 4)
INT = _declared("i4", (), "int", 4)
IVEC2 = _declared("i4", (2,), "ivec2", 8)
IVEC4 = _declared("i4", (4,), "ivec4", _VEC4_BYTES)
VEC2 = _declared("f4", (2,), "vec2", 8)
VEC3 = _declared("f4", (3,), "vec3", _VEC4_BYTES)
VEC4 = _declared("f4", (4,), "vec4", _VEC4_BYTES)
UVEC4 = _declared("u4", (4,), "uvec4", _VEC4_BYTES)
# Each of its three columns is padded to four numbers.
MAT3 = _declared("f4", (3, 4), "mat3", _VEC4_BYTES)
MAT4 = _declared("f4", (4, 4), "mat4", _VEC4_BYTES)


def array(element: np.dtype[np.void], length: int) -> np.dtype[np.void]:
    """An array. std140 would pad elements to whole vec4s, so only such elements are taken."""
    if element.itemsize % _VEC4_BYTES:
        raise ValueError(f"an array of {glsl_name(element)} would need padding; use vec4")
    glsl_type = _glsl_type(element)._replace(length=length)
    return np.dtype((element.base, (length, *element.shape)), metadata={"glsl": glsl_type})


def struct(name: str, /, **members: np.dtype[np.void]) -> np.dtype[np.void]:
    """A structure or a uniform block, with its members in the order given."""
    offsets, end = [], 0
    for member in members.values():
        offsets.append(_rounded_up(end, _glsl_type(member).alignment))
        end = offsets[-1] + member.itemsize
    return np.dtype(
        {
            "names": list(members),
            "formats": list(members.values()),
            "offsets": offsets,
            "itemsize": _rounded_up(end, _VEC4_BYTES),
        },
        metadata={"glsl": _GlslType(name, _VEC4_BYTES)},
    )


def glsl_name(dtype: np.dtype[np.void]) -> str:
    """The name of the type in GLSL; for an array, that of its elements."""
    return _glsl_type(dtype).name


def array_length(dtype: np.dtype[np.void]) -> int | None:
    """None for a type that is no array."""
    return _glsl_type(dtype).length


def members_of(record: np.dtype[np.void]) -> Iterator[tuple[str, np.dtype[np.void], int]]:
    """The name, the type and the offset in bytes of each member of a structure."""
    for name, (member, offset, *_) in (record.fields or {}).items():
        yield name, member, offset


def declare_structs(*records: np.dtype[np.void]) -> str:
    """GLSL that declares these structures."""
    return "".join(f"struct {glsl_name(record)} {_body(record)};\n" for record in records)


def declare_block(block: np.dtype[np.void]) -> str:
    """GLSL that declares a uniform block and its structures. Block "View" is read as `view`."""
    inner = {glsl_name(m): m.base for _, m, _ in members_of(block) if m.base.names}
    name = glsl_name(block)
    declaration = f"layout(std140) uniform {name} {_body(block)} {name.lower()};\n"
    return declare_structs(*inner.values()) + declaration


def _body(record: np.dtype[np.void]) -> str:
    lines = []
    for name, member, _ in members_of(record):
        type_name, _, length = _glsl_type(member)
        lines.append(f"    {type_name} {name}{'' if length is None else f'[{length}]'};\n")
    return "{\n" + "".join(lines) + "}"


def _glsl_type(dtype: np.dtype[np.void]) -> _GlslType:
    assert dtype.metadata is not None, "only this module's types can be members"
    glsl_type: _GlslType = dtype.metadata["glsl"]
    return glsl_type


def _rounded_up(size: int, step: int) -> int:
    return -(-size // step) * step
