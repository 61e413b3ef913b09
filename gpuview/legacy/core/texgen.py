"""Generated texture coordinates and the texture matrix (OpenGL 2.1, section 2.11.4)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.geometry.arrays import dot, unit
from gpuview.geometry.mesh import Mesh, derived, mesh_of, topology_of, vertex_arrays_of
from gpuview.legacy.core.gl_state import GLState
from gpuview.legacy.core.recording import rows_of_faces
from gpuview.viewing.transforms import cofactors

# The vertex attribute of each texture unit.
COORDINATES = "uvs", "second_uvs"
_IDENTITY = np.eye(4).tobytes()


class TexGen(NamedTuple):
    """How one texture unit gets its coordinates."""

    unit: int
    # For each generated coordinate: its index in (s, t, r, q), its mode and its plane.
    generated: tuple[tuple[int, str, Vector], ...]
    # The bytes of the (4, 4) texture matrix.
    matrix: bytes

    @property
    def needs_normals(self) -> bool:
        return any(mode.endswith("_map") for _, mode, _ in self.generated)


def texgen_of(gl: GLState, texture_unit: int, one_dimensional: bool) -> TexGen:
    generated = []
    for index, axis in enumerate("strq"):
        if gl.state[texture_unit, f"texture_gen_{axis}"]:
            mode = gl.state[texture_unit, f"texture_gen_mode_{axis}"]
            space = "object" if mode == "object_linear" else "eye"
            generated.append((index, mode, gl.state[texture_unit, f"{space}_plane_{axis}"]))
    matrix = gl.texture_matrices[texture_unit].top.matrix
    if one_dimensional:
        # The texture is stored as a single row, in which t must play no part.
        matrix = matrix * np.array([[1], [0], [1], [1]])
    return TexGen(texture_unit, tuple(generated), matrix.tobytes())


def with_texture_coordinates(
    mesh: Mesh, texgens: tuple[TexGen, ...], modelviews: Float64Array, normalize: bool
) -> Mesh:
    """The mesh whose `uvs` are final for the first texture in use, and `second_uvs` for the next.

    `modelviews` (R, 4, 4) has a matrix for each of the mesh's blocks.
    """
    if all(texgen == (place, (), _IDENTITY) for place, texgen in enumerate(texgens)):
        return mesh
    modes = {mode for texgen in texgens for _, mode, _ in texgen.generated}
    depends_on_modelview = bool(modes - {"object_linear"})
    key = texgens, modelviews.tobytes() if depends_on_modelview else None, normalize
    latest = derived(mesh, _latest_result)
    if key not in latest:
        first, *others = (_coordinates(mesh, each, modelviews, normalize) for each in texgens)
        second = others[0] if others else None
        vertices = replace(vertex_arrays_of(mesh), uvs=first, second_uvs=second)
        latest.clear()
        latest[key] = mesh_of(vertices, topology_of(mesh))
    return latest[key]


def _latest_result(_: Mesh) -> dict[object, Mesh]:
    """A cache of one entry, by which a display list that stands still stays on the GPU."""
    return {}


def _coordinates(
    mesh: Mesh, texgen: TexGen, modelviews: Float64Array, normalize: bool
) -> Float64Array:
    """(V, 4) s, t, r and q after the texture matrix."""
    vertices = vertex_arrays_of(mesh)
    given = vertices.second_uvs if texgen.unit else vertices.uvs
    assert given is not None
    coordinates = given.copy()
    points = np.column_stack([mesh.vertices, np.ones(len(given))])
    rows = np.zeros(len(given), np.intp)
    rows[mesh.faces] = rows_of_faces(mesh)[:, None]
    eye = np.einsum("kij,kj->ki", modelviews[rows], points)
    directions = {}
    if texgen.needs_normals:
        assert vertices.normals is not None
        cofactor, determinant = cofactors(modelviews)
        normal_matrices = cofactor / np.where(determinant, determinant, 1)[:, None, None]
        normals = np.einsum("kij,kj->ki", normal_matrices[rows], vertices.normals)
        if normalize:
            normals = unit(normals)
        gaze = unit(eye[:, :3])
        reflected = gaze - 2 * dot(normals, gaze)[:, None] * normals
        sphere = unit(reflected + np.array([0, 0, 1])) / 2 + 0.5
        directions = {"normal_map": normals, "reflection_map": reflected, "sphere_map": sphere}
    for index, mode, plane in texgen.generated:
        if mode in directions:
            coordinates[:, index] = directions[mode][:, index]
        else:
            coordinates[:, index] = (points if mode == "object_linear" else eye) @ plane
    return coordinates @ np.frombuffer(texgen.matrix).reshape(4, 4).T
