"""Arrays of arbitrary rays against a scene."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_flag, as_triples
from gpuview.base.arrays import AnyArray, Float64Array, Int32Array, IntArray, UInt32Array
from gpuview.errors import InputError
from gpuview.geometry.arrays import unit
from gpuview.picking.candidates import Candidates
from gpuview.picking.rays import RAYS_AT_ONCE, Rays, crossings
from gpuview.picking.surface import surface_points
from gpuview.scene.frozen import FrozenScene
from gpuview.scene.scene import Scene


@dataclass(frozen=True, eq=False)
class RayHits:
    """What rays hit, as arrays with one entry for each hit. Vectors add a last axis of 3.

    Attributes:
        ray: The ray's index among the flattened rays.
        object_id: The ID of the node; 0 for a miss.
        instance_id: Which of the node's instances was hit; -1 for a miss.
        face_id: The index into the mesh's `faces`; -1 for a miss.
        distance: From the ray's origin, in world units; inf for a miss.
        position: The point in the world; NaN for a miss, as are the next two.
        normal: The unit normal in the world, as in `Hit`.
        barycentric: The weights of the face's vertices.
        polygon_id: The polygon that the face was cut from; -1 for a miss.
    """

    ray: IntArray
    object_id: UInt32Array
    instance_id: Int32Array
    face_id: Int32Array
    distance: Float64Array
    position: Float64Array
    normal: Float64Array
    barycentric: Float64Array
    polygon_id: Int32Array


def cast_rays(
    scene: Scene, origins: ArrayLike, directions: ArrayLike, *, all_hits: bool = False
) -> RayHits:
    """Intersect rays with the scene's filled triangles, exactly and with no GL.

    No ray slips between faces that share an edge, and a crossing on such an edge counts once.

    Args:
        scene: The scene. Its clip planes, culling and alpha tests apply.
        origins: (..., 3) where the rays start, in the world.
        directions: (..., 3) of any length but 0. They are broadcast with `origins`.
        all_hits: Whether to list every crossing, rather than each ray's first.

    Returns:
        Arrays of the rays' shape (...). With `all_hits` they are flat, have no misses, and are
        sorted by ray and then from near to far.
    """
    all_hits = as_flag(all_hits, "all_hits")
    frozen_scene = FrozenScene(scene, for_picking=True)
    origins, directions = as_triples(origins, "origins"), as_triples(directions, "directions")
    try:
        shape = np.broadcast_shapes(origins.shape, directions.shape)
    except ValueError as error:
        raise InputError(f"origins and directions cannot be used together: {error}") from None
    if not directions.any(axis=-1).all():
        raise InputError("a ray's direction must not be (0, 0, 0)")
    flat = (np.broadcast_to(a, shape).reshape(-1, 3) for a in (origins, unit(directions)))
    rays = Rays.within(frozen_scene.environment.planes, *flat)
    rays = rays._replace(low=np.maximum(rays.low, 0))

    def portion(start: int) -> Candidates:
        found = crossings(frozen_scene.draws, rays.where(slice(start, start + RAYS_AT_ONCE)))
        found = found.distinct() if all_hits else found.nearest()
        return found._replace(rays=found.rays + start)

    count, layout = len(rays.origins), frozen_scene.draws.layout
    found = Candidates.joined(map(portion, range(0, count, RAYS_AT_ONCE)))
    surface = surface_points(
        frozen_scene.draws, found.rows, found.faces, *rays.where(found.rays)[:2]
    )
    ids = layout.object_ids[found.rows], layout.instance_ids[found.rows]
    columns: list[AnyArray] = [*ids, found.faces.astype(np.int32), found.steps, *surface]
    if all_hits:
        return RayHits(found.rays, *columns)
    images = []
    for column, miss in zip(columns, (0, -1, -1, np.inf, np.nan, np.nan, np.nan, -1), strict=True):
        image = np.full((count, *column.shape[1:]), miss, column.dtype)
        image[found.rays] = column
        images.append(image.reshape(shape[:-1] + column.shape[1:]))
    return RayHits(np.arange(count).reshape(shape[:-1]), *images)
