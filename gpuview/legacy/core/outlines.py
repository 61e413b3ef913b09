"""Polygon modes and line stipple, which core OpenGL cannot do for quads, edge flags or dashes."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import offsets, ranges, run_starts
from gpuview.geometry.clipping import clip_faces
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.legacy.core.recording import arrays_of, make_mesh
from gpuview.legacy.core.style import Style
from gpuview.pipeline.precision import LARGEST_Z

_OF_VERTICES = "vertices", "normals", "colors", "uvs", "second_uvs"


def drawn_meshes(mesh: Mesh, style: Style, modelviews: Array) -> Iterator[tuple[Mesh, bool]]:
    """What is rasterised for a mesh, and whether each part outlines back faces."""
    parts = (
        _by_polygon_mode(mesh, style, modelviews)
        if mesh.primitive == "triangles"
        else [(mesh, False)]
    )
    for part, back in parts:
        if part.primitive == "lines" and style.line_stipple and len(part.faces):
            part = _dashes(part, style, modelviews, *style.line_stipple)
        if len(part.faces):
            yield part, back


def _by_polygon_mode(mesh: Mesh, style: Style, modelviews: Array) -> Iterator[tuple[Mesh, bool]]:
    modes, flat = style.polygon_modes, style.material.shading == "flat"
    if "fill" in modes:
        yield mesh, False
    outlined = [(back, mode) for back, mode in enumerate(modes) if mode in ("line", "point")]
    if not outlined:
        return
    if modes[0] == modes[1] and not style.material.two_sided and modes[0] not in style.offset_modes:
        key = modes[0], flat
        if key not in mesh._derived:
            mesh._derived[key] = _outline(mesh, np.ones(len(mesh.faces), bool), modes[0], flat)
        yield mesh._derived[key], False
        return
    matrices = style.framing.to_clip(modelviews)[_rows(mesh)]
    clip = _clip_corners(mesh, matrices)
    front = (np.linalg.det(clip[..., [0, 1, 3]]) > 0) != style.clockwise
    for back, mode in outlined:
        corners = _offset(clip, matrices, style) if mode in style.offset_modes else None
        reversed_ = bool(back and style.material.two_sided)
        yield _outline(mesh, front != back, mode, flat, corners, reversed_), reversed_


def _outline(
    mesh: Mesh,
    chosen: Array,
    mode: str | None,
    flat: bool,
    corners: Array | None = None,
    reverse_normals: bool = False,
) -> Mesh:
    faces, first = np.nonzero(arrays_of(mesh)["outline"] & chosen[:, None])
    # In the order of the polygon's own edges, along which the stipple runs on.
    rows = _rows(mesh)[faces]
    order = np.lexsort((mesh.faces[faces, first], mesh.polygon_ids[faces], rows))
    faces, first, rows = faces[order], first[order], rows[order]
    ends = (first[:, None] + np.arange(2 if mode == "line" else 1)) % 3
    arrays = _blended(mesh, faces, np.eye(3)[ends], flat)
    if corners is not None:
        arrays["vertices"] = corners[faces[:, None], ends].reshape(-1, 3)
    if reverse_normals and "normals" in arrays:
        arrays["normals"] = -arrays["normals"]
    resets = np.zeros(len(faces), bool)
    resets[run_starts(rows, mesh.polygon_ids[faces])] = True
    return make_mesh(**arrays, resets=resets)


def _dashes(mesh: Mesh, style: Style, modelviews: Array, repeat: int, pattern: int) -> Mesh:
    clip = _clip_corners(mesh, style.framing.to_clip(modelviews)[_rows(mesh)])
    sides = np.concatenate([clip[..., 3:] + clip[..., :3], clip[..., 3:] - clip[..., :3]], axis=2)
    kept, weights, _ = clip_faces(sides)
    clip = weights @ clip[kept]
    w = np.maximum(clip[..., 3:], 1e-300)
    window = clip[..., :2] / w * np.array(style.framing.view.rect[2:]) / 2
    lengths = np.abs(window[:, 1] - window[:, 0]).max(axis=1)
    counts = np.ceil(lengths - 1e-4).astype(np.intp)
    strips = np.cumsum(arrays_of(mesh)["resets"])[kept]
    counters = offsets(counts) - offsets(counts)[np.searchsorted(strips, strips)]
    line, step = np.repeat(np.arange(len(kept)), counts), ranges(0 * counts, counts)
    lit = pattern >> ((counters[line] + step) // repeat % 16) & 1
    starts = run_starts(line, lit)
    sizes = np.diff(starts, append=len(line))[lit[starts] == 1]
    starts = starts[lit[starts] == 1]
    line = line[starts]
    along = np.minimum(
        np.column_stack([step[starts], step[starts] + sizes]) / lengths[line, None], 1
    )
    shares = np.stack([1 - along, along], axis=2) / w[line].swapaxes(1, 2)
    shares /= shares.sum(axis=2, keepdims=True)
    return make_mesh(
        **_blended(mesh, kept[line], shares @ weights[line], style.material.shading == "flat")
    )


def _blended(mesh: Mesh, faces: Array, weights: Array, flat: bool) -> dict[str, Array]:
    """The arrays of K new faces, whose corners are (K, N, C) weights of the old faces' corners."""
    mix = partial(np.einsum, "knc,kci->kni", weights)
    arrays = {}
    for name in arrays_of(mesh).keys() & _OF_VERTICES:
        values = arrays_of(mesh)[name][mesh.faces[faces]]
        if flat and name in ("normals", "colors"):
            values[:] = values[:, -1:]
        arrays[name] = mix(values).reshape(-1, values.shape[2])
    return arrays | {
        "faces": np.arange(len(arrays["vertices"])).reshape(weights.shape[:2]),
        "polygon_ids": mesh.polygon_ids[faces],
        "spans": np.bincount(_rows(mesh)[faces], minlength=len(topology_of(mesh).faces_per_block)),
    }


def _offset(clip: Array, matrices: Array, style: Style) -> Array:
    """(F, 3, 3) object-space corners that carry the polygon offset in them."""
    factor, units = style.material.polygon_offset
    planes = np.linalg.pinv(clip[..., [0, 1, 3]]) @ clip[..., 2:3]
    slopes = np.abs(planes[:, :2, 0] * 2 / np.array(style.framing.view.rect[2:])).max(axis=1)
    moved = clip.copy()
    moved[..., 2] += (factor * slopes + 4 * units / LARGEST_Z)[:, None] * clip[..., 3]
    corners = moved @ np.linalg.pinv(matrices).swapaxes(1, 2)
    return np.asarray(corners[..., :3] / np.where(corners[..., 3:], corners[..., 3:], 1))


def _rows(mesh: Mesh) -> Array:
    return np.repeat(
        np.arange(len(topology_of(mesh).faces_per_block)), topology_of(mesh).faces_per_block
    )


def _clip_corners(mesh: Mesh, matrices: Array) -> Array:
    return np.asarray(
        mesh.vertices[mesh.faces] @ matrices[..., :3].swapaxes(1, 2) + matrices[:, None, :, 3]
    )
