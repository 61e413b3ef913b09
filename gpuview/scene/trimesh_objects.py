"""trimesh's meshes, point clouds and paths as gpuview's meshes and materials."""

import re
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

PLAIN = Material()


class GraphNode(NamedTuple):
    key: object
    parent: object
    name: str | None
    transform: Any
    geometry: Any


def is_trimesh(value: object, kind: str) -> bool:
    # If trimesh was never imported, nothing is one of its objects.
    module = sys.modules.get("trimesh")
    return module is not None and isinstance(value, getattr(module, kind))


def graph_nodes(scene: Any) -> Iterator[GraphNode]:
    """The nodes of a trimesh.Scene, parents first. Top-level nodes have the parent None."""
    forest, base = scene.graph.transforms, scene.graph.base_frame
    stack = [(base, child) for child in reversed(forest.children.get(base, []))]
    while stack:
        parent, key = stack.pop()
        geometry_name = forest.node_data[key].get("geometry")
        # trimesh numbers the nodes that the file left unnamed.
        name = geometry_name if re.fullmatch(r"\d+(_\w+)?", str(key)) else key
        yield GraphNode(
            key,
            None if parent == base else parent,
            None if name is None else str(name),
            forest.edge_data[parent, key].get("matrix"),
            scene.geometry.get(geometry_name),
        )
        stack.extend((key, child) for child in reversed(forest.children.get(key, [])))


class Imports:
    """Converts each object once, so that nodes which share it are drawn instanced."""

    def __init__(self) -> None:
        # Each entry holds its source, so that no other object can take over its id().
        self._meshes: dict[int, tuple[Any, object, tuple[Mesh, Material]]] = {}
        self._textures: dict[tuple[int, bool], tuple[Any, Texture]] = {}

    def __reduce__(self) -> tuple[type["Imports"], tuple[()]]:
        return Imports, ()

    def mesh_and_material(self, source: Any) -> tuple[Mesh, Material]:
        if isinstance(source, Mesh):
            return source, PLAIN
        if not is_trimesh(source, "Geometry") or not hasattr(source, "vertices"):
            raise InputError(
                f"mesh must be a Mesh or a trimesh object, not {type(source).__name__}"
            )
        visual = getattr(source, "visual", None)
        content = hash(source), _hash_of_colors(visual), id(getattr(visual, "material", None))
        known = self._meshes.get(id(source))
        if known is None or known[1] != content:
            known = self._meshes[id(source)] = source, content, self._convert(source)
        return known[2]

    def forget(self) -> None:
        self._meshes.clear()
        self._textures.clear()

    def _convert(self, source: Any) -> tuple[Mesh, Material]:
        if is_trimesh(source, "PointCloud"):
            colors = source.colors if len(source.colors) else None
            return Mesh.points(source.vertices, colors=colors), Material(point_size=3)
        if not is_trimesh(source, "Trimesh"):
            return _path(source), PLAIN
        mesh = _triangles(source)
        if source.visual.kind != "texture":
            return mesh, PLAIN
        return mesh, self._material(source.visual.material, textured=mesh.uvs is not None)

    def _material(self, source: Any, textured: bool) -> Material:
        if hasattr(source, "baseColorFactor"):
            color, image = source.baseColorFactor, source.baseColorTexture
            alpha_mode = source.alphaMode or "OPAQUE"
        else:
            color, image, alpha_mode = source.diffuse, source.image, "AUTO"
            if image is not None and image.size == (2, 2) and image.format is None:
                image = None  # trimesh's stand-in where a mesh has uvs and no material
            if image is not None or ("kd" not in source.kwargs and (color[:3] == 102).all()):
                color = None  # its grey default, or a colour that a texture is meant to replace
        cutoff = getattr(source, "alphaCutoff", None)
        return Material(
            1.0 if color is None else np.asarray(color, np.uint8),
            texture=self._texture(image, alpha_mode != "OPAQUE") if image and textured else None,
            blend="auto" if alpha_mode in ("AUTO", "BLEND") else "opaque",
            alpha_test=("gequal", 0.5 if cutoff is None else cutoff)
            if alpha_mode == "MASK"
            else None,
        )

    def _texture(self, image: Any, with_alpha: bool) -> Texture:
        key = id(image), with_alpha
        if key not in self._textures:
            pixels = Texture(image).image
            self._textures[key] = image, Texture(pixels if with_alpha else pixels[..., :3])
        return self._textures[key][1]


def _hash_of_colors(visual: Any) -> int | None:
    return hash(visual) if getattr(visual, "kind", None) in ("face", "vertex") else None


def _triangles(source: Any) -> Mesh:
    visual = source.visual
    # Asking for vertex_normals would make trimesh invent them, rounding off every sharp edge.
    normals = source.vertex_normals if "vertex_normals" in source._cache else None
    if visual.kind == "face":
        corners = source.faces.ravel()
        return Mesh(
            source.vertices[corners],
            np.arange(len(corners)).reshape(-1, 3),
            None if normals is None else normals[corners],
            np.repeat(visual.face_colors, 3, axis=0),
        )
    colors = visual.vertex_colors if visual.kind == "vertex" else None
    if visual.kind == "texture" and "color" in visual.vertex_attributes:
        colors = np.asarray(visual.vertex_attributes["color"])
        colors = colors / 65535 if colors.dtype == np.uint16 else colors
    uvs = getattr(visual, "uv", None)
    uvs = uvs[:, :2] if uvs is not None and len(uvs) else None
    return Mesh(source.vertices, source.faces, normals, colors, uvs)


def _path(source: Any) -> Mesh:
    strips = [entity.discrete(source.vertices) for entity in source.entities]
    pairs = [np.stack([strip[:-1], strip[1:]], axis=1) for strip in strips]
    ends = np.concatenate([np.empty((0, 2, source.vertices.shape[1])), *pairs])
    ends = np.pad(ends, ((0, 0), (0, 0), (0, 3 - ends.shape[2]))).reshape(-1, 3)
    colors = None
    if source.colors is not None:
        colors = np.repeat(source.colors, [2 * len(pair) for pair in pairs], axis=0)
    return Mesh.lines(ends, np.arange(len(ends)).reshape(-1, 2), colors=colors)
