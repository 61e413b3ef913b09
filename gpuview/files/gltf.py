"""glTF 2 and GLB: the hierarchy of nodes, and cameras."""

import math
from dataclasses import replace

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import Float64Array
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.gltf_data import Buffers, as_floats
from gpuview.files.gltf_json import JsonObject, read_document
from gpuview.files.gltf_materials import Materials
from gpuview.files.gltf_meshes import DRACO, face_count, primitive_mesh
from gpuview.files.meshes import adapted_material
from gpuview.geometry.mesh import Mesh, vertex_arrays_of
from gpuview.pipeline.material import Material
from gpuview.scene.node import Node
from gpuview.viewing.camera import Camera

_INSTANCING = "EXT_mesh_gpu_instancing"
_SUPPORTED = (
    DRACO,
    _INSTANCING,
    "EXT_texture_webp",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "KHR_materials_unlit",
    "KHR_materials_pbrSpecularGlossiness",
)
# These change the shading alone, so the model can be drawn without them.
_SHADING = "KHR_materials_", "KHR_lights_", "KHR_texture_basisu"
# A camera whose far plane is at infinity gets one at this multiple of its near distance.
_FAR_OVER_NEAR = 1e6
# The parts of a node's transform, with their defaults. The rotation is a quaternion (x, y, z, w).
_TRS_DEFAULTS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def read(data: bytes, context: LoadContext) -> None:
    root, binary = read_document(data)
    for name in root.get("extensionsRequired", list, []):
        if name not in _SUPPORTED:
            if not str(name).startswith(_SHADING):
                raise InputError(
                    f"it needs the extension {str(name)[:80]!r}, which is not supported"
                )
            context.warn(f"the extension {str(name)[:80]!r} is not drawn")
    _Reader(context, Buffers(context, binary)).add_all(_top_nodes(root))


def _top_nodes(root: JsonObject) -> list[JsonObject]:
    """The default scene's roots; with no scene, all root nodes; with no nodes, one a mesh."""
    if scenes := root.children("scenes"):
        scene = root.follow("scene", "scenes") if "scene" in root else scenes[0]
        return scene.follow_all("nodes", "nodes")
    nodes = root.children("nodes")
    below = {child.location for node in nodes for child in node.follow_all("children", "nodes")}
    if nodes:
        return [node for node in nodes if node.location not in below]
    return [
        JsonObject({"mesh": index}, f"meshes[{index}]", root)
        for index in range(len(root.children("meshes")))
    ]


class _Reader:
    """Adds glTF nodes to the scene. A mesh that several nodes use is converted once."""

    def __init__(self, context: LoadContext, data: Buffers) -> None:
        self._context, self._data, self._materials = context, data, Materials(context, data)
        self._meshes: dict[str, list[tuple[Mesh, Material]]] = {}
        self._face_counts: dict[str, int] = {}

    def add_all(self, tops: list[JsonObject]) -> None:
        seen: set[str] = set()
        stack: list[tuple[JsonObject, Node | None, int]] = [
            (item, None, 1) for item in reversed(tops)
        ]
        while stack:
            item, parent, depth = stack.pop()
            if item.location in seen:
                raise InputError(f"{item.location} has two parents, or is its own ancestor")
            seen.add(item.location)
            check_limit("node_depth", depth, "the depth of its nodes")
            node = self._add(item, parent)
            children = item.follow_all("children", "nodes")
            stack += [(child, node, depth + 1) for child in reversed(children)]

    def _add(self, item: JsonObject, parent: Node | None) -> Node:
        scene, name = self._context.scene, item.get("name", str, "") or None
        transform = _node_matrix(item)
        if "skin" in item:
            self._context.warn("skins are not applied, so meshes stand in their bind pose")
        instances, primitives = self._instances(item), []
        if "mesh" in item:
            mesh = item.follow("mesh", "meshes")
            name = name or mesh.get("name", str, "") or None
            primitives = self._primitives(mesh, 1 if instances is None else len(instances))
        if len(primitives) == 1 and instances is None:
            shape, material = primitives[0]
            node = scene.add(shape, transform, material, name=name, parent=parent)
        else:
            node = scene.add(None, transform, name=name, parent=parent)
            for shape, material in primitives:
                scene.add(shape, instances, material, name=name, parent=node)
        if "camera" in item:
            described = item.follow("camera", "cameras")
            key = described.get("name", str, "") or name
            key = key if key and key not in scene.cameras else str(len(scene.cameras))
            scene.cameras[key] = _camera(described).attached_to(node)
        return node

    def _primitives(self, mesh: JsonObject, copies: int) -> list[tuple[Mesh, Material]]:
        """The mesh's primitives. Each of the `copies` counts toward the limit on triangles."""
        if mesh.location not in self._face_counts:
            counts = [max(face_count(primitive), 1) for primitive in mesh.children("primitives")]
            self._face_counts[mesh.location] = sum(counts)
        self._context.count_faces(copies * self._face_counts[mesh.location])
        if mesh.location not in self._meshes:
            self._meshes[mesh.location] = []
            for primitive in mesh.children("primitives"):
                if primitive.get("targets", list, []):
                    self._context.warn("morph targets are not applied")
                material, uv_set = self._materials.of(primitive)
                shape = primitive_mesh(primitive, self._data, uv_set)
                # glTF's default material is opaque, whatever the alpha of the vertices.
                if "material" not in primitive and vertex_arrays_of(shape).translucent:
                    material = replace(material, blend="opaque")
                material = adapted_material(material, shape, self._context)
                self._meshes[mesh.location].append((shape, material))
        return self._meshes[mesh.location]

    def _instances(self, item: JsonObject) -> Float64Array | None:
        """(N, 4, 4) matrices of the node's instances; None if it is not instanced."""
        if (extension := item.extension(_INSTANCING)) is None:
            return None
        attributes, columns = extension.child("attributes"), []
        for key, default in _TRS_DEFAULTS.items():
            if key.upper() in attributes:
                accessor = attributes.follow(key.upper(), "accessors")
                columns.append(as_floats(self._data.raw(accessor, len(default)), accessor))
            else:
                columns.append(np.array([default], np.float64))
        if len({len(column) for column in columns} - {1}) > 1:
            raise InputError(f"the attributes of {extension.location} differ in length")
        return _matrices(*columns)


def _node_matrix(node: JsonObject) -> Float64Array:
    if "matrix" in node:
        # glTF stores a matrix column by column.
        return node.numbers("matrix", None, (16,)).reshape(4, 4).T
    parts = [node.numbers(key, default, (len(default),)) for key, default in _TRS_DEFAULTS.items()]
    matrix: Float64Array = _matrices(*(part[None] for part in parts))[0]
    return matrix


def _matrices(
    translations: Float64Array, rotations: Float64Array, scales: Float64Array
) -> Float64Array:
    """(N, 4, 4) products T R S of (N, 3), (N, 4) and (N, 3) parts. A single row serves all N.

    A unit quaternion (v, w) is the rotation I + 2 w K + 2 K K, where K p is the cross product of
    v and p (the Euler-Rodrigues formula).
    """
    lengths = np.linalg.norm(rotations, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError("a node's rotation is (0, 0, 0, 0)")
    x, y, z, w = (rotations / lengths).T
    zero = np.zeros_like(x)
    cross = np.array([[zero, -z, y], [z, zero, -x], [-y, x, zero]]).transpose(2, 0, 1)
    rotation = np.eye(3) + 2 * w[:, None, None] * cross + 2 * cross @ cross
    linear = rotation * scales[:, None]
    matrices = np.tile(np.eye(4), (*np.broadcast_shapes(len(linear), len(translations)), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = linear, translations
    return matrices


def _camera(item: JsonObject) -> Camera:
    kind = item.get("type", str)
    if kind not in ("perspective", "orthographic"):
        raise InputError(f"{item.location}.type is {brief(kind)}")
    lens = item.child(kind)
    near = float(lens.numbers("znear", None))
    far = float(lens.numbers("zfar", near * _FAR_OVER_NEAR))
    if kind == "perspective":
        return Camera.perspective(math.degrees(lens.numbers("yfov", None)), near, far)
    x, y = (float(lens.numbers(key, None)) for key in ("xmag", "ymag"))
    return Camera.orthographic(-x, x, -y, y, near, far)
