"""glTF 2 and GLB: the hierarchy of nodes, and cameras."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpuview.base.arguments import brief
from gpuview.base.arrays import Float64Array
from gpuview.base.limits import check_limit
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.gltf_container import read_document
from gpuview.files.gltf_data import Buffers
from gpuview.files.gltf_extensions import INSTANCING, LIGHTS, VISIBILITY, unused_extensions
from gpuview.files.gltf_json import JsonObject
from gpuview.files.gltf_lights import add_light
from gpuview.files.gltf_materials import Materials
from gpuview.files.gltf_meshes import PrimitiveReader, face_count
from gpuview.files.gltf_rig import TRS_DEFAULTS, RigReader, node_matrix
from gpuview.files.meshes import adapted_material
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material, textures_of
from gpuview.pipeline.rig import Deformable
from gpuview.pipeline.texture import uv_array_of
from gpuview.scene.node import Node
from gpuview.scene.scene import set_animator
from gpuview.viewing.camera import Camera
from gpuview.viewing.quaternions import trs_matrices

# A camera whose far plane is at infinity gets one at this multiple of its near distance.
_FAR_OVER_NEAR = 1e6


def read(data: bytes, context: LoadContext) -> None:
    root, binary = read_document(data, context)
    if unused := unused_extensions(root):
        context.warn(f"these extensions are not drawn: {', '.join(map(repr, unused))}")
    reader = _Reader(context, root, Buffers(context, binary))
    reader.add_all(_top_nodes(root))
    warnings = root.problems.warnings()
    has_objects = any(node.id is not None for node in context.scene.nodes)
    if warnings and not has_objects and (root.children("meshes") or not context.scene.cameras):
        raise InputError(f"it holds nothing to draw, since {', and '.join(warnings)}")
    for message in warnings:
        context.warn(message)


def _top_nodes(root: JsonObject) -> list[JsonObject]:
    """The default scene's roots; with no scene, all root nodes; with no nodes, one a mesh."""
    if scenes := root.children("scenes"):
        scene = scenes[0]
        if "scene" in root:
            with root.problems.forgiving("the first scene is shown"):
                scene = root.follow("scene", "scenes")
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

    def __init__(self, context: LoadContext, root: JsonObject, data: Buffers) -> None:
        self._context, self._data, self._problems = context, data, root.problems
        self._materials, self._rig = Materials(context, data), RigReader(root, data)
        self._meshes: dict[str, list[tuple[Deformable, Material]]] = {}
        self._light_nodes: list[JsonObject] = []
        self._face_counts: dict[str, int] = {}

    def add_all(self, tops: list[JsonObject]) -> None:
        added: dict[str, Node] = {}
        stack: list[tuple[JsonObject, JsonObject | None, int]] = [
            (item, None, 1) for item in reversed(tops)
        ]
        while stack:
            item, parent, depth = stack.pop()
            if item.location in added:
                cause = f"{item.location} has two parents, or is its own ancestor"
                self._problems.note("a node is shown only once", cause)
                continue
            check_limit("node_depth", depth, "the depth of its nodes")
            node = self._add(item, None if parent is None else added[parent.location])
            added[item.location] = node
            self._rig.add_node(item, parent, node)
            children = item.follow_all("children", "nodes")
            stack += [(child, item, depth + 1) for child in reversed(children)]
        with self._problems.forgiving("its skins, morph targets and animations are not applied"):
            if animator := self._rig.animator():
                set_animator(self._context.scene, animator)
        if any(map(self._rig.moves, self._light_nodes)):
            self._context.warn("its lights stay at rest, and do not follow its animations")

    def _add(self, item: JsonObject, parent: Node | None) -> Node:
        scene, name = self._context.scene, item.get("name", str, "") or None
        transform, instances, primitives = node_matrix(item), None, []
        if "mesh" in item:
            with self._problems.forgiving("a node's mesh is left out"):
                mesh, instances = item.follow("mesh", "meshes"), self._instances(item)
                name = name or mesh.get("name", str, "") or None
                primitives = self._primitives(mesh, 1 if instances is None else len(instances))
        if len(primitives) == 1 and instances is None:
            source, material = primitives[0]
            node = scene.add(source.mesh, transform, material, name=name, parent=parent)
            self._rig.add_primitive(item, source, node)
        else:
            node = scene.add(None, transform, name=name, parent=parent)
            for source, material in primitives:
                part = scene.add(source.mesh, instances, material, name=name, parent=node)
                self._rig.add_primitive(item, source, part)
        if visibility := item.extension(VISIBILITY):
            node.visible = visibility.get("visible", bool, True)
        if item.extension(LIGHTS) and self._context.lighting == "physical":
            add_light(scene, item, node)
            self._light_nodes.append(item)
        elif item.extension(LIGHTS):
            self._problems.note_physical("lights")
        if "camera" in item:
            self._add_camera(item, node)
        return node

    def _add_camera(self, item: JsonObject, node: Node) -> None:
        cameras = self._context.scene.cameras
        with self._problems.forgiving("a camera is left out"):
            described = item.follow("camera", "cameras")
            name = described.get("name", str, "") or node.name
            label = described.location + (f" ({brief(name)})" if name else "")
            with self._problems.forgiving("a camera is left out", label):
                key = name if name and name not in cameras else str(len(cameras))
                cameras[key] = _camera(described).attached_to(node)

    def _primitives(self, mesh: JsonObject, copies: int) -> list[tuple[Deformable, Material]]:
        """The mesh's primitives. Each of the `copies` counts toward the limit on triangles."""
        if mesh.location not in self._face_counts:
            self._face_counts[mesh.location] = 0
            for primitive in mesh.children("primitives"):
                # A bad primitive is noted below, when it is read.
                with suppress(InputError):
                    self._face_counts[mesh.location] += max(face_count(primitive), 1)
        self._context.count_faces(copies * self._face_counts[mesh.location])
        if mesh.location not in self._meshes:
            self._meshes[mesh.location] = []
            for primitive in mesh.children("primitives"):
                with self._problems.forgiving("a primitive is left out", primitive.location):
                    self._meshes[mesh.location].append(self._primitive(primitive))
        return self._meshes[mesh.location]

    def _primitive(self, primitive: JsonObject) -> tuple[Deformable, Material]:
        reader = PrimitiveReader(primitive, self._data)
        converted = self._materials.of(primitive)
        mesh = reader.mesh(converted.uv_sets, with_alpha=converted.uses_alpha)
        material = self._without_unmapped_textures(converted.material, mesh)
        if material.normal_map and "TANGENT" in primitive.child("attributes"):
            self._context.warn("its tangents are not used; normal maps take theirs from the UVs")
        return reader.deformable(mesh), adapted_material(material, mesh, self._context)

    def _without_unmapped_textures(self, material: Material, mesh: Mesh) -> Material:
        for field, texture in textures_of(material).items():
            if getattr(mesh, uv_array_of(texture)) is None:
                self._context.warn(
                    "a mesh has a texture and no texture coordinates, so is drawn plain"
                )
                material = replace(material, **{field: None})  # type: ignore[arg-type]
                # With no map, the factor would make the whole surface glow.
                if field == "emissive_map" and np.min(texture.image) < 255:
                    material = replace(material, emission=0)
        return material

    def _instances(self, item: JsonObject) -> Float64Array | None:
        """(N, 4, 4) matrices of the node's instances; None if it is not instanced."""
        if (extension := item.extension(INSTANCING)) is None:
            return None
        attributes, columns = extension.child("attributes"), []
        for key, default in TRS_DEFAULTS.items():
            if key.upper() in attributes:
                accessor = attributes.follow(key.upper(), "accessors")
                columns.append(self._data.floats(accessor, len(default)))
            else:
                columns.append(np.array([default], np.float64))
        if len({len(column) for column in columns} - {1}) > 1:
            raise InputError(f"the attributes of {extension.location} differ in length")
        return trs_matrices(*columns)


def _camera(item: JsonObject) -> Camera:
    kind = item.get("type", str)
    if kind not in ("perspective", "orthographic"):
        raise InputError(f"its type is {brief(kind)}")
    lens = item.child(kind)
    near = float(lens.numbers("znear", None))
    far = float(lens.numbers("zfar", near * _FAR_OVER_NEAR))
    if kind == "perspective":
        return Camera.perspective(math.degrees(lens.numbers("yfov", None)), near, far)
    x, y = (float(lens.numbers(key, None)) for key in ("xmag", "ymag"))
    return Camera.orthographic(-x, x, -y, y, near, far)
