"""One mesh, or several merged, on the GPU."""

from collections.abc import Mapping, Sequence
from typing import Any

import moderngl
import numpy as np

from gpuview.base.arrays import AnyArray, BoolArray, Float32Array, IntArray, RecordArray
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.gpu.declarations import TABLE_ROWS_PER_LINE, TEXEL_BYTES, instance_attributes
from gpuview.gpu.programs import TABLE_UNIT
from gpuview.gpu.vertex_data import face_data, vertex_attributes
from gpuview.pipeline.uniform_blocks import INSTANCE

_TABLE_WIDTH = TABLE_ROWS_PER_LINE * INSTANCE.itemsize // TEXEL_BYTES
_MODES = {1: moderngl.POINTS, 2: moderngl.LINES, 3: moderngl.TRIANGLES}


class GpuFaces:
    """The index buffer of one or several meshes. Those that `with_vertices` made share it."""

    def __init__(self, gl: moderngl.Context, meshes: Sequence[Mesh]) -> None:
        self.indices, self.source, attributes, self._faces_per_row = face_data(meshes)
        self.size = self.indices.nbytes + sum(array.nbytes for array in attributes.values())
        self.inputs, self.index_buffer = _inputs(gl, attributes), gl.buffer(self.indices)
        self.rows, self.count = len(self._faces_per_row), len(self.indices)
        # The rows whose faces the index buffer holds in order; None after any other choice.
        self._indexed_rows: BoolArray | None = np.ones(self.rows, bool)
        self._drawn = _drawn_faces(meshes)
        if self._drawn is not None:
            self._indexed_rows = None

    def keep_rows(self, shown: BoolArray) -> None:
        """Index all faces of the merged meshes that are `shown`."""
        shown = shown if self.rows > 1 else np.ones(1, bool)
        if self._indexed_rows is None or not np.array_equal(shown, self._indexed_rows):
            wanted = np.repeat(shown, self._faces_per_row)
            self.keep(np.flatnonzero(wanted if self._drawn is None else wanted & self._drawn))
            self._indexed_rows = shown.copy()

    def keep(self, faces: IntArray) -> None:
        """Index these faces alone, in this order."""
        indices = self.indices.take(faces, axis=0)
        self.index_buffer.orphan(max(indices.nbytes, 1))
        self.index_buffer.write(indices)
        self._indexed_rows, self.count = None, len(faces)

    def release(self) -> None:
        self.index_buffer.release()
        for buffer, _, _ in self.inputs:
            buffer.release()


class GpuGeometry:
    """A single mesh is drawn once for each instance; merged meshes have one instance each."""

    def __init__(self, gl: moderngl.Context, meshes: Sequence[Mesh], faces: GpuFaces) -> None:
        attributes = vertex_attributes(meshes, faces.source)
        self._gl, self.faces = gl, faces
        self.merged, self.vertex_count = faces.rows > 1, len(faces.source)
        self.size = sum(array.nbytes for array in attributes.values())
        self._inputs = _inputs(gl, attributes)
        self._instances: Any = (
            gl.texture((_TABLE_WIDTH, self._lines(faces.rows)), 4, dtype="u4")
            if self.merged
            else gl.buffer(reserve=INSTANCE.itemsize, dynamic=True)
        )
        self._arrays: dict[moderngl.Program, moderngl.VertexArray] = {}
        self.instance_count = 1

    def use_faces(self, faces: GpuFaces) -> None:
        """The cache may have freed the faces and uploaded them again since the last draw."""
        if faces is not self.faces:
            self.faces = faces
            while self._arrays:
                self._arrays.popitem()[1].release()

    def place(self, instances: RecordArray, shown: BoolArray) -> None:
        """Upload the INSTANCE records, so that a draw covers the `shown` ones."""
        if self.merged:
            table = np.zeros(self._lines(len(instances)) * TABLE_ROWS_PER_LINE, INSTANCE)
            table[: len(instances)] = instances
            self._instances.write(table.view(np.uint8))
        else:
            instances = instances if shown.all() else instances[shown]
            self._instances.orphan(instances.nbytes)
            self._instances.write(instances.view(np.uint8))
            self.instance_count = len(instances)

    def draw(self, program: moderngl.Program, faces: range) -> None:
        """Draw a stretch of the indexed faces."""
        corners = self.faces.indices.shape[1]
        self._vertex_array(program).render(
            _MODES[corners], len(faces) * corners, faces.start * corners, self.instance_count
        )

    def capture(self, program: moderngl.Program, floats_a_vertex: int) -> Float32Array:
        """(instances * vertices, floats) outputs of the vertex shader."""
        count = self.instance_count * self.vertex_count
        output = self._gl.buffer(reserve=4 * floats_a_vertex * count)
        try:
            self._vertex_array(program).transform(
                output, moderngl.POINTS, self.vertex_count, 0, self.instance_count
            )
            return np.frombuffer(output.read(), np.float32).reshape(count, floats_a_vertex)
        finally:
            output.release()

    def release(self) -> None:
        for array in self._arrays.values():
            array.release()
        for buffer, _, _ in self._inputs:
            buffer.release()
        self._instances.release()

    def _vertex_array(self, program: moderngl.Program) -> moderngl.VertexArray:
        if self.merged:
            self._instances.use(TABLE_UNIT)
        if program not in self._arrays:
            content: list[tuple[Any, ...]] = [*self.faces.inputs, *self._inputs]
            if not self.merged:
                content.append((self._instances, *instance_attributes()))
            indices = None if program.is_transform else self.faces.index_buffer
            # Each variant reads only some of the inputs; skip_errors passes over the others.
            self._arrays[program] = self._gl.vertex_array(
                program, content, indices, skip_errors=True
            )
        return self._arrays[program]

    @staticmethod
    def _lines(rows: int) -> int:
        return -(-rows // TABLE_ROWS_PER_LINE)


def _drawn_faces(meshes: Sequence[Mesh]) -> BoolArray | None:
    """(F,) False for the points that are NaN, which a driver might draw anywhere; None if none."""
    topologies = [topology_of(mesh) for mesh in meshes]
    if all(topology.skipped is None for topology in topologies):
        return None
    return np.concatenate(
        [np.ones(len(t.faces), bool) if t.skipped is None else ~t.skipped for t in topologies]
    )


def _inputs(
    gl: moderngl.Context, attributes: Mapping[str, AnyArray]
) -> list[tuple[moderngl.Buffer, str, str]]:
    """A buffer for each array, with its format and the name of the input that reads it."""
    return [(gl.buffer(a), f"{a[0].size}{a.dtype.kind}", name) for name, a in attributes.items()]
