"""glTF's primitives as meshes."""

from collections.abc import Callable

import numpy as np

from gpuview.base.arguments import Array
from gpuview.errors import InputError
from gpuview.files.gltf_data import Data, as_floats
from gpuview.files.gltf_json import Item
from gpuview.files.meshes import Vertices, checked_indices, make_mesh
from gpuview.geometry.mesh import Mesh
from gpuview.geometry.primitives import MODES, assemble, left_over

DRACO = "KHR_draco_mesh_compression"
_MODES = dict(enumerate(MODES[:7]))
# Takes an attribute's name and widths, and gives its values as they are stored.
Reader = Callable[..., Array]


def face_count(primitive: Item) -> int:
    """Known from the JSON alone, so that a limit can refuse before anything is read."""
    holder, key = (
        (primitive, "indices")
        if "indices" in primitive
        else (primitive.child("attributes"), "POSITION")
    )
    count = holder.follow(key, "accessors").get("count", int)
    return count // {"triangles": 3, "lines": 2}.get(primitive.choice("mode", _MODES, 4), 1)


def mesh_of(primitive: Item, data: Data, uv_set: int) -> Mesh:
    attributes, mode = primitive.child("attributes"), primitive.choice("mode", _MODES, 4)

    def stored(name: str, *widths: int) -> Array:
        return data.raw(attributes.follow(name, "accessors"), *widths)

    read: Reader = stored
    packed = primitive.extension(DRACO)
    if packed and "bufferView" not in attributes.follow("POSITION", "accessors"):
        (read, indices), mode = _decompressed(packed, data, stored), "triangles"
    elif "indices" in primitive:
        indices = data.raw(primitive.follow("indices", "accessors"), 1)[:, 0]
    else:
        indices = np.arange(len(read("POSITION", 3)))
    count = len(read("POSITION", 3))
    indices = checked_indices(indices, count, primitive.place)
    if left_over(mode, len(indices)):
        raise InputError(
            f"{primitive.place} has {len(indices)} vertices, which make no whole {mode}"
        )
    used: Array | slice = slice(None)
    # Many primitives may share one long list of vertices.
    if len(indices) < count:
        used, indices = np.unique(indices, return_inverse=True)

    def column(name: str, *widths: int) -> Array | None:
        if name not in attributes:
            return None
        if len(values := read(name, *widths)) != count:
            raise InputError(
                f"{attributes.place}.{name} has {len(values)} values for {count} vertices"
            )
        return as_floats(values[used], attributes.follow(name, "accessors"))

    positions, colors, uvs = (
        column("POSITION", 3),
        column("COLOR_0", 3, 4),
        column(f"TEXCOORD_{uv_set}", 2),
    )
    assert positions is not None
    colors, uvs = (
        None if colors is None else colors.clip(0, 1),
        None if uvs is None else uvs * (1, -1) + (0, 1),
    )
    faces = (
        indices.reshape(-1, 3)
        if mode == "triangles"
        else indices[assemble(mode, np.array([len(indices)])).faces]
    )
    return make_mesh(Vertices(positions, column("NORMAL", 3), colors, uvs), faces)


def _decompressed(packed: Item, data: Data, stored: Reader) -> tuple[Reader, Array]:
    try:
        import DracoPy
    except ImportError:
        raise InputError(
            "it is compressed with Draco; install the extra [draco], or pip install DracoPy"
        ) from None
    content, numbers = (
        bytes(data.view(packed.follow("bufferView", "bufferViews"))),
        packed.child("attributes"),
    )
    try:
        decoded = DracoPy.decode(content)
        indices = np.asarray(decoded.faces).ravel()
    except Exception as error:  # DracoPy's own classes derive from Exception alone.
        raise InputError(f"{packed.place} cannot be decompressed: {error}") from None

    def read(name: str, *widths: int) -> Array:
        if name not in numbers:
            return stored(name, *widths)
        found = decoded.get_attribute_by_unique_id(numbers.get(name, int))
        if found is None or np.shape(found["data"])[1:] not in [(width,) for width in widths]:
            raise InputError(f"{packed.place} has no usable {name}")
        return np.asarray(found["data"])

    return read, indices
