"""One mesh, or several merged, on the GPU."""

from collections.abc import Sequence
from typing import Any

import moderngl
import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, IntArray, RecordArray
from gpuview.geometry.mesh import Mesh, topology_of
from gpuview.gpu.declarations import TABLE_ROWS_PER_LINE, TEXEL_BYTES, instance_attributes
from gpuview.gpu.programs import TABLE_UNIT
from gpuview.gpu.thinning import Thinner
from gpuview.gpu.vertex_data import vertex_data
from gpuview.pipeline.uniform_blocks import INSTANCE

DRAWS_BEFORE_THINNING = 2
_TABLE_WIDTH = TABLE_ROWS_PER_LINE * INSTANCE.itemsize // TEXEL_BYTES
_MODES = {1: moderngl.POINTS, 2: moderngl.LINES, 3: moderngl.TRIANGLES}


class GpuGeometry:
    """A single mesh is drawn once for each instance; merged meshes have one instance each."""

    def __init__(self, gl: moderngl.Context, meshes: Sequence[Mesh]) -> None:
        data = vertex_data(meshes)
        self._gl = gl
        self.merged = "in_row" in data.attributes
        self.vertex_count = len(data.source)
        self.size = data.indices.nbytes + sum(a.nbytes for a in data.attributes.values())
        self._indices = data.indices
        self._face_counts = np.concatenate([topology_of(mesh).faces_per_block for mesh in meshes])
        rows = len(self._face_counts)
        self._attributes = {
            name: (gl.buffer(array), f"{array[0].size}{array.dtype.kind}")
            for name, array in data.attributes.items()
        }
        self._index_buffer = gl.buffer(data.indices)
        self._instances: Any = (
            gl.texture((_TABLE_WIDTH, self._lines(rows)), 4, dtype="u4")
            if self.merged
            else gl.buffer(reserve=INSTANCE.itemsize, dynamic=True)
        )
        self._arrays: dict[moderngl.Program, moderngl.VertexArray] = {}
        self.instance_count = 1
        # The rows whose faces the index buffer holds in order; None after any other choice.
        self._indexed_rows: BoolArray | None = np.ones(rows, bool)
        self.face_count = len(data.indices)
        self._thinner: Thinner | None = None
        self._unthinned_draws = 0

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

    def keep_rows(self, shown: BoolArray) -> None:
        """Index all faces of the merged meshes that are `shown`."""
        shown = shown if self.merged else np.ones(1, bool)
        if self._indexed_rows is None or not np.array_equal(shown, self._indexed_rows):
            self.keep_faces(np.flatnonzero(np.repeat(shown, self._face_counts)))
            self._indexed_rows = shown.copy()

    def keep_faces(self, faces: IntArray) -> None:
        """Index these faces alone, in this order."""
        indices = self._indices.take(faces, axis=0)
        self._index_buffer.orphan(max(indices.nbytes, 1))
        self._index_buffer.write(indices)
        self._indexed_rows, self.face_count = None, len(faces)

    def thinner(self, meshes: Sequence[Mesh]) -> Thinner | None:
        """None for the first draws, since preparing one costs about what two draws save."""
        if self._thinner is None:
            self._unthinned_draws += 1
            if self._unthinned_draws > DRAWS_BEFORE_THINNING:
                self._thinner = Thinner(meshes)
        return self._thinner

    def draw(self, program: moderngl.Program, faces: range) -> None:
        """Draw a stretch of the indexed faces."""
        corners = self._indices.shape[1]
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
        buffers: list[Any] = [buffer for buffer, _ in self._attributes.values()]
        for owned in (*self._arrays.values(), *buffers, self._index_buffer, self._instances):
            owned.release()

    def _vertex_array(self, program: moderngl.Program) -> moderngl.VertexArray:
        if self.merged:
            self._instances.use(TABLE_UNIT)
        if program not in self._arrays:
            content: list[tuple[Any, ...]] = [
                (buffer, layout, name) for name, (buffer, layout) in self._attributes.items()
            ]
            if not self.merged:
                content.append((self._instances, *instance_attributes()))
            indices = None if program.is_transform else self._index_buffer
            # Each variant reads only some of the inputs; skip_errors passes over the others.
            self._arrays[program] = self._gl.vertex_array(
                program, content, indices, skip_errors=True
            )
        return self._arrays[program]

    @staticmethod
    def _lines(rows: int) -> int:
        return -(-rows // TABLE_ROWS_PER_LINE)
