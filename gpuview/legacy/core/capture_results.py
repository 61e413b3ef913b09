"""Hit records and feedback from captured draws (OpenGL 2.1, sections 5.2 and 5.3).

The CPU reference transforms and lights the faces. It is imported only when it is needed, since
that is slow.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float32Array, Float64Array, IntArray, UInt32Array
from gpuview.geometry.clipping import clip_faces
from gpuview.legacy.core.draw_log import DrawLog, NameStack, QueuedDraw
from gpuview.legacy.core.machine import Capture
from gpuview.legacy.core.names import code

if TYPE_CHECKING:
    from gpuview.reference.faces import Faces

LARGEST_UINT = 2**32 - 1


class SelectRecord(NamedTuple):
    near: float
    far: float
    names: list[int]


class FeedbackVertex(NamedTuple):
    vertex: Float32Array
    color: Float32Array | None
    texture: Float32Array | None


class _ClippedFaces(NamedTuple):
    """The K faces that are left after culling and clipping, each with up to M corners."""

    faces: "Faces"
    draw_numbers: IntArray
    # (K, M, 4) window x, y and z, and clip w.
    window: Float64Array
    corner_counts: IntArray
    # (K, M, C) each corner as weights of the face's corners before clipping.
    weights: Float64Array
    front_facing: BoolArray


class _FeedbackItem(NamedTuple):
    # Items are sorted by this: the number of their draw, or half less for a token before it.
    order: float
    token: float
    # One row for each vertex.
    values: Float64Array


def hit_records(capture: Capture, window_height: int) -> tuple[UInt32Array, list[SelectRecord]]:
    """The content of the selection buffer, and the same as PyOpenGL's records."""
    draw_log = capture.draw_log
    nearest, farthest = np.full(len(draw_log), np.inf), np.full(len(draw_log), -np.inf)
    for clipped in _clipped_faces(capture, window_height):
        np.minimum.at(nearest, clipped.draw_numbers, clipped.window[..., 2].min(axis=1))
        np.maximum.at(farthest, clipped.draw_numbers, clipped.window[..., 2].max(axis=1))
    # All draws between two changes of the name stack make one record.
    depths_by_stack: dict[NameStack, list[float]] = {}
    for number in np.flatnonzero(nearest <= farthest).tolist():
        depths = depths_by_stack.setdefault(draw_log.name_stacks[number], [])
        depths += nearest[number], farthest[number]
    values, records = [], []
    for (names, _), depths in depths_by_stack.items():
        near, far = _as_uint(min(depths)), _as_uint(max(depths))
        values += [len(names), near, far, *names]
        records.append(SelectRecord(near / LARGEST_UINT, far / LARGEST_UINT, list(names)))
    return np.array(values, np.uint32), records


def feedback(
    capture: Capture, window_height: int, columns: list[int]
) -> tuple[Float32Array, list[tuple[object, ...]]]:
    """The content of the feedback buffer, and the same as PyOpenGL's records.

    `columns` chooses among a vertex's x, y, z, w, RGBA and strq.
    """
    items = [
        _FeedbackItem(draws_before - 0.5, token, np.array([token_values]))
        for draws_before, (token, *token_values) in capture.tokens
    ]
    for clipped in _clipped_faces(capture, window_height):
        items += _primitive_items(clipped, columns)
    values: list[float] = []
    records: list[tuple[object, ...]] = []
    for _, token, rows in sorted(items, key=lambda item: item.order):
        values.append(token)
        if token == code("polygon_token"):
            values.append(len(rows))
        values.extend(rows.ravel())
        vertices = rows.astype(np.float32)
        if token == code("pass_through_token"):
            records.append((token, vertices[0, 0]))
        else:
            records.append((token, *map(_as_vertex, vertices)))
    return np.array(values, np.float32), records


def lit_color(point: QueuedDraw, window_height: int) -> Vector:
    """The RGBA that the one vertex of a draw has after lighting."""
    from gpuview.reference.classic_front_end import classic_faces
    from gpuview.reference.lighting import corner_colors

    pass_ = next(DrawLog().passes([point], uses_names=False))
    faces = next(classic_faces(pass_, window_height))
    return tuple(corner_colors(faces, np.ones(1, bool))[0, 0, :4].tolist())


def _clipped_faces(capture: Capture, window_height: int) -> Iterator[_ClippedFaces]:
    from gpuview.reference.classic_front_end import classic_faces

    for pass_ in capture.draw_log.passes(capture.draws, uses_names=False):
        for faces in classic_faces(pass_, window_height):
            front, state = np.ones(len(faces), bool), faces.state
            if state.primitive == "triangles":
                counter_clockwise = np.linalg.det(faces.clip[..., [0, 1, 3]]) > 0
                front = counter_clockwise == (state.mirrored == faces.uniforms.mirrored)
                if state.material.cull:
                    drawn = front == (state.material.cull == "back")
                    faces, front = faces.where(drawn), front[drawn]
            visible, weights, corner_counts = clip_faces(faces.distances)
            faces, clip = faces.where(visible), weights @ faces.clip[visible]
            with np.errstate(all="ignore"):
                window = np.concatenate([faces.uniforms.to_window(clip), clip[..., 3:]], axis=2)
            numbers = faces.batch.instance_ids[faces.instances]
            yield _ClippedFaces(
                faces, numbers, np.nan_to_num(window), corner_counts, weights, front[visible]
            )


def _primitive_items(clipped: _ClippedFaces, columns: list[int]) -> Iterator[_FeedbackItem]:
    from gpuview.reference.lighting import corner_colors

    faces, uvs = clipped.faces, clipped.faces.attribute("uvs")
    assert uvs is not None
    colors = corner_colors(faces, clipped.front_facing)[..., :4]
    attributes = clipped.weights @ np.concatenate([colors, uvs], axis=2)
    vertices = np.concatenate([clipped.window, attributes], axis=2)[..., columns]
    restarts = faces.batch.pool.stipple_restarts[faces.pool_faces]
    for number, count, corners, restart in zip(
        clipped.draw_numbers, clipped.corner_counts, vertices, restarts, strict=True
    ):
        if faces.state.primitive == "triangles":
            # A clipped polygon is reported as a fan of triangles.
            for last in range(2, count):
                yield _FeedbackItem(number, code("polygon_token"), corners[[0, last - 1, last]])
        else:
            name = "point" if count == 1 else "line_reset" if restart else "line"
            yield _FeedbackItem(number, code(f"{name}_token"), corners[:count])


def _as_uint(z: float) -> int:
    return round(min(max(z, 0), 1) * LARGEST_UINT)


def _as_vertex(values: Float32Array) -> FeedbackVertex:
    # Only GL_4D_COLOR_TEXTURE, which has all 12 values, includes w.
    size = 4 if len(values) == 12 else 3
    position, color, texture = values[:size], values[size : size + 4], values[size + 4 :]
    return FeedbackVertex(
        position, color if len(color) else None, texture if len(texture) else None
    )
