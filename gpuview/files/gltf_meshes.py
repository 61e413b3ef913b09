"""glTF's primitives as meshes, with their morph targets and joints."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, takewhile

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, IntArray
from gpuview.base.limits import check_limit
from gpuview.base.srgb import srgb_from_linear
from gpuview.errors import InputError
from gpuview.files.gltf_data import Buffers, as_floats
from gpuview.files.gltf_json import LARGEST, JsonObject
from gpuview.files.gltf_problems import UnreadableError
from gpuview.files.meshes import Vertices, make_mesh
from gpuview.geometry.mesh import Mesh, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.primitives import MODES, assemble, left_over
from gpuview.pipeline.rig import Deformable

DRACO = "KHR_draco_mesh_compression"
# glTF numbers its modes as OpenGL does, from GL_POINTS to GL_TRIANGLE_FAN.
_MODES = dict(enumerate(MODES[:7]))
_SURPLUS = "surplus data is not used"
# Takes an attribute's name and widths, and gives its values as they are stored.
Reader = Callable[..., AnyArray]


def face_count(primitive: JsonObject) -> int:
    """Known from the JSON alone, so that a limit can refuse before anything is read."""
    if "indices" in primitive:
        accessor = primitive.follow("indices", "accessors")
    else:
        accessor = primitive.child("attributes").follow("POSITION", "accessors")
    return accessor.get("count", int) // {"triangles": 3, "lines": 2}.get(_mode(primitive), 1)


class PrimitiveReader:
    """Reads a primitive's faces at once, and then its attributes for the vertices in use."""

    def __init__(self, primitive: JsonObject, data: Buffers) -> None:
        self._primitive, self._data, self._problems = primitive, data, primitive.problems
        self._attributes = primitive.child("attributes")
        if "POSITION" not in self._attributes:
            raise InputError(f"{primitive.location} has no POSITION")
        accessor = self._attributes.follow("POSITION", "accessors")
        self._read: Reader = self._stored
        mode, packed, indices = _mode(primitive), primitive.extension(DRACO), None
        if packed and "bufferView" not in accessor:
            self._read, indices = _decompressed(packed, data, self._stored)
            mode = "triangles"
        elif "bufferView" not in accessor and "sparse" not in accessor:
            raise InputError(f"{accessor.location} has no data for its positions")
        elif "indices" in primitive:
            indices = data.raw(primitive.follow("indices", "accessors"), 1)[:, 0]
        positions = self._read("POSITION", 3)
        self._count = len(positions)
        indices = np.arange(self._count) if indices is None else indices
        self._faces = self._assembled(mode, indices)
        self._polygon_ids: IntArray | None = None
        self._used: IntArray | slice = slice(None)
        self._drop_bad_faces(positions)
        self._positions = as_floats(positions[self._used], accessor)

    def mesh(self, uv_sets: Sequence[int], *, with_alpha: bool) -> Mesh:
        """Its `uvs` and `second_uvs` are TEXCOORD_n for each n of `uv_sets`."""
        if (colors := self._optional("COLOR_0", 3, 4, filler=1)) is not None:
            alphas = colors[:, 3:].clip(0, 1) if with_alpha else colors[:, :0]
            colors = np.hstack([srgb_from_linear(colors[:, :3]), alphas])
        uvs, second_uvs = (self._uvs(number) for number in (*uv_sets, None, None)[:2])
        # A normal of 0 is made up from the faces.
        vertices = Vertices(self._positions, self._optional("NORMAL", 3, filler=0), colors, uvs)
        mesh = make_mesh(vertices, self._faces, self._polygon_ids)
        if second_uvs is None:
            return mesh
        return mesh_of(replace(vertex_arrays_of(mesh), second_uvs=second_uvs), topology_of(mesh))

    def deformable(self, mesh: Mesh) -> Deformable:
        joints = weights = None
        if "JOINTS_0" in self._attributes:
            with self._problems.forgiving("a primitive's joints are not used"):
                joints, weights = self._influences()
        offsets = self._offsets("POSITION"), self._offsets("NORMAL")
        for target in self._primitive.children("targets"):
            for name in target.data:
                if name.startswith(("COLOR_", "TEXCOORD_")):
                    self._problems.note("morph targets change only positions and normals", name)
        return Deformable(mesh, *offsets, joints, weights)

    def _stored(self, name: str, *widths: int) -> AnyArray:
        return self._data.raw(self._attributes.follow(name, "accessors"), *widths)

    def _assembled(self, mode: str, indices: AnyArray) -> AnyArray:
        """(F, 1, 2 or 3) the faces. Their indices are not yet checked."""
        if spare := left_over(mode, len(indices)):
            cause = f"{self._primitive.location} has {len(indices)} vertices, which make no whole"
            if spare >= len(indices):
                raise InputError(f"{cause} {mode}")
            self._problems.note(_SURPLUS, f"{cause} {mode}")
            indices = indices[:-spare]
        if mode == "triangles":
            return indices.reshape(-1, 3)
        return indices[assemble(mode, np.array([len(indices)])).faces]

    def _drop_bad_faces(self, positions: AnyArray) -> None:
        """The faces that stay keep their numbers as polygon IDs."""
        faces, location = self._faces, self._primitive.location
        exists = (faces >= 0) & (faces < self._count)
        if faces.dtype.kind == "f":
            exists &= faces == np.floor(faces)
        if not exists.all():
            index = faces[~exists][0]
            cause = f"{location} names vertex {index}, but they run from 0 to {self._count - 1}"
            self._keep(exists, cause)
        self._faces = self._faces.astype(np.int32)
        is_sound = bool(np.abs(positions).max(initial=0) <= LARGEST)
        if not is_sound:
            finite = np.asarray((np.abs(positions) <= LARGEST).all(axis=1))
            cause = f"vertex {finite.argmin()} of {location} is NaN or infinite"
            self._keep(finite[self._faces], cause)
        # Many primitives may share one long list of vertices.
        if self._faces.size < self._count or not is_sound:
            self._used, renumbered = np.unique(self._faces.ravel(), return_inverse=True)
            self._faces = renumbered.reshape(self._faces.shape)

    def _keep(self, good_corners: AnyArray, cause: str) -> None:
        kept = np.asarray(good_corners.all(axis=1))
        if not kept.any():
            raise InputError(cause)
        self._problems.note("a bad vertex is left out, with any faces that use it", cause)
        numbers = np.arange(len(kept)) if self._polygon_ids is None else self._polygon_ids
        self._faces, self._polygon_ids = self._faces[kept], numbers[kept]

    def _in_use(self, values: AnyArray, location: str) -> AnyArray:
        """The rows of an attribute that belong to the vertices in use."""
        if len(values) != self._count:
            cause = f"{location} has {len(values)} values for {self._count} vertices"
            if len(values) < self._count:
                raise InputError(cause)
            self._problems.note(_SURPLUS, cause)
        return values[: self._count][self._used]

    def _finite(self, values: Float64Array, location: str, filler: float) -> Float64Array:
        if np.abs(values).max(initial=0) <= LARGEST:
            return values
        self._problems.note("values that are NaN or infinite are replaced", location)
        is_finite = (np.abs(values) <= LARGEST).all(axis=1, keepdims=True)
        return np.where(is_finite, values, filler)

    def _column(self, name: str, *widths: int, filler: float) -> Float64Array:
        location = f"{self._attributes.location}.{name}"
        values = self._in_use(self._read(name, *widths), location)
        accessor = self._attributes.follow(name, "accessors")
        if name.startswith("COLOR") and values.dtype.kind == "u":
            # Integer colours can only be meant as normalized, whether or not the file says so.
            return np.asarray(values / np.iinfo(values.dtype).max)
        return self._finite(as_floats(values, accessor), location, filler)

    def _optional(self, name: str, *widths: int, filler: float) -> Float64Array | None:
        if name in self._attributes:
            with self._problems.forgiving("an attribute is left out", name):
                return self._column(name, *widths, filler=filler)
        return None

    def _uvs(self, number: int | None) -> Float64Array | None:
        uvs = None if number is None else self._optional(f"TEXCOORD_{number}", 2, filler=0)
        # glTF's v runs down, and ours up.
        return None if uvs is None else uvs * (1, -1) + (0, 1)

    def _offsets(self, name: str) -> Float64Array | None:
        """(T, V, 3) what each morph target adds to an attribute; None if none changes it."""
        targets = self._primitive.children("targets")
        if not any(name in target for target in targets):
            return None
        size = len(targets) * len(self._positions)
        check_limit("triangles", size, "the number of vertices in a primitive's morph targets")
        offsets = np.zeros((len(targets), len(self._positions), 3))
        for number, target in enumerate(targets):
            if name in target:
                with self._problems.forgiving("a morph target is left out"):
                    accessor = target.follow(name, "accessors")
                    values = self._in_use(self._data.raw(accessor, 3), target.location)
                    offsets[number] = self._finite(as_floats(values, accessor), target.location, 0)
        return offsets

    def _influences(self) -> tuple[IntArray, Float64Array]:
        """(V, I) joints and (V, I) weights, from all sets of four."""
        sets = list(takewhile(lambda n: f"JOINTS_{n}" in self._attributes, count()))
        joints, weights = (
            np.hstack([self._column(f"{name}_{n}", 4, filler=0) for n in sets]).clip(0, 2**31 - 1)
            for name in ("JOINTS", "WEIGHTS")
        )
        if (unweighted := ~weights.any(axis=1)).any():
            consequence = "vertices with no weights follow their first joint"
            self._problems.note(consequence, self._primitive.location)
            weights[unweighted, 0] = 1
        # Quantized weights do not quite sum to 1, and a joint that has no weight may be any number.
        weights /= weights.sum(axis=1, keepdims=True)
        return np.where(weights > 0, joints, 0).astype(np.int32), weights


def _mode(primitive: JsonObject) -> str:
    return primitive.choice("mode", _MODES) if "mode" in primitive else "triangles"


def _decompressed(packed: JsonObject, data: Buffers, stored: Reader) -> tuple[Reader, AnyArray]:
    """A reader of the Draco-compressed attributes, and the indices of the triangles."""
    try:
        import DracoPy
    except ImportError:
        raise UnreadableError(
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
