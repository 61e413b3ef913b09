"""A trimesh.Trimesh as a Primitive, with the materials that pyrender gives it.

trimesh is never imported here: its objects are known by their attributes.
"""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import AnyArray
from gpuview.errors import InputError
from gpuview.pyrender.attributes import instance_of
from gpuview.pyrender.material import Material, MetallicRoughnessMaterial
from gpuview.pyrender.normals import vertex_normals_of
from gpuview.pyrender.primitive import Primitive
from gpuview.pyrender.problems import WrongTypeError

# These have the same names in trimesh's PBRMaterial. Its alphaMode is not among them, since
# pyrender blends all that comes from trimesh.
_GLTF_FIELDS = (
    "baseColorFactor",
    "baseColorTexture",
    "metallicFactor",
    "roughnessFactor",
    "metallicRoughnessTexture",
    "normalTexture",
    "occlusionTexture",
    "emissiveFactor",
    "emissiveTexture",
    "alphaCutoff",
    "doubleSided",
)
_UNCOLORED_GREY = 0.3


def primitive_of(
    mesh: Any, material: Material | None, poses: ArrayLike | None, smooth: bool
) -> Primitive:
    """A given `material` is copied, and takes the place of the mesh's colours and textures."""
    if not hasattr(type(mesh), "face_normals"):
        raise WrongTypeError(
            f"from_trimesh takes a trimesh.Trimesh or a list of them, not a {type(mesh).__name__}; "
            "see Scene.from_trimesh_scene and Mesh.from_points"
        )
    faces, visual = np.array(mesh.faces), mesh.visual
    kind = visual.kind if visual.defined else None

    def at_vertices(values: ArrayLike) -> AnyArray:
        """Without smoothing, each face has three vertices of its own."""
        return np.array(values) if smooth else np.asarray(values)[faces.ravel()]

    colors = None
    if material is None and kind == "vertex":
        colors = at_vertices(visual.vertex_colors)
    elif material is None and kind == "face":
        if smooth:
            raise InputError("a mesh with face colours needs from_trimesh(..., smooth=False)")
        colors = np.repeat(visual.face_colors, 3, axis=0)
    if material is not None:
        material = copy.deepcopy(instance_of(Material)(material, "material"))
    elif kind == "texture":
        material = _converted(visual.material)
    return Primitive(
        at_vertices(mesh.vertices),
        normals=vertex_normals_of(mesh) if smooth else np.repeat(mesh.face_normals, 3, axis=0),
        texcoord_0=at_vertices(visual.uv) if kind == "texture" and visual.uv is not None else None,
        color_0=colors,
        indices=faces if smooth else None,
        material=material or _plain(_UNCOLORED_GREY if colors is None else 1.0),
        poses=poses,
    )


def _plain(grey: float) -> Material:
    return MetallicRoughnessMaterial(
        baseColorFactor=[grey] * 3, metallicFactor=0.2, roughnessFactor=0.8, alphaMode="BLEND"
    )


def _converted(source: Any) -> Material:
    if isinstance(source, Material):
        return source
    if hasattr(source, "baseColorFactor"):
        fields = {name: getattr(source, name) for name in _GLTF_FIELDS}
        return MetallicRoughnessMaterial(alphaMode="BLEND", **fields)
    if not hasattr(source, "diffuse"):
        raise WrongTypeError(
            f"trimesh's {type(source).__name__} cannot be converted; give from_trimesh a material"
        )
    # pyrender reads an MTL file's exponent only from this keyword, and leaves the surface a metal.
    exponent = float(np.ravel(source.kwargs.get("Ns", 1))[0])
    return MetallicRoughnessMaterial(
        baseColorFactor=source.diffuse,
        baseColorTexture=source.image,
        roughnessFactor=(1 + exponent / 2) ** -0.25,
        alphaMode="BLEND",
    )
