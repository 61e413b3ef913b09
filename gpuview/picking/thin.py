"""Lines and points under pixels. They have no area for a ray to meet, only a width on screen."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.arrays import ranges
from gpuview.geometry.clipping import clip_faces
from gpuview.picking.candidates import Candidates, is_solid
from gpuview.picking.projected import ProjectedFaces, projected_faces
from gpuview.pipeline.culling import eye_planes
from gpuview.pipeline.passes import Pass
from gpuview.viewing.rect import Rect

if TYPE_CHECKING:
    from gpuview.pipeline.tile_passes import TilePass


def thin_candidates(pass_: Pass, region: Rect) -> Iterator[Candidates]:
    """The lines and points that cover the region's pixels.

    Rays are numbered row by row through the region, and steps are depths.
    """
    if not (thickness := pass_.draws.layout.thickness):
        return
    if pass_.view.distortion is not None:
        from gpuview.pipeline.tile_passes import tile_passes

        for part in tile_passes(pass_, region):
            yield _in_tile(part, region)
    else:
        nearby = eye_planes(pass_, region.grown(math.ceil(thickness / 2) + 1))
        for projected in projected_faces(pass_, nearby, thin_only=True):
            if projected.state.material.depth_write:
                yield _covering(pass_, region, projected)


def _in_tile(part: "TilePass", region: Rect) -> Candidates:
    """Behind a lens that distorts, a pixel is covered if its sample is, as in a frame."""
    served = part.block & region
    columns, rows = (each[served.slices(part.block)] for each in part.tile.nearest_samples)
    y, x = np.nonzero(columns >= 0)
    if len(x) == 0:
        return Candidates.joined([])
    columns, rows = columns[y, x].astype(np.intp), rows[y, x].astype(np.intp)
    box = Rect(int(columns.min()), int(rows.min()), int(np.ptp(columns)) + 1, int(np.ptp(rows)) + 1)
    ray_of_sample = np.full((box.height, box.width), -1)
    rays = (y + served.y - region.y) * region.width + x + served.x - region.x
    ray_of_sample[rows - box.y, columns - box.x] = rays
    environment = part.pass_.environment.clipped_by(part.pass_.near_plane)
    found = Candidates.joined(thin_candidates(replace(part.pass_, environment=environment), box))
    found = found._replace(rays=ray_of_sample.take(found.rays))
    return found.where(found.rays >= 0)


def _covering(pass_: Pass, region: Rect, projected: ProjectedFaces) -> Candidates:
    state, mesh, rows, faces, eye = projected
    view, corners = pass_.view, eye.shape[1]
    # The pieces that are drawn, as weights of a face's corners: its edges or its corners.
    first = np.arange(1 if corners == 2 else corners)[:, None]
    pieces = np.eye(corners)[(first + np.arange(2 if state.drawn_as == "lines" else 1)) % corners]
    owners, pieces = np.repeat(np.arange(len(eye)), len(first)), np.tile(pieces, (len(eye), 1, 1))
    kept, cuts, _ = clip_faces(pieces @ eye[owners] @ eye_planes(pass_, view.rect).T)
    owners, pieces = owners[kept], (cuts @ pieces[kept])[:, [0, -1]]
    clip = pieces @ eye[owners] @ view.projection.T
    ends = view.to_image(clip[..., :3] / clip[..., 3:])[..., :2] - region[:2]

    half = max(state.thickness, 1) / 2
    piece, pixels = _pixels_near(ends, half, region)
    start, run = ends[piece, 0], ends[piece, 1] - ends[piece, 0]
    each, major = np.arange(len(piece)), np.abs(run).argmax(axis=1)
    # As in the rasteriser, a pixel is compared with the line's point at the same place on the
    # line's major axis. A point has no length, and the infinity makes its fraction 0.
    to_centre, major_run = pixels + 0.5 - start, run[each, major]
    along = to_centre[each, major] / np.where(major_run, major_run, np.inf)
    covered = (np.abs(to_centre - along[:, None] * run) <= half).all(axis=1)
    covered &= (along >= 0) & (along <= 1)

    piece, pixels, along = piece[covered], pixels[covered], along[covered]
    # Dividing by w makes the weights perspective-correct.
    shares = np.column_stack([1 - along, along]) / clip[piece, :, 3]
    weights = np.einsum("ke,kec->kc", shares / shares.sum(axis=1, keepdims=True), pieces[piece])
    owners = owners[piece]
    points = np.einsum("kc,kci->ki", weights, eye[owners])
    rays, edge_sides = pixels[:, 1] * region.width + pixels[:, 0], np.zeros(len(piece), np.int8)
    found = Candidates(rays, rows[owners], faces[owners], -points[:, 2] / points[:, 3], edge_sides)
    return found.where(is_solid(pass_.draws, state, mesh, found.rows, found.faces, weights))


def _pixels_near(ends: Float64Array, half: float, region: Rect) -> tuple[IntArray, IntArray]:
    """Pairs of a piece and a pixel (x, y) of the region within its widened box."""
    low = np.floor(ends.min(axis=1) - half).clip(0, region[2:]).astype(np.intp)
    sizes = np.ceil(ends.max(axis=1) + half).clip(0, region[2:]).astype(np.intp) - low
    counts = sizes.prod(axis=1)
    piece = np.repeat(np.arange(len(ends)), counts)
    y, x = np.divmod(ranges(np.zeros_like(counts), counts), sizes[piece, 0])
    return piece, low[piece] + np.column_stack([x, y])
