"""A user's arrays, checked and copied into the parts of a mesh."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gpuview.base.arguments import as_array, as_colors, as_floats, brief, with_alpha, with_shape
from gpuview.base.arrays import AnyArray, BoolArray, Float64Array, FloatArray, Int32Array, IntArray
from gpuview.base.tensors import as_numpy
from gpuview.errors import InputError
from gpuview.geometry.mesh_parts import Topology, VertexArrays
from gpuview.geometry.seams import split_at_seams

# Normals, colors, uvs and second_uvs by those names, as the user gave them. None is none.
Attributes = Mapping[str, object]
_WIDTHS = {"normals": (3,), "colors": (3, 4), "uvs": (2,), "second_uvs": (2,)}


def checked_parts(
    positions: Float64Array,
    faces: object,
    corners: int,
    attributes: Attributes,
    polygon_ids: IntArray | None = None,
) -> tuple[VertexArrays, Topology]:
    """The parts of a mesh whose faces have one, two or three `corners`."""
    name = "segments" if corners == 2 else "faces"
    indices = as_indices(faces, name, len(positions), (None, corners))
    topology = Topology(indices, None if polygon_ids is None else polygon_ids.astype(np.int32))
    return with_attributes(VertexArrays(positions), topology, attributes)


def with_attributes(
    arrays: VertexArrays, topology: Topology, attributes: Attributes
) -> tuple[VertexArrays, Topology]:
    """The parts with the attributes checked and put in. The topology stays if it can."""
    if topology.faces.shape[1] == 1:
        topology = _with_skipped_points(topology, arrays.positions)
    at_vertices: dict[str, Any] = {}
    at_corners = {}
    for name, value in attributes.items():
        if value is not None:
            values = _checked_attribute(value, name, len(arrays.positions), topology)
            if values.ndim == 3:
                at_corners[name] = values
            else:
                at_vertices[name] = for_each_vertex(values, topology)
    return split_at_seams(replace(arrays, **at_vertices), topology, at_corners)


def as_positions(value: object, name: str, corners: int, *counts: int | None) -> Float64Array:
    """(V, 3), with one of the `counts` of rows. A point that is not finite becomes all NaN."""
    shapes = [(count, 3) for count in counts or [None]]
    if corners > 1:
        return as_array(value, name, *shapes)
    positions = as_floats(value, name, *shapes)
    if not np.isfinite(positions).all():
        positions[~np.isfinite(positions).all(axis=1)] = np.nan
    return positions


def row_counts(vertex_count: int, topology: Topology) -> list[int]:
    """How many rows an array of values for the vertices may have: before seams, and after."""
    ids = topology.vertex_ids
    return [vertex_count] if ids is None else [int(ids.max()) + 1, vertex_count]


def for_each_vertex(values: AnyArray, topology: Topology) -> AnyArray:
    """Values with either of the `row_counts`, with a row for the copies along seams too."""
    ids = topology.vertex_ids
    return values if ids is None or len(values) == len(ids) else values.take(ids, axis=0)


def at_triangle_corners(value: Any, name: str, counts: IntArray, corners: IntArray) -> object:
    """An attribute of polygons as one of their triangles, if it has a list for each polygon.

    Args:
        value: One row for each vertex, which is left alone, or for each corner of each polygon.
        name: The attribute's.
        counts: (P,) how many corners each polygon has.
        corners: (F, 3) the triangles, as indices into all polygons' corners laid end to end.
    """
    is_nested = False
    with suppress(TypeError, ValueError, LookupError):
        is_nested = as_numpy(value[0], name).ndim == 2
    if not is_nested:
        return value
    try:
        if [len(polygon) for polygon in value] == counts.tolist():
            return np.concatenate([as_numpy(polygon, name) for polygon in value])[corners]
    except InputError:
        raise
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{name} must have one row for each vertex, or for each corner of each polygon"
    )


def as_indices(
    value: object, name: str, vertex_count: int, shape: tuple[int | None, ...]
) -> Int32Array:
    """An int32 copy of vertex indices, each checked to be a whole number within range."""
    try:
        indices = as_numpy(value, name)
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name} must have rows of equal length, not {brief(value)}") from None
    if indices.dtype.kind not in "iu":
        indices = as_array(value, name)
        if (indices != np.floor(indices)).any():
            raise InputError(f"{name} must be whole numbers that index the vertices")
    indices = with_shape(indices, name, shape)
    if indices.size and (indices.min() < 0 or indices.max() >= vertex_count):
        where = np.argwhere((indices < 0) | (indices >= vertex_count))[0]
        raise InputError(
            f"{name}[{where[0]}] holds index {int(indices[tuple(where)])}, which is out of range "
            f"for {vertex_count} vertices (indices start at 0)"
        )
    return np.array(indices, np.int32, order="C")


def _with_skipped_points(topology: Topology, positions: Float64Array) -> Topology:
    is_nan = np.isnan(positions[:, 0])
    skipped = is_nan[topology.faces[:, 0]] if is_nan.any() else None
    if skipped is None or topology.skipped is None:
        unchanged = skipped is topology.skipped
    else:
        unchanged = np.array_equal(skipped, topology.skipped)
    return topology if unchanged else replace(topology, skipped=skipped)


def _checked_attribute(value: object, name: str, count: int, topology: Topology) -> FloatArray:
    """(V, C), or (F, K, C) if it was given for each corner."""
    rows: list[tuple[int, ...]] = [(length,) for length in row_counts(count, topology)]
    label = f"{name} (one a vertex)"
    if topology.faces.shape[1] > 1:
        rows, label = [*rows, topology.faces.shape], f"{name} (one a vertex, or one a corner)"
    shapes = [(*leading, width) for leading in rows for width in _WIDTHS[name]]
    if topology.skipped is not None:
        unused: BoolArray = np.ones(count, bool)
        unused[topology.faces[~topology.skipped]] = False
        value = _finite_where(unused, value, label, shapes)
    if name == "colors":
        return with_alpha(as_colors(value, label, *shapes)).astype(np.float32)
    return as_array(value, label, *shapes)


def _finite_where(
    unused: BoolArray, value: object, name: str, shapes: list[tuple[int, ...]]
) -> object:
    """The value with 1 for any NaN or infinity in the `unused` rows. Others are still refused."""
    values = as_floats(value, name, *shapes)
    harmless = ~np.isfinite(values) & unused[:, None]
    return np.where(harmless, 1, values) if harmless.any() else value
