"""Generated texture coordinates and the texture matrix (OpenGL 2.1, section 2.11.4)."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.arrays import dot, unit
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.legacy.core.recording import arrays_of, make_mesh
from gpuview.viewing.transforms import cofactors

if TYPE_CHECKING:
    from gpuview.legacy.core.machine import Machine

COORDINATES = "uvs", "second_uvs"
_IDENTITY = np.eye(4).tobytes()


class Mapping(NamedTuple):
    source: str
    # For each generated coordinate: its index, its mode and its plane.
    generated: tuple[tuple[int, str, Vector], ...]
    matrix: bytes

    @property
    def needs_normals(self) -> bool:
        return any(mode.endswith("_map") for _, mode, _ in self.generated)


def mapping_of(machine: "Machine", unit_: int, flat: bool) -> Mapping:
    """`flat` is for a texture of one dimension, where t plays no part."""
    generated = []
    for index, axis in enumerate("strq"):
        if machine.state[unit_, f"texture_gen_{axis}"]:
            mode = machine.state[unit_, f"texture_gen_mode_{axis}"]
            kind = "object" if mode == "object_linear" else "eye"
            generated.append((index, mode, machine.state[unit_, f"{kind}_plane_{axis}"]))
    matrix = machine.matrices[unit_][-1].matrix
    matrix = matrix * np.array([[1], [0], [1], [1]]) if flat else matrix
    return Mapping(COORDINATES[unit_], tuple(generated), matrix.tobytes())


def mapped(mesh: Mesh, mappings: tuple[Mapping, ...], modelviews: Array, normalize: bool) -> Mesh:
    """The mesh with final coordinates for each texture in use."""
    if all(m == (name, (), _IDENTITY) for m, name in zip(mappings, COORDINATES, strict=False)):
        return mesh
    follows_view = any(mode != "object_linear" for m in mappings for _, mode, _ in m.generated)
    key = mappings, follows_view and modelviews.tobytes(), normalize
    if mesh._derived.get(Mapping, (None,))[0] != key:
        arrays = {name: a for name, a in arrays_of(mesh).items() if name not in COORDINATES}
        for name, mapping in zip(COORDINATES, mappings, strict=False):
            arrays[name] = _coordinates(mesh, mapping, modelviews, normalize)
        mesh._derived[Mapping] = key, make_mesh(**arrays)
    result: Mesh = mesh._derived[Mapping][1]
    return result


def _coordinates(mesh: Mesh, mapping: Mapping, modelviews: Array, normalize: bool) -> Array:
    found = arrays_of(mesh)[mapping.source].copy()
    points = np.column_stack([mesh.vertices, np.ones(len(found))])
    rows = np.zeros(len(found), np.intp)
    rows[mesh.faces] = np.repeat(np.arange(len(modelviews)), topology_of(mesh).faces_per_block)[
        :, None
    ]
    eye = np.einsum("kij,kj->ki", modelviews[rows], points)
    directions = {}
    if mapping.needs_normals:
        cofactor, determinant = cofactors(modelviews)
        inverses = cofactor / np.where(determinant, determinant, 1)[:, None, None]
        normals = np.einsum("kij,kj->ki", inverses[rows], arrays_of(mesh)["normals"])
        normals, gaze = unit(normals) if normalize else normals, unit(eye[:, :3])
        mirrored = gaze - 2 * dot(normals, gaze)[:, None] * normals
        sphere = unit(mirrored + np.array([0, 0, 1])) / 2 + 0.5
        directions = {"normal_map": normals, "reflection_map": mirrored, "sphere_map": sphere}
    for index, mode, plane in mapping.generated:
        if mode in directions:
            found[:, index] = directions[mode][:, index]
        else:
            found[:, index] = (points if mode == "object_linear" else eye) @ plane
    return np.asarray(found @ np.frombuffer(mapping.matrix).reshape(4, 4).T)
