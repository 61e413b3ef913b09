"""A shape as one of BOP's object models: in millimetres, centred, and with z up."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.batch.formats.diameter import diameter
from gpuview.batch.formats.objects import Piece, Shape
from gpuview.geometry.normals import with_normals
from gpuview.pipeline.material import TRACKED
from gpuview.pipeline.texture import Texture, uv_array_of
from gpuview.storage.images import png
from gpuview.viewing.transforms import UpAxis, cofactors, project_points

_Y_UP_TO_Z_UP = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
# Exporters' rounding leaves texture coordinates this far outside the image.
_UV_SLACK = 1e-3
_POSITION_AND_NORMAL = [("position", "<f4", 3), ("normal", "<f4", 3)]
_COLORED_VERTEX = np.dtype([*_POSITION_AND_NORMAL, ("color", "u1", 3)])
_TEXTURED_VERTEX = np.dtype([*_POSITION_AND_NORMAL, ("uv", "<f4", 2)])
_COLOR_PROPERTIES = "property uchar red\nproperty uchar green\nproperty uchar blue"
_UV_PROPERTIES = "property float texture_u\nproperty float texture_v"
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
{appearance}
element face {faces}
property list uchar int vertex_indices
end_header
"""


class ObjectModel(NamedTuple):
    ply: bytes
    # A PNG file, if the vertices have texture coordinates in place of colours.
    texture: bytes | None
    # Its entry in models_info.json.
    info: dict[str, float]
    # (4, 4) the rigid motion from the model to the shape's place in the world, in millimetres.
    to_world: Float64Array


class _Surface(NamedTuple):
    """A piece's vertices in the world, and its (F, 3) triangles."""

    positions: Float64Array
    normals: Float64Array
    # (V, 3) what the texture multiplies, if there is one.
    tints: Float64Array
    texture: Texture | None
    # (V, 2) after the texture's transform; (V, 0) without a texture.
    uvs: Float64Array
    triangles: IntArray


def object_model(shape: Shape, millimetres: float, up: UpAxis) -> ObjectModel:
    """`millimetres` is the length of the world's unit, and `up` is the world's upright axis."""
    surfaces = [_in_world(piece) for piece in shape.pieces]
    turn = _Y_UP_TO_Z_UP if up == "y" else np.eye(3)
    positions = np.concatenate([each.positions for each in surfaces]) @ turn.T * millimetres
    centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
    to_world = np.eye(4)
    to_world[:3, :3], to_world[:3, 3] = turn.T, turn.T @ centre

    texture = _one_texture(surfaces)
    vertices = np.empty(len(positions), _TEXTURED_VERTEX if texture else _COLORED_VERTEX)
    vertices["position"] = positions - centre
    vertices["normal"] = np.concatenate([each.normals for each in surfaces]) @ turn.T
    if texture:
        vertices["uv"] = np.concatenate([each.uvs for each in surfaces])
    else:
        vertices["color"] = np.rint(np.concatenate([_colors(each) for each in surfaces]) * 255)
    starts = np.cumsum([0, *(len(each.positions) for each in surfaces)])
    indices = np.concatenate([each.triangles + starts[n] for n, each in enumerate(surfaces)])
    triangles = np.empty(len(indices), _TRIANGLE)
    triangles["count"], triangles["indices"] = 3, indices
    appearance = _UV_PROPERTIES if texture else _COLOR_PROPERTIES
    header = _HEADER.format(vertices=len(vertices), appearance=appearance, faces=len(triangles))

    stored = vertices["position"].astype(np.float64)
    info = {"diameter": diameter(stored)}
    for key, values in (("min", stored.min(axis=0)), ("size", np.ptp(stored, axis=0))):
        info |= {f"{key}_{axis}": value for axis, value in zip("xyz", values.tolist(), strict=True)}
    ply = header.encode() + vertices.tobytes() + triangles.tobytes()
    return ObjectModel(ply, texture, info, to_world)


def with_texture_file(ply: bytes, name: str) -> bytes:
    """An ObjectModel's PLY file, with the name of its texture in the header."""
    return ply.replace(b"element vertex", f"comment TextureFile {name}\nelement vertex".encode(), 1)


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
    tints = np.tile(base[:3], (len(used), 1))
    if follows_color and mesh.colors is not None:
        tints *= mesh.colors[used, :3]
    uvs = np.empty((len(used), 0))
    if (texture := material.texture) is not None:
        given = np.column_stack([getattr(mesh, uv_array_of(texture))[used], np.ones(len(used))])
        moved = given @ np.asarray(texture.transform).T
        uvs = moved[:, :2] / moved[:, 2:]
    positions = project_points(piece.matrix, mesh.vertices[used])
    return _Surface(positions, normals, tints, texture, uvs, triangles)


def _one_texture(surfaces: list[_Surface]) -> bytes | None:
    """A PNG that colours all the surfaces, if one can. A PLY file has no tints or wrap modes."""
    texture, tint = surfaces[0].texture, surfaces[0].tints[0]
    if texture is None or not all(
        each.texture is texture
        and (each.tints == tint).all()
        and (np.abs(each.uvs - 0.5) <= 0.5 + _UV_SLACK).all()
        for each in surfaces
    ):
        return None
    image = np.asarray(texture.image)[..., :3]
    return png(np.rint(image * tint.astype(np.float32)).astype(np.uint8))


def _colors(surface: _Surface) -> Float64Array:
    """(V, 3) each vertex's tint, times the texel that is nearest to it."""
    if (texture := surface.texture) is None:
        return surface.tints
    image = np.asarray(texture.image)[::-1]
    indices = []
    for axis, side in enumerate((image.shape[1], image.shape[0])):
        place = surface.uvs[:, axis]
        if texture.wrap[axis] == "repeat":
            # A coordinate of exactly 1 is the far edge of the image, and not the next one's start.
            place = np.where(place == 1, 1, place % 1)
        elif texture.wrap[axis] == "mirror":
            place = 1 - np.abs(place % 2 - 1)
        indices.append((place * side).clip(0, side - 1).astype(np.intp))
    return np.asarray(surface.tints * image[indices[1], indices[0], :3] / 255)
