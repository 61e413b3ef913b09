"""glTF 2 and GLB: the hierarchy of nodes, and cameras."""

import math
from dataclasses import replace

import numpy as np

from gpuview.base.arguments import Array, brief
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.files.gltf_data import Data, as_floats
from gpuview.files.gltf_json import Item, read_document
from gpuview.files.gltf_materials import Materials
from gpuview.files.gltf_meshes import DRACO, face_count, mesh_of
from gpuview.files.loading import Loading
from gpuview.files.meshes import suited
from gpuview.geometry.mesh import Mesh, vertex_arrays_of
from gpuview.pipeline.material import Material
from gpuview.scene.node import Node
from gpuview.viewing.camera import Camera

_INSTANCING = "EXT_mesh_gpu_instancing"
_SUPPORTED = (
    *(DRACO, _INSTANCING, "EXT_texture_webp", "KHR_mesh_quantization", "KHR_texture_transform"),
    *("KHR_materials_unlit", "KHR_materials_pbrSpecularGlossiness"),
)
# These change the shading alone, so the model can be drawn without them.
_SHADING = "KHR_materials_", "KHR_lights_", "KHR_texture_basisu"
# For a camera whose far plane is at infinity.
_FAR_OVER_NEAR = 1e6


def read(data: bytes, loading: Loading) -> None:
    root, binary = read_document(data)
    for name in root.get("extensionsRequired", list, []):
        if name not in _SUPPORTED:
            if not str(name).startswith(_SHADING):
                raise InputError(
                    f"it needs the extension {str(name)[:80]!r}, which is not supported"
                )
            loading.warn(f"the extension {str(name)[:80]!r} is not drawn")
    _Reader(loading, Data(loading, binary)).add_all(_top_nodes(root))


def _top_nodes(root: Item) -> list[Item]:
    if scenes := root.children("scenes"):
        scene = root.follow("scene", "scenes") if "scene" in root else scenes[0]
        return scene.follow_all("nodes", "nodes")
    nodes = root.children("nodes")
    below = {child.place for node in nodes for child in node.follow_all("children", "nodes")}
    if nodes:
        return [node for node in nodes if node.place not in below]
    return [
        Item({"mesh": index}, f"meshes[{index}]", root)
        for index in range(len(root.children("meshes")))
    ]


class _Reader:
    def __init__(self, loading: Loading, data: Data) -> None:
        self._loading, self._data, self._materials = loading, data, Materials(loading, data)
        self._meshes: dict[str, list[tuple[Mesh, Material]]] = {}
        self._sizes: dict[str, int] = {}

    def add_all(self, tops: list[Item]) -> None:
        seen: set[str] = set()
        stack: list[tuple[Item, Node | None, int]] = [(item, None, 1) for item in reversed(tops)]
        while stack:
            item, parent, depth = stack.pop()
            if item.place in seen:
                raise InputError(f"{item.place} has two parents, or is its own ancestor")
            seen.add(item.place)
            check_limit("node_depth", depth, "the depth of its nodes")
            node = self._add(item, parent)
            stack += [
                (child, node, depth + 1) for child in reversed(item.follow_all("children", "nodes"))
            ]

    def _add(self, item: Item, parent: Node | None) -> Node:
        scene, name = self._loading.scene, item.get("name", str, "") or None
        if "matrix" in item:
            transform = item.numbers("matrix", None, (16,)).reshape(4, 4).T
        else:
            parts = (("translation", (0, 0, 0)), ("rotation", (0, 0, 0, 1)), ("scale", (1, 1, 1)))
            transform = _matrices(
                *(item.numbers(key, given, (len(given),))[None] for key, given in parts)
            )[0]
        if "skin" in item:
            self._loading.warn("skins are not applied, so meshes stand in their bind pose")
        instances, primitives = self._instances(item), []
        if "mesh" in item:
            mesh = item.follow("mesh", "meshes")
            name = name or mesh.get("name", str, "") or None
            primitives = self._primitives(mesh, 1 if instances is None else len(instances))
        if len(primitives) == 1 and instances is None:
            node = scene.add(
                primitives[0][0], transform, primitives[0][1], name=name, parent=parent
            )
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

    def _primitives(self, mesh: Item, copies: int) -> list[tuple[Mesh, Material]]:
        if mesh.place not in self._sizes:
            self._sizes[mesh.place] = sum(
                max(face_count(p), 1) for p in mesh.children("primitives")
            )
        self._loading.count(copies * self._sizes[mesh.place])
        if mesh.place not in self._meshes:
            self._meshes[mesh.place] = []
            for primitive in mesh.children("primitives"):
                if primitive.get("targets", list, []):
                    self._loading.warn("morph targets are not applied")
                material, uv_set = self._materials.of(primitive)
                shape = mesh_of(primitive, self._data, uv_set)
                if "material" not in primitive and vertex_arrays_of(shape).translucent:
                    material = replace(material, blend="opaque")
                self._meshes[mesh.place].append((shape, suited(material, shape, self._loading)))
        return self._meshes[mesh.place]

    def _instances(self, item: Item) -> Array | None:
        if (extension := item.extension(_INSTANCING)) is None:
            return None
        attributes, columns = extension.child("attributes"), []
        for name, default in (
            ("TRANSLATION", (0, 0, 0)),
            ("ROTATION", (0, 0, 0, 1)),
            ("SCALE", (1, 1, 1)),
        ):
            accessor = attributes.follow(name, "accessors") if name in attributes else None
            columns.append(
                as_floats(self._data.raw(accessor, len(default)), accessor)
                if accessor
                else np.array([default])
            )
        if len({len(column) for column in columns} - {1}) > 1:
            raise InputError(f"the attributes of {extension.place} differ in length")
        return _matrices(*columns)


def _matrices(translations: Array, rotations: Array, scales: Array) -> Array:
    lengths = np.linalg.norm(rotations, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError("a node's rotation is (0, 0, 0, 0)")
    x, y, z, w = (rotations / lengths).T
    cross = np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]]).transpose(2, 0, 1)
    linear = (np.eye(3) + 2 * w[:, None, None] * cross + 2 * cross @ cross) * scales[:, None]
    matrices = np.tile(np.eye(4), (*np.broadcast_shapes(len(linear), len(translations)), 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = linear, translations
    return matrices


def _camera(item: Item) -> Camera:
    kind = item.get("type", str)
    if kind not in ("perspective", "orthographic"):
        raise InputError(f"{item.place}.type is {brief(kind)}")
    lens = item.child(kind)
    near = float(lens.numbers("znear", None))
    far = float(lens.numbers("zfar", near * _FAR_OVER_NEAR))
    if kind == "perspective":
        return Camera.perspective(math.degrees(lens.numbers("yfov", None)), near, far)
    x, y = (float(lens.numbers(key, None)) for key in ("xmag", "ymag"))
    return Camera.orthographic(-x, x, -y, y, near, far)
