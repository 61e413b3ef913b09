"""A shape as one of BOP's object models: in millimetres, centred, and with z up."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.batch.formats.diameter import diameter
from gpuview.batch.formats.objects import Piece, Shape
from gpuview.geometry.normals import with_normals
from gpuview.pipeline.material import TRACKED
from gpuview.pipeline.texture import Texture, uv_array_of
from gpuview.viewing.transforms import UpAxis, cofactors, project_points

_Y_UP_TO_Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_VERTEX = np.dtype([("position", "<f4", 3), ("normal", "<f4", 3), ("color", "u1", 3)])
_TRIANGLE = np.dtype([("count", "u1"), ("indices", "<i4", 3)])
_HEADER = """ply
format binary_little_endian 1.0
element vertex {vertices}
property float x
property float y
property float z
property float nx
property float ny
property float nz
property uchar red
property uchar green
property uchar blue
element face {faces}
property list uchar int vertex_indices
end_header
"""


class ObjectModel(NamedTuple):
    ply: bytes
    # Its entry in models_info.json.
    info: dict[str, float]
    # (4, 4) the rigid motion from the model to the shape's place in the world, in millimetres.
    to_world: Float64Array


class _Surface(NamedTuple):
    """(V, 3) each of positions, normals and colours, and (F, 3) triangles."""

    positions: Float64Array
    normals: Float64Array
    colors: Float64Array
    triangles: IntArray


def object_model(shape: Shape, millimetres: float, up: UpAxis) -> ObjectModel:
    """`millimetres` is the length of the world's unit, and `up` is the world's upright axis."""
    surfaces = [_in_world(piece) for piece in shape.pieces]
    turn = _Y_UP_TO_Z_UP if up == "y" else np.eye(3)
    positions = np.concatenate([each.positions for each in surfaces]) @ turn.T * millimetres
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    to_world = np.eye(4)
    to_world[:3, :3], to_world[:3, 3] = turn.T, turn.T @ centre

    vertices = np.empty(len(positions), _VERTEX)
    vertices["position"] = positions - centre
    vertices["normal"] = np.concatenate([each.normals for each in surfaces]) @ turn.T
    colors = np.concatenate([each.colors for each in surfaces])
    vertices["color"] = np.rint(colors.clip(0, 1) * 255)
    starts = np.cumsum([0, *(len(each.positions) for each in surfaces)])
    indices = np.concatenate([each.triangles + starts[n] for n, each in enumerate(surfaces)])
    triangles = np.empty(len(indices), _TRIANGLE)
    triangles["count"], triangles["indices"] = 3, indices
    header = _HEADER.format(vertices=len(vertices), faces=len(triangles)).encode()

    stored = vertices["position"].astype(np.float64)
    info = {"diameter": diameter(stored)}
    for key, values in (("min", stored.min(axis=0)), ("size", np.ptp(stored, axis=0))):
        info |= {f"{key}_{axis}": value for axis, value in zip("xyz", values.tolist(), strict=True)}
    return ObjectModel(header + vertices.tobytes() + triangles.tobytes(), info, to_world)


def _in_world(piece: Piece) -> _Surface:
    """The vertices that the piece uses. Lines and points give vertices without triangles."""
    mesh, material = with_normals(piece.mesh, flat=False), piece.material
    used, corners = np.unique(mesh.faces, return_inverse=True)
    cofactor, determinant = cofactors(piece.matrix)
    sign = -1 if determinant < 0 else 1
    normals = np.zeros((len(used), 3))
    if mesh.normals is not None:
        normals = mesh.normals[used] @ cofactor.T * sign
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        normals /= np.where(lengths > 0, lengths, 1)
    triangles = np.empty((0, 3), np.intp)
    if mesh.primitive == "triangles":
        # A mirroring matrix would turn the faces inside out.
        triangles = corners.reshape(-1, 3)[:, ::sign]

    follows_color = material.diffuse == TRACKED or not material.lit
    base = np.array(material.color if follows_color else material.diffuse)
    colors = np.tile(base[:3], (len(used), 1))
    if follows_color and mesh.colors is not None:
        colors *= mesh.colors[used, :3]
    if (texture := material.texture) is not None:
        colors *= _texels(texture, getattr(mesh, uv_array_of(texture))[used])
    return _Surface(project_points(piece.matrix, mesh.vertices[used]), normals, colors, triangles)


def _texels(texture: Texture, uvs: Float64Array) -> Float64Array:
    """(V, 3) the colour of the texel nearest to each of (V, 2) coordinates."""
    image = np.asarray(texture.image)[::-1]
    moved = np.column_stack([uvs, np.ones(len(uvs))]) @ np.asarray(texture.transform).T
    indices = []
    for axis, side in enumerate((image.shape[1], image.shape[0])):
        place = moved[:, axis] / moved[:, 2]
        if texture.wrap[axis] == "repeat":
            # A coordinate of exactly 1 is the far edge of the image, and not the next one's start.
            place = np.where(place == 1, 1, place % 1)
        elif texture.wrap[axis] == "mirror":
            place = 1 - np.abs(place % 2 - 1)
        indices.append((place * side).clip(0, side - 1).astype(np.intp))
    return np.asarray(image[indices[1], indices[0], :3] / 255)
