"""Arrays of arbitrary rays against a scene."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, as_triples
from gpuview.errors import InputError
from gpuview.geometry.arrays import unit
from gpuview.picking.candidates import Candidates
from gpuview.picking.rays import RAYS_AT_ONCE, Rays, crossings
from gpuview.picking.surface import surface_points
from gpuview.scene.frozen import FrozenScene
from gpuview.scene.scene import Scene


@dataclass(frozen=True, eq=False)
class RayHits:
    """One entry in each array for each hit. `ray` indexes the flattened rays."""

    ray: Array
    object_id: Array
    instance_id: Array
    face_id: Array
    distance: Array
    position: Array
    normal: Array
    barycentric: Array
    polygon_id: Array


def cast_rays(
    scene: Scene, origins: ArrayLike, directions: ArrayLike, *, all_hits: bool = False
) -> RayHits:
    """Meet the scene's filled triangles with rays (..., 3), exactly and with no GL.

    By default the arrays have the rays' shape and hold each one's first hit; a miss has object
    0, instance and face -1, and distance inf. With `all_hits` they are flat lists of every
    crossing, by ray and then near to far.
    """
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
    columns = [*ids, found.faces.astype(np.int32), found.steps, *surface]
    if all_hits:
        return RayHits(found.rays, *columns)
    images = []
    for column, miss in zip(columns, (0, -1, -1, np.inf, np.nan, np.nan, np.nan, -1), strict=True):
        image = np.full((count, *column.shape[1:]), miss, column.dtype)
        image[found.rays] = column
        images.append(image.reshape(shape[:-1] + column.shape[1:]))
    return RayHits(np.arange(count).reshape(shape[:-1]), *images)
