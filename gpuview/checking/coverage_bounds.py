"""Every fragment that a correct driver may make of some faces, and which of them it must make.

This goes through the reference's own stages of assembly, with room for rounding at each.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.checking.offset_errors import clamping_errors, polygon_offset_errors
from gpuview.checking.rounding import CornerErrors
from gpuview.checking.slivers import setup_reach, sliver_errors
from gpuview.checking.swollen_shapes import GiveUp, set_aside_swollen
from gpuview.checking.window_errors import Falloff, window_errors
from gpuview.reference import assembly as stages
from gpuview.reference.assembly import LARGEST_Z, Assembly, Polygons, Primitives
from gpuview.reference.columns import (
    from_columns,
    rows_of,
)
from gpuview.reference.faces import Faces
from gpuview.reference.fragments import Fragments, interpolate, rasterise
from gpuview.reference.shapes import Shapes, major_axis
from gpuview.viewing.rect import Rect

# In pixels: how far a line's fragments may lie from those of the diamond-exit rule, in x or in y
# (OpenGL 2.1, section 3.4.1). `line_runs` holds a driver to that section's other conditions.
LINE_STRAY = 1


class ShapeErrors(NamedTuple):
    """For each of P shapes, how far a correct driver may stray from it."""

    # In pixels: of its edges; of its box (P, 2); and of the point at which its values are taken.
    edges: Float64Array
    box: Float64Array
    sample_point: Float64Array
    # In window z.
    z: Float64Array
    # Whether it is drawn, its facing and all values on it are up to the driver. That holds for a
    # shape that rounding may collapse, and for a part of an outline that clipping made.
    arbitrary: BoolArray
    # Of the assembly's faces.
    corners: CornerErrors
    # The part of the errors above that is float32's, and shrinks with distance.
    falloff: Falloff
    # Which are slivers, and two fields of `Slivers`. Other shapes have a gain of 1.
    sliver: BoolArray
    may_flip: BoolArray
    gain: Float64Array
    # Even where it covers a pixel, the driver may cull or drop it.
    unreliable: BoolArray
    # What the shapes were made of.
    polygons: Polygons
    primitives: Primitives

    def savings(self, fragments: Fragments) -> Float64Array:
        """(K, 3) by how much less each fragment may stray than its shape, in x, y and z."""
        return self.falloff.savings(fragments, self.sample_point)

    def edges_at(self, fragments: Fragments) -> Float64Array:
        """(K,) in pixels, the error of the edges near each fragment."""
        in_x, in_y, _ = self.savings(fragments).T
        return np.asarray(self.edges[fragments.shape_indices] - np.minimum(in_x, in_y))


def possible_fragments(
    faces: Faces, subpixel: float, z_floor: float, region: Rect, image: Rect, give_up: GiveUp
) -> Iterator[tuple[Fragments, ShapeErrors]]:
    """In portions. `subpixel` is the step of the driver's grid for vertices, in pixels."""
    assembly, errors = possible_shapes(faces, subpixel, z_floor)
    outlines, unknown = set_aside_swollen(widened(assembly, errors), errors.edges, region, image)
    for fragments in rasterise(assembly, outlines, region, image):
        yield fragments, errors
    if len(unknown):
        give_up(unknown)


def surely_covered(fragments: Fragments, errors: ShapeErrors) -> BoolArray:
    """(K,) whether the pixel's centre is clear of every edge and clip plane."""
    indices = fragments.shape_indices
    edges = rows_of(fragments.assembly.shapes.edges, indices)
    margins = _edge_margins(edges, errors.edges_at(fragments), fragments.faces)
    inside_edges = (np.einsum("kef,kf->ke", edges, fragments.offsets) > margins).all(axis=1)
    return np.asarray(inside_edges & within_ends(fragments, errors))


def within_ends(fragments: Fragments, errors: ShapeErrors) -> BoolArray:
    """(K,) whether the centre is clear of all but the edges: a line's ends, and clip planes."""
    indices = fragments.shape_indices
    boxes = rows_of(fragments.assembly.shapes.boxes, indices)
    centres = from_columns(fragments.x, fragments.y) + 0.5
    inside_box = np.minimum(centres - boxes[:, 0], boxes[:, 1] - centres)
    sure = np.asarray((inside_box > rows_of(errors.box, indices)).all(axis=1))
    sure &= clear_of_planes(fragments, errors)
    inside_disc = fragments.beyond_disc() < -2 * errors.edges[indices]
    return np.asarray(sure & inside_disc & ~errors.unreliable[indices])


def clear_of_planes(fragments: Fragments, errors: ShapeErrors) -> BoolArray:
    """(K,) whether no clip plane can cut the fragment away."""
    faces, clear = fragments.faces, np.ones(len(fragments), bool)
    clearances = faces.distances - errors.corners.distances
    if faces.state.drawn_as == "triangles":
        clearances = clearances[..., 4:]  # The viewport's four sides pass between pixel centres.
    near_plane = np.flatnonzero(clearances.min(axis=(1, 2))[fragments.owners] <= 0)
    near = fragments.where(near_plane)
    at_centres = interpolate(near.weights, clearances[near.owners])
    clear[near_plane] = (at_centres > 0).all(axis=1)
    return clear


def z_bounds(fragments: Fragments, errors: ShapeErrors) -> Float64Array:
    """(2, K) the least and the greatest z, in steps of a 24-bit z-buffer."""
    indices = fragments.shape_indices
    slopes = rows_of(np.abs(fragments.assembly.shapes.z[:, :2]), indices)
    savings = errors.savings(fragments)
    radius = np.einsum("ki,ki->k", slopes, errors.sample_point[indices, None] - savings[:, :2])
    radius += (errors.z[indices] - savings[:, 2]) * errors.gain[indices]
    radius[errors.arbitrary[indices]] = np.inf
    uniforms = fragments.faces.uniforms
    near, far = uniforms.z_limits
    z = (fragments.z + np.outer([-1, 1], radius)).clip(near, far)
    if uniforms.float_z:
        # Within a scene's viewport, the far plane ties with the cleared buffer.
        return np.asarray(np.where(z == far, 1, z) * LARGEST_Z)
    return np.array([np.floor(z[0] * LARGEST_Z), np.ceil(z[1] * LARGEST_Z)])


def possible_shapes(faces: Faces, subpixel: float, z_floor: float) -> tuple[Assembly, ShapeErrors]:
    state, outline = faces.state, stages.is_outline(faces)
    corner_errors = CornerErrors(faces, z_floor)
    polygons = stages.clipped(faces, faces.distances + corner_errors.distances)
    primitives = stages.split(polygons)
    owners, corners = primitives.polygons, primitives.gather(polygons.window)
    areas = stages.signed_areas(polygons, primitives, snap=False)
    front, drawn = stages.facing(faces, areas)
    new = stages.made_by_clipping(polygons, primitives) if outline else np.zeros(len(owners), bool)

    if not polygons.uncut:
        corner_errors = CornerErrors(polygons.faces, z_floor)
    corner_moves, falloff = window_errors(polygons, corner_errors, negligible=subpixel)
    falloff = falloff.take(owners)
    edge_error = subpixel + falloff.worst[:, 0] + new / 4
    z_error = falloff.worst[:, 2]
    z_error = z_error + polygon_offset_errors(polygons.faces, owners, edge_error, z_error)
    z_error += clamping_errors(polygons)[owners]

    # Moving the corners can change the sign of a sliver's area, so culling may spare it.
    extents = np.ptp(polygons.window[owners] if outline else corners, axis=1)[:, :2]
    area_error = 4 * edge_error * (extents.sum(axis=1) + 2 * edge_error)
    sliver = (np.abs(areas) <= area_error) & (state.primitive == "triangles")
    may_flip, arbitrary = sliver.copy(), sliver | new
    gain, reach = np.ones(len(owners)), np.zeros(len(owners))
    if state.drawn_as == "triangles":
        reach = setup_reach(extents, areas)
        moves = primitives.where(sliver).gather(corner_moves)
        thin = sliver_errors(corners[sliver, :, :2], areas[sliver], moves, subpixel)
        may_flip[sliver], arbitrary[sliver], gain[sliver], reach[sliver] = thin
        falloff.times_w[sliver] = np.inf
    culled = ~drawn
    drawn |= may_flip
    if state.drawn_as == "triangles":
        drawn &= ~_has_repeated_corner(polygons.faces)[owners]

    box_error, sample_error = from_columns(edge_error, edge_error), edge_error + reach
    if state.drawn_as == "lines":
        # The specification lets a line's ends, and the place of its values, be off by a pixel.
        runs = corners[:, 1, :2] - corners[:, 0, :2]
        box_error[np.arange(len(runs)), major_axis(runs)] += LINE_STRAY
        # Rounding decides a diagonal's major axis, and with it which way its ends are cut.
        diagonal = np.abs(np.abs(runs[:, 0]) - np.abs(runs[:, 1])) <= 4 * edge_error
        box_error[diagonal] += (state.width - 1) / 2
        # A wide line's values may be constant along its minor axis or at right angles to it. At
        # its border these differ by at most half the width times the slope.
        minor_run, major_run = np.sort(np.abs(runs), axis=1).T
        slopes = np.minimum((minor_run + 4 * edge_error) / np.maximum(major_run, edge_error), 1)
        sample_error = edge_error + 1 + slopes * state.width / 2
        arbitrary |= np.abs(runs).max(axis=1) <= 4 * edge_error

    errors = ShapeErrors(
        edges=edge_error[drawn],
        box=rows_of(box_error, drawn),
        sample_point=sample_error[drawn],
        z=z_error[drawn],
        arbitrary=arbitrary[drawn],
        corners=corner_errors,
        falloff=falloff.take(np.flatnonzero(drawn)),
        sliver=sliver[drawn],
        may_flip=may_flip[drawn],
        gain=gain[drawn],
        unreliable=(arbitrary | culled)[drawn],
        polygons=polygons,
        primitives=primitives.where(drawn),
    )
    assembly = stages.assembly_of(polygons, primitives.where(drawn), front[drawn], snap=False)
    if state.drawn_as == "lines":
        # The edges limit a line's minor axis. The box must leave room there for a fragment that
        # strays both along the line and across it.
        minor = 1 - major_axis(runs[drawn])
        assembly.shapes.boxes[np.arange(len(minor)), :, minor] += (-2 * LINE_STRAY, 2 * LINE_STRAY)
    return assembly, errors


def _edge_margins(edges: Float64Array, edge_errors: Float64Array, faces: Faces) -> Float64Array:
    """(P, E) by how much a driver may differ on the edge functions (P, E, 3) of some shapes."""
    gradients = np.abs(edges[..., :2])
    margins: Float64Array = edge_errors[:, None] * gradients.sum(axis=2)
    if faces.state.aliased_lines and not faces.uniforms.multisampled:
        # A step along the minor axis changes the function by its larger derivative.
        margins += LINE_STRAY * gradients.max(axis=2)
    return margins


def widened(assembly: Assembly, errors: ShapeErrors) -> Shapes:
    shapes = assembly.shapes
    edges = shapes.edges.copy(order="F")
    # The tiny term lets in a centre that lies exactly on a right or a top edge.
    edges[..., 2] += _edge_margins(edges, errors.edges, assembly.faces) + 1e-30
    boxes = shapes.boxes.copy(order="F")
    boxes[:, 0] -= errors.box
    boxes[:, 1] += errors.box
    return shapes._replace(boxes=boxes, edges=edges)


def _has_repeated_corner(faces: Faces) -> BoolArray:
    """Two corners in one place stay so on any driver, and their triangle covers nothing."""
    corners = faces.unflattened
    return np.asarray((corners == np.roll(corners, 1, axis=1)).all(axis=2).any(axis=1))
