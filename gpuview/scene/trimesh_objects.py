"""trimesh's meshes, point clouds and paths as gpuview's meshes and materials."""

import re
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

PLAIN = Material()
# What the conversion reads of trimesh's two kinds of material.
_MATERIAL_FIELDS = (
    "baseColorFactor",
    "baseColorTexture",
    "alphaMode",
    "alphaCutoff",
    "diffuse",
    "image",
)


class GraphNode(NamedTuple):
    """A node of a trimesh.Scene."""

    key: object
    parent: object
    name: str | None
    transform: Float64Array | None
    geometry: object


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


class TrimeshConverter:
    """Converts each object once while it is unchanged, so that its nodes are drawn instanced."""

    def __init__(self) -> None:
        # Each entry holds its source, so that no other object can take over its id().
        self._meshes: dict[int, tuple[object, object, tuple[Mesh, Material]]] = {}
        # By the image's fingerprint, and by whether its alpha is used.
        self._textures: dict[tuple[object, bool], Texture] = {}

    def __reduce__(self) -> tuple[type["TrimeshConverter"], tuple[()]]:
        return TrimeshConverter, ()

    def mesh_and_material(self, source: object) -> tuple[Mesh, Material]:
        """A Mesh passes through, with the plain material."""
        if isinstance(source, Mesh):
            return source, PLAIN
        if not is_trimesh(source, "Geometry") or not hasattr(source, "vertices"):
            raise InputError(
                f"mesh must be a Mesh or a trimesh object, not {type(source).__name__}"
            )
        content = _content_of(source)
        known = self._meshes.get(id(source))
        if known is None or known[1] != content:
            known = self._meshes[id(source)] = source, content, self._convert(source)
        return known[2]

    def forget(self) -> None:
        """Let go of all sources and results."""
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
        key = _fingerprint(image), with_alpha
        if key not in self._textures:
            pixels = Texture(image).image
            self._textures[key] = Texture(pixels if with_alpha else pixels[..., :3])
        return self._textures[key]


def _content_of(source: Any) -> tuple[object, ...]:
    """A value that changes with anything that the conversion reads."""
    if not is_trimesh(source, "Trimesh"):
        # trimesh's own hash of a cloud or a path leaves out the colours.
        return hash(source), _fingerprint(source.colors)
    visual = source.visual
    # The hash of a visual covers its colours or its uvs, but not its material.
    content = hash(source), visual.kind and hash(visual), _fingerprint(_cached_normals(source))
    if visual.kind != "texture":
        return content
    return *content, *(_fingerprint(getattr(visual.material, n, None)) for n in _MATERIAL_FIELDS)


def _fingerprint(value: Any) -> object:
    """Arrays and Pillow images can be changed in place, so they are known by their bytes."""
    if hasattr(value, "getbands"):
        return (
            value.size,
            value.mode,
            value.getpalette() and bytes(value.getpalette()),
            hash(value.tobytes()),
        )
    return hash(np.asarray(value).tobytes()) if np.ndim(value) else value


def _cached_normals(source: Any) -> Float64Array | None:
    """Asking for `vertex_normals` would make trimesh invent them, so its cache is asked."""
    normals: Float64Array | None = source._cache["vertex_normals"]
    return normals


def _given_normals(source: Any) -> Float64Array | None:
    """The normals that a file or the user gave the mesh.

    trimesh invents normals when they are first read, which round off every sharp edge, and caches
    them just as it does given ones. Invented ones leave face normals in the cache too, and equal
    what it would invent again.
    """
    normals = _cached_normals(source)
    if normals is None or "face_normals" not in source._cache:
        return normals
    bare = sys.modules["trimesh"].Trimesh(source.vertices, source.faces, process=False)
    if normals.shape == bare.vertices.shape:
        # Normals from a file have been rounded, and so differ by more than this.
        return None if np.allclose(normals, bare.vertex_normals, rtol=0, atol=1e-9) else normals
    return None


def _triangles(source: Any) -> Mesh:
    visual, normals = source.visual, _given_normals(source)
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
