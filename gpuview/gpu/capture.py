"""The vertex shader's real output, recorded by transform feedback."""

from collections.abc import Iterator

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, RecordArray
from gpuview.gpu import calls
from gpuview.gpu.batching import Batch
from gpuview.gpu.painter import Painter
from gpuview.gpu.toolkit import Toolkit
from gpuview.gpu.vertex_data import face_data
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.buffers import CapturedVertices

# Bounds the memory of one capture, however many instances there are.
_VERTICES_AT_ONCE = 2**18


def capture_batch(
    tools: Toolkit, painter: Painter, batch: Batch, instances: RecordArray, shown: BoolArray
) -> Iterator[CapturedVertices]:
    geometry = tools.geometry(batch)
    variant = painter.prepare(batch)
    # The checks expect clip coordinates as OpenGL defines them, which the polygon offset follows.
    program = tools.programs.capturing(variant._replace(adds_offset=False, zero_to_one=False))
    data = face_data(batch.meshes)
    used = np.flatnonzero(np.bincount(data.indices.ravel()))
    positions = np.concatenate([mesh.vertices for mesh in batch.meshes])[data.source]
    used = used[~np.isnan(positions[used, 0])]
    normals = None
    if variant.lit:
        given = [mesh.normals for mesh in batch.meshes if mesh.normals is not None]
        normals = np.concatenate(given)[data.source]
    rows = np.arange(batch.rows.start, batch.rows.stop)
    step = len(rows) if geometry.merged else max(_VERTICES_AT_ONCE // geometry.vertex_count, 1)
    for start in range(0, len(rows), step):
        chunk = rows[start : start + step]
        geometry.place(instances[chunk], np.ones(len(chunk), bool))
        outputs = geometry.capture(program, 11).reshape(-1, geometry.vertex_count, 11)[:, used]
        if geometry.merged:
            owners = chunk[data.attributes["in_row"][used]][None]
        else:
            owners = np.broadcast_to(chunk[:, None], outputs.shape[:2])
        keep = shown[owners]
        vertices = np.broadcast_to(used, owners.shape)[keep]
        eye, clip, eye_normals = np.split(outputs[keep].astype(np.float64), [4, 8], axis=1)
        clip[:, 2] = painter.z_mapping.standard_clip_z(clip[:, 2], clip[:, 3])
        yield CapturedVertices(
            rows=owners[keep],
            positions=positions[vertices],
            normals=None if normals is None else normals[vertices],
            normalized=batch.state.material.normalize,
            eye=eye,
            clip=clip,
            eye_normals=eye_normals,
            viewport=_query(tools, calls.VIEWPORT, 4),
            depth_range=_depth_range(tools, painter.z_mapping),
        )


def _depth_range(tools: Toolkit, z_mapping: ZMapping) -> Float64Array:
    """The window z of the near and the far plane, by the range that the driver reports."""
    reported = _query(tools, calls.DEPTH_RANGE, 2)
    if not z_mapping.reversed:
        return reported
    near, far = z_mapping.depth_range
    return far - (far - near) * reported[::-1]


def _query(tools: Toolkit, name: int, count: int) -> Float64Array:
    values = np.zeros(count)
    tools.context.calls.GetDoublev(name, values.ctypes.data)
    return values
