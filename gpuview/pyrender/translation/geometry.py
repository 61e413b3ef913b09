"""A Primitive as a gpuview Mesh."""

from dataclasses import dataclass

import numpy as np

from gpuview.base.arrays import AnyArray, IntArray
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pyrender.constants import GLTF
from gpuview.pyrender.primitive import Primitive, any_clear, check_lengths
from gpuview.pyrender.problems import warn
from gpuview.pyrender.translation.reuse import ByContent


@dataclass(frozen=True)
class Geometry:
    # Its colours are cut to the range from 0 to 1, as an unlit picture shows them.
    mesh: Mesh
    # Under lights, a colour above 1 makes the surface brighter. So this mesh has the colours
    # divided by `gain`, the greatest of them. With a gain of 1 it is `mesh` itself.
    lit_mesh: Mesh
    gain: float
    # Whether a vertex has an alpha below 1.
    translucent: bool


_GEOMETRIES: ByContent[Geometry] = ByContent()


def geometry_of(primitive: Primitive) -> Geometry:
    """From the primitive's arrays as they are now."""
    check_lengths(primitive)
    colors, uvs = primitive.color_0, primitive.texcoord_0
    arrays = primitive.positions, primitive.indices, primitive.normals, colors, uvs
    return _GEOMETRIES.get(primitive, arrays, primitive.mode, lambda: _geometry(primitive))


def within_range(colors: AnyArray, name: str) -> AnyArray:
    """Colours cut to the range from 0 to 1, with a warning if that changes them visibly."""
    if colors.size and (colors.min() < -0.002 or colors.max() > 1.002):
        warn(f"{name} is cut to the range from 0 to 1; only integers run to 255, and floats do not")
    return np.asarray(colors.clip(0, 1))


def _geometry(primitive: Primitive) -> Geometry:
    if (colors := primitive.color_0) is None:
        mesh = _mesh(primitive, None)
        return Geometry(mesh, mesh, 1.0, translucent=False)
    gain = float(colors[:, :3].max(initial=1))
    if not np.isfinite(gain):
        raise InputError("color_0 must be finite, but it holds NaN or infinity")
    dimmed = within_range(colors / np.array([gain, gain, gain, 1], np.float32), "color_0")
    lit_mesh = _mesh(primitive, dimmed)
    mesh = lit_mesh if gain == 1 else _mesh(primitive, colors.clip(0, 1))
    return Geometry(mesh, lit_mesh, gain, any_clear(colors))


def _mesh(primitive: Primitive, colors: AnyArray | None) -> Mesh:
    positions, indices, mode = primitive.positions, primitive.indices, primitive.mode
    # Under pyrender's lighting, a normal of zero faces the camera.
    normals = np.zeros_like(positions) if primitive.normals is None else primitive.normals
    arrays = normals, colors, primitive.texcoord_0
    order = np.arange(len(positions)) if indices is None else indices.ravel()
    if order.size and not 0 <= order.min() <= order.max() < len(positions):
        raise InputError(f"a primitive's indices must be from 0 to {len(positions) - 1}")
    if mode == GLTF.POINTS:
        return Mesh.points(positions[order], *(a if a is None else a[order] for a in arrays))
    faces = _faces(order, mode)
    return (Mesh.lines if faces.shape[1] == 2 else Mesh)(positions, faces, *arrays)


def _faces(order: IntArray, mode: int) -> IntArray:
    """(F, 2) segments or (F, 3) triangles, as OpenGL assembles them from a run of indices."""
    if mode in (GLTF.LINES, GLTF.TRIANGLES):
        corners = 2 if mode == GLTF.LINES else 3
        if spare := len(order) % corners:
            warn(f"the last {spare} vertices of a primitive make no whole face, and are left out")
        return order[: len(order) - spare].reshape(-1, corners)
    if mode == GLTF.LINE_STRIP:
        return np.column_stack([order[:-1], order[1:]])
    if mode == GLTF.LINE_LOOP:
        return np.column_stack([order, np.roll(order, -1)])
    faces = np.column_stack([order[:-2], order[1:-1], order[2:]])
    if mode == GLTF.TRIANGLE_FAN:
        faces[:, 0] = order[:1]
    else:
        # Every second triangle of a strip would otherwise face the other way.
        faces[1::2, :2] = faces[1::2, 1::-1].copy()
    return faces
