"""Images of values that vary over a face: normals, barycentric weights, and the user's own."""

from collections.abc import Iterable, Sequence

import numpy as np

from gpuview.base.arguments import Size, as_floats, as_integer
from gpuview.base.arrays import Float32Array, Float64Array, Int32Array
from gpuview.errors import InputError
from gpuview.frames.covered_pixels import CoveredPixels
from gpuview.frames.faces import Faces
from gpuview.frames.joined_meshes import three_corners
from gpuview.geometry.arrays import portions
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.geometry.mesh_input import for_each_vertex, row_counts
from gpuview.pipeline.passes import Pass
from gpuview.scene.node import Node
from gpuview.viewing.transforms import cofactors

# With more channels than this, it is quicker to work along the channels than along the pixels.
_FEW_CHANNELS = 8
_VALUES_AT_ONCE = 2**16
_LARGEST = float(np.finfo(np.float32).max)


def normal_image(views: Iterable[CoveredPixels], size: Size) -> Float32Array:
    """(H, W, 3) unit normals in the world, as a Hit has them."""
    image = _blank(size, 3)
    with np.errstate(all="ignore"):
        for covered in views:
            corners = _corner_normals(covered.faces)
            for portion in covered.portions():
                normals = portion.blended(corners)
                lengths = np.sqrt(np.einsum("ik,ik->k", normals, normals))
                lengths[lengths == 0] = 1
                normals *= 1 / lengths
                portion.write(image, normals)
    return image


def barycentric_image(views: Iterable[CoveredPixels], size: Size) -> Float32Array:
    """(H, W, 3) the weights of each face's corners."""
    image = _blank(size, 3)
    with np.errstate(all="ignore"):
        for covered in views:
            for portion in covered.portions():
                portion.write(image, portion.weights)
    return image


def polygon_id_image(views: Iterable[CoveredPixels], size: Size) -> Int32Array:
    """(H, W) the polygon that each pixel's face was cut from."""
    image = np.full(size[::-1], -1, np.int32)
    for covered in views:
        ids = np.concatenate([mesh.polygon_ids[own] for mesh, own in covered.faces.by_mesh])
        covered.write(image, ids)
    return image


def rendered_mesh(passes: Sequence[Pass], node: object) -> tuple[int, Mesh]:
    """The ID of a node, which may be given by that ID, and the mesh that it was rendered with."""
    if isinstance(node, Node):
        if node.id is None:
            raise InputError(f"{node!r} is a group and has no mesh; name one of the nodes below it")
        object_id = node.id
    elif isinstance(node, int | np.integer) and not isinstance(node, bool):
        object_id = as_integer(node, "a node's ID", 1, 2**32 - 1)
    else:
        raise InputError(
            f"node must be a Node, as scene.add and scene.node return, or its ID, not a "
            f"{type(node).__name__}"
        )
    layout = passes[0].draws.layout
    rows = np.flatnonzero(layout.object_ids == object_id)
    if len(rows) == 0:
        raise InputError(f"no node with faces had the ID {object_id} when this frame was rendered")
    return object_id, layout.parts[layout.part_of_row[rows[0]]][1].mesh


def interpolated_image(
    views: Iterable[CoveredPixels], size: Size, mesh: Mesh, given: object
) -> Float32Array:
    """(H, W, C) the user's values at pixels that all show `mesh`; (H, W) for (V,) values."""
    values = _as_values(given, mesh)
    channels = 1 if values.ndim == 1 else values.shape[-1]
    image = _blank(size, channels)
    for covered in views:
        face_ids = covered.faces.face_ids
        if values.ndim == 3:
            corners = values.take(face_ids, axis=0)
        else:
            corners = values.reshape(-1, channels).take(mesh.faces.take(face_ids, axis=0), axis=0)
        with np.errstate(all="ignore"):
            _write_blended(image, covered, three_corners(corners))
    return image[..., 0] if values.ndim == 1 else image


def _as_values(given: object, mesh: Mesh) -> Float64Array:
    """With a row for each of `mesh.vertices`, or for each face."""
    values, topology = as_floats(given, "values"), topology_of(mesh)
    counts = row_counts(len(mesh.vertices), topology)
    per_vertex = values.ndim in (1, 2) and len(values) in counts
    per_corner = values.ndim == 3 and values.shape[:2] == mesh.faces.shape
    if not (per_vertex or per_corner) or values.size == 0:
        faces, corners = mesh.faces.shape
        raise InputError(
            f"values must have the shape ({counts[0]}, C) for each vertex of the node's mesh, or "
            f"({faces}, {corners}, C) for each corner of its faces, not {values.shape}"
        )
    if topology.skipped is not None:
        values[topology.skipped] = 0  # A cloud's skipped points may have any values.
    if not -_LARGEST <= values.min() <= values.max() <= _LARGEST:
        index = np.argwhere(~(np.abs(values) <= _LARGEST))[0].tolist()
        raise InputError(
            f"values must be finite and fit in float32, but there is {values[tuple(index)]} at "
            f"index {index}"
        )
    return for_each_vertex(values, topology) if per_vertex else values


def _write_blended(image: Float32Array, covered: CoveredPixels, corners: Float64Array) -> None:
    """Blend (F, 3, C) values into the image."""
    channels = corners.shape[2]
    pixels = (covered.in_mesh_space(covered.on_own_rays(each)) for each in covered.portions())
    if channels <= _FEW_CHANNELS:
        table = np.ascontiguousarray(corners.T)
        for portion in pixels:
            portion.write(image, portion.blended(table))
        return
    for portion in pixels:
        faces, weights = portion.face_of_pixel, np.ascontiguousarray(portion.weights.T)[:, None]
        blended = np.empty((len(faces), 1, channels), np.float32)
        for own in portions(len(faces), max(_VALUES_AT_ONCE // channels, 1)):
            blended[own] = weights[own] @ corners.take(faces[own], axis=0)
        image.reshape(-1, channels)[portion.where] = blended[:, 0]


def _corner_normals(faces: Faces) -> Float64Array:
    """(3, 3, F) normals in the world, of any length. Without a mesh's own, they are the face's.

    They are transformed as in picking/surface.py.
    """
    cofactor, determinant = cofactors(faces.models)
    signs = np.where(determinant < 0, -1.0, 1.0)[:, None, None]
    has_own = faces.for_each_mesh(lambda mesh: mesh.normals is not None).astype(bool)
    normals = np.empty_like(faces.corners)
    if has_own.any():
        # Where there are none the vertices stand in, and are overwritten below.
        local = faces.at_corners(lambda m: m.vertices if m.normals is None else m.normals)
        normals = faces.transformed(signs * cofactor, local)
    if not has_own.all():
        a, b, c = faces.corners.swapaxes(0, 1)
        flat = np.cross(b - a, c - a, axis=0) * faces.for_each_model(signs.ravel())
        flat[:, faces.corner_counts < 3] = np.nan
        np.copyto(normals, flat[:, None], where=~has_own)
    return normals


def _blank(size: Size, channels: int) -> Float32Array:
    return np.full((size[1], size[0], channels), np.nan, np.float32)
