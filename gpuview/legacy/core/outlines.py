"""Polygon modes and line stipple, which core OpenGL cannot do for quads, edge flags or dashes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, FloatArray, IntArray
from gpuview.base.runs import run_starts
from gpuview.geometry.arrays import offsets, ranges
from gpuview.geometry.clipping import clip_faces
from gpuview.geometry.mesh import Mesh, derived, mesh_of, topology_of, vertex_arrays_of
from gpuview.geometry.mesh_parts import Topology, VertexArrays
from gpuview.legacy.core.recording import ClassicVertices, rows_of_faces
from gpuview.legacy.core.style import Style
from gpuview.pipeline.precision import LARGEST_Z

# A line this little longer than a whole number of pixels gets no further fragment.
_LENGTH_ROUNDING = 1e-4


def rasterised_meshes(
    mesh: Mesh, style: Style, modelviews: Float64Array
) -> Iterator[tuple[Mesh, bool]]:
    """What is rasterised for a mesh, and whether each part is the outline of back faces."""
    is_polygons = mesh.primitive == "triangles"
    parts = _by_polygon_mode(mesh, style, modelviews) if is_polygons else [(mesh, False)]
    for part, outlines_back in parts:
        if part.primitive == "lines" and style.line_stipple and len(part.faces):
            part = _dashes(part, style, modelviews, *style.line_stipple)
        if len(part.faces):
            yield part, outlines_back


def _by_polygon_mode(
    mesh: Mesh, style: Style, modelviews: Float64Array
) -> Iterator[tuple[Mesh, bool]]:
    modes, flat = style.polygon_modes, style.material.shading == "flat"
    if "fill" in modes:
        # The draw state culls the side that is not filled.
        yield mesh, False
    outlined = [(side == 1, mode) for side, mode in enumerate(modes) if mode in ("line", "point")]
    if not outlined:
        return
    sides_alike = modes[0] == modes[1] and not style.material.two_sided
    if sides_alike and modes[0] not in style.offset_modes:
        # The outline does not depend on the view, so it is made once.
        outlines, key = derived(mesh, _whole_outlines), (modes[0], flat)
        if key not in outlines:
            outlines[key] = _outline(mesh, np.ones(len(mesh.faces), bool), modes[0], flat)
        yield outlines[key], False
        return
    to_clip = style.framing.to_clip(modelviews)[rows_of_faces(mesh)]
    clip = _clip_corners(mesh, to_clip)
    # The determinant of the corners' (x, y, w) has the sign of the area in the window.
    front = (np.linalg.det(clip[..., [0, 1, 3]]) > 0) != style.clockwise
    for is_back, mode in outlined:
        corners = _offset_corners(clip, to_clip, style) if mode in style.offset_modes else None
        lit_as_back = is_back and style.material.two_sided
        yield _outline(mesh, front != is_back, mode, flat, corners, lit_as_back), lit_as_back


def _whole_outlines(_: Mesh) -> dict[tuple[str | None, bool], Mesh]:
    """A cache of a mesh's outlines, by polygon mode and by whether shading is flat."""
    return {}


def _outline(
    mesh: Mesh,
    chosen: BoolArray,
    mode: str | None,
    flat: bool,
    corners: Float64Array | None = None,
    reverse_normals: bool = False,
) -> Mesh:
    """The boundary edges of the `chosen` (F,) faces as lines, or their first ends as points.

    `corners` (F, 3, 3) replaces the positions of the faces' corners.
    """
    outline_edges = topology_of(mesh).outline_edges
    assert outline_edges is not None
    faces, first_corners = np.nonzero(outline_edges & chosen[:, None])
    # The edges go in their order around the polygon, along which a stipple runs on.
    rows = rows_of_faces(mesh)[faces]
    order = np.lexsort((mesh.faces[faces, first_corners], mesh.polygon_ids[faces], rows))
    faces, first_corners, rows = faces[order], first_corners[order], rows[order]
    ends = (first_corners[:, None] + np.arange(2 if mode == "line" else 1)) % 3
    vertices, topology = _interpolated(mesh, faces, np.eye(3)[ends], flat)
    if corners is not None:
        vertices = replace(vertices, positions=corners[faces[:, None], ends].reshape(-1, 3))
    if reverse_normals and vertices.normals is not None:
        vertices = replace(vertices, normals=-vertices.normals)
    restarts = np.zeros(len(faces), bool)
    restarts[run_starts(rows, mesh.polygon_ids[faces])] = True
    return mesh_of(vertices, replace(topology, stipple_restarts=restarts))


def _dashes(mesh: Mesh, style: Style, modelviews: Float64Array, repeat: int, pattern: int) -> Mesh:
    """A segment for each run of fragments that the stipple keeps (OpenGL 2.1, section 3.4.2)."""
    # Fragments are counted along what is left of each line after clipping.
    clip = _clip_corners(mesh, style.framing.to_clip(modelviews)[rows_of_faces(mesh)])
    xyz, w = clip[..., :3], clip[..., 3:]
    visible, clip_weights, _ = clip_faces(np.concatenate([w + xyz, w - xyz], axis=2))
    clip = clip_weights @ clip[visible]
    w = np.maximum(clip[..., 3:], 1e-300)
    window = clip[..., :2] / w * np.array(style.framing.view.rect[2:]) / 2
    # A line has one fragment for each pixel along its major axis.
    lengths = np.abs(window[:, 1] - window[:, 0]).max(axis=1)
    fragment_counts = np.ceil(lengths - _LENGTH_ROUNDING).astype(np.intp)

    # The stipple's counter runs on through a strip, and starts again with the next.
    restarts = topology_of(mesh).stipple_restarts
    assert restarts is not None
    strips = np.cumsum(restarts)[visible]
    fragments_before = offsets(fragment_counts)
    first_counters = fragments_before - fragments_before[np.searchsorted(strips, strips)]
    # For each fragment: its line, its step along that line, and its bit of the pattern.
    lines = np.repeat(np.arange(len(visible)), fragment_counts)
    steps = ranges(np.zeros_like(fragment_counts), fragment_counts)
    bits = (pattern >> ((first_counters[lines] + steps) // repeat % 16)) & 1

    starts = run_starts(lines, bits)
    sizes = np.diff(starts, append=len(lines))
    is_dash = bits[starts] == 1
    starts, sizes = starts[is_dash], sizes[is_dash]
    dash_lines = lines[starts]
    end_steps = np.column_stack([steps[starts], steps[starts] + sizes])
    along = np.minimum(end_steps / lengths[dash_lines, None], 1)
    # Dividing by w turns weights in the window into weights in object space.
    weights = np.stack([1 - along, along], axis=2) / w[dash_lines].swapaxes(1, 2)
    weights /= weights.sum(axis=2, keepdims=True)
    weights = weights @ clip_weights[dash_lines]
    flat = style.material.shading == "flat"
    return mesh_of(*_interpolated(mesh, visible[dash_lines], weights, flat))


def _interpolated(
    mesh: Mesh, faces: IntArray, weights: Float64Array, flat: bool
) -> tuple[VertexArrays, Topology]:
    """K new faces of N corners each, which are (K, N, C) weights of the corners of `faces` (K,)."""
    corners = mesh.faces[faces]
    # Flat shading takes colour and normal from a face's last vertex.
    shading_corners = np.broadcast_to(corners[:, -1:], corners.shape) if flat else corners

    def mixed(values: FloatArray, indices: IntArray) -> Float64Array:
        result: Float64Array = np.einsum("knc,kci->kni", weights, values[indices])
        return result.reshape(-1, values.shape[1])

    old = vertex_arrays_of(mesh)
    vertices = ClassicVertices(
        positions=mixed(old.positions, corners),
        normals=None if old.normals is None else mixed(old.normals, shading_corners),
        colors=None if old.colors is None else mixed(old.colors, shading_corners),
        uvs=None if old.uvs is None else mixed(old.uvs, corners),
        second_uvs=None if old.second_uvs is None else mixed(old.second_uvs, corners),
    )
    row_count = len(topology_of(mesh).faces_per_block)
    topology = Topology(
        faces=np.arange(len(vertices.positions), dtype=np.int32).reshape(weights.shape[:2]),
        polygon_ids=mesh.polygon_ids[faces],
        block_sizes=np.bincount(rows_of_faces(mesh)[faces], minlength=row_count),
    )
    return vertices, topology


def _offset_corners(clip: Float64Array, to_clip: Float64Array, style: Style) -> Float64Array:
    """(F, 3, 3) object-space corners, moved in depth by their polygon's offset (section 3.5.5).

    The GPU sees only lines or points, so it cannot know the slope of the polygon.
    """
    factor, units = style.material.polygon_offset
    # Each face's plane is z = ax + by + cw in clip space, so a and b are its slopes in NDC.
    planes = np.linalg.pinv(clip[..., [0, 1, 3]]) @ clip[..., 2:3]
    slopes = np.abs(planes[:, :2, 0] * 2 / np.array(style.framing.view.rect[2:])).max(axis=1)
    # A unit is two steps of the z-buffer, and NDC spans twice the range of window z.
    ndc_offsets = factor * slopes + 4 * units / LARGEST_Z
    moved = clip.copy()
    moved[..., 2] += ndc_offsets[:, None] * clip[..., 3]
    corners = moved @ np.linalg.pinv(to_clip).swapaxes(1, 2)
    return np.asarray(corners[..., :3] / np.where(corners[..., 3:], corners[..., 3:], 1))


def _clip_corners(mesh: Mesh, to_clip: Float64Array) -> Float64Array:
    """(F, C, 4) the corners of each face, under that face's matrix of `to_clip` (F, 4, 4)."""
    linear, translations = to_clip[..., :3], to_clip[:, None, :, 3]
    return np.asarray(mesh.vertices[mesh.faces] @ linear.swapaxes(1, 2) + translations)
