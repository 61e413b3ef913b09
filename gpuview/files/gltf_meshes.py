"""glTF's primitives as meshes."""

from collections.abc import Callable

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.files.gltf_data import Buffers, as_floats
from gpuview.files.gltf_json import JsonObject
from gpuview.files.meshes import Vertices, checked_indices, make_mesh
from gpuview.geometry.mesh import Mesh
from gpuview.geometry.primitives import MODES, assemble, left_over

DRACO = "KHR_draco_mesh_compression"
# glTF numbers its modes as OpenGL does, from GL_POINTS to GL_TRIANGLE_FAN.
_MODES = dict(enumerate(MODES[:7]))
_TRIANGLES = 4
# Takes an attribute's name and widths, and gives its values as they are stored.
Reader = Callable[..., AnyArray]


def face_count(primitive: JsonObject) -> int:
    """Known from the JSON alone, so that a limit can refuse before anything is read."""
    if "indices" in primitive:
        accessor = primitive.follow("indices", "accessors")
    else:
        accessor = primitive.child("attributes").follow("POSITION", "accessors")
    count = accessor.get("count", int)
    mode = primitive.choice("mode", _MODES, _TRIANGLES)
    return count // {"triangles": 3, "lines": 2}.get(mode, 1)


def primitive_mesh(primitive: JsonObject, data: Buffers, uv_set: int) -> Mesh:
    """The primitive's mesh, with the texture coordinates TEXCOORD_<uv_set>."""
    attributes = primitive.child("attributes")
    mode = primitive.choice("mode", _MODES, _TRIANGLES)

    def stored(name: str, *widths: int) -> AnyArray:
        return data.raw(attributes.follow(name, "accessors"), *widths)

    read: Reader = stored
    packed = primitive.extension(DRACO)
    if packed and "bufferView" not in attributes.follow("POSITION", "accessors"):
        read, indices = _decompressed(packed, data, stored)
        mode = "triangles"
    elif "indices" in primitive:
        indices = data.raw(primitive.follow("indices", "accessors"), 1)[:, 0]
    else:
        indices = np.arange(len(read("POSITION", 3)))
    count = len(read("POSITION", 3))
    indices = checked_indices(indices, count, primitive.location)
    if left_over(mode, len(indices)):
        raise InputError(
            f"{primitive.location} has {len(indices)} vertices, which make no whole {mode}"
        )
    used: IntArray | slice = slice(None)
    # Many primitives may share one long list of vertices.
    if len(indices) < count:
        used, indices = np.unique(indices, return_inverse=True)

    def column(name: str, *widths: int) -> Float64Array | None:
        if name not in attributes:
            return None
        if len(values := read(name, *widths)) != count:
            raise InputError(
                f"{attributes.location}.{name} has {len(values)} values for {count} vertices"
            )
        return as_floats(values[used], attributes.follow(name, "accessors"))

    positions = column("POSITION", 3)
    assert positions is not None
    if (colors := column("COLOR_0", 3, 4)) is not None:
        colors = colors.clip(0, 1)
    if (uvs := column(f"TEXCOORD_{uv_set}", 2)) is not None:
        # glTF's v runs down, and ours up.
        uvs = uvs * (1, -1) + (0, 1)
    if mode == "triangles":
        faces = indices.reshape(-1, 3)
    else:
        faces = indices[assemble(mode, np.array([len(indices)])).faces]
    return make_mesh(Vertices(positions, column("NORMAL", 3), colors, uvs), faces)


def _decompressed(packed: JsonObject, data: Buffers, stored: Reader) -> tuple[Reader, AnyArray]:
    """A reader of the Draco-compressed attributes, and the indices of the triangles."""
    try:
        import DracoPy
    except ImportError:
        raise InputError(
            "it is compressed with Draco; install the extra [draco], or pip install DracoPy"
        ) from None
    content = bytes(data.view(packed.follow("bufferView", "bufferViews")))
    draco_ids = packed.child("attributes")
    try:
        decoded = DracoPy.decode(content)
        indices = np.asarray(decoded.faces).ravel()
    except Exception as error:  # DracoPy's own classes derive from Exception alone.
        raise InputError(f"{packed.location} cannot be decompressed: {error}") from None

    def read(name: str, *widths: int) -> AnyArray:
        if name not in draco_ids:
            return stored(name, *widths)
        found = decoded.get_attribute_by_unique_id(draco_ids.get(name, int))
        if found is None or np.shape(found["data"])[1:] not in [(width,) for width in widths]:
            raise InputError(f"{packed.location} has no usable {name}")
        return np.asarray(found["data"])

    return read, indices
