"""Setting up and starting the compute passes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import moderngl
import numpy as np

from gpuview.base.arrays import RecordArray
from gpuview.errors import ContextError
from gpuview.geometry.mesh import topology_of
from gpuview.gpu.batching import Batch
from gpuview.gpu.cache import ResourceCache
from gpuview.gpu.compute import layout
from gpuview.gpu.compute.buffers import TexelBuffer
from gpuview.gpu.compute.clusters import skipped_groups
from gpuview.gpu.compute.schedule import schedule_of
from gpuview.gpu.compute.tables import FaceTable, VertexTable
from gpuview.gpu.context import Context
from gpuview.gpu.declarations import TEXEL_BYTES
from gpuview.gpu.programs import with_includes
from gpuview.gpu.textures import GpuTexture
from gpuview.gpu.uniforms import view_block
from gpuview.gpu.variants import Variant
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.texture import Texture
from gpuview.pipeline.uniform_blocks import MATERIAL_BLOCK, VIEW_BLOCK
from gpuview.viewing.rect import Rect

# The passes clip by reversed z from 0 to w, whatever the driver's own z-buffer holds.
_Z_MAPPING = ZMapping(reversed=True, zero_to_one=True)
# The smoother fills these in as it learns them.
_NOT_YET_KNOWN = dict.fromkeys(
    ("bin_texels", "first_listed_tile", "listed_tiles", "background", "blank_sum", "crop"), 0
)
_VIEWS_OFFSET = layout.JOB.itemsize + MATERIAL_BLOCK.itemsize


class Job(NamedTuple):
    """One batch, ready for the passes."""

    batch: Batch
    # A layout.JOB.
    record: RecordArray
    faces: FaceTable
    vertices: VertexTable
    # Work groups for a pass over its triangles.
    groups: int
    # One mesh is drawn for several rows.
    instanced: bool


class Dispatcher:
    """The programs of the compute passes, and the records that they read."""

    def __init__(
        self, context: Context, resources: ResourceCache, upload: Callable[[Texture], GpuTexture]
    ) -> None:
        self.context, self._resources, self._upload = context, resources, upload
        self._programs: dict[tuple[object, ...], moderngl.ComputeShader] = {}
        self._records = TexelBuffer(context, "RGBA32UI", layout.RECORDS_UNIT, 0)
        # What culling gives back.
        self.marks = TexelBuffer(context, "R32I", layout.MARKS_UNIT, 0)

    def jobs(
        self,
        passes: Sequence[Pass],
        batches: Sequence[tuple[Batch, RecordArray]],
        image: Rect,
        region: Rect,
        *,
        settling: bool = False,
    ) -> list[Job]:
        """Upload the views, and each batch's (layers, rows) instances.

        The passes differ only in their cameras, and each has a layer of `image`.
        """
        view, size = passes[0].view, (image.width, image.height)
        shared = _NOT_YET_KNOWN | {
            "region": window_box(region, image),
            "size": size,
            "origin": window_box(view.rect, image)[:2],
            "layers": len(passes),
            "first_pixel": layout.status_words(len(passes)),
            "settling": settling,
        }
        content = [view_block(p.view, p.environment, None, _Z_MAPPING) for p in passes]
        offset = _VIEWS_OFFSET + len(passes) * VIEW_BLOCK.itemsize
        jobs, first_number = [], 0
        for batch, instances in batches:
            faces, vertices = self._tables(batch)
            rows = instances.shape[1]
            copies = rows if len(batch.meshes) == 1 else 1
            schedule = schedule_of(faces.count, copies)
            front = -1 if batch.state.mirrored != view.mirrored else 1
            culled = {None: 0, "front": front, "back": -front}[batch.state.material.cull]
            skipped = b""
            if culled and rows == len(batch.meshes) == 1:
                skipped = skipped_groups(batch.meshes[0], passes, instances[:, 0], culled)
            values = shared | {
                "rows": rows,
                "first_instance": offset // TEXEL_BYTES,
                "first_skipped": (offset + instances.nbytes) // TEXEL_BYTES if skipped else 0,
                "faces": faces.count,
                "vertices": vertices.count,
                "color_array": vertices.place_of("colors"),
                "uv_array": vertices.place_of("uvs"),
                "first_number": first_number,
                "triangles": faces.count * copies,
                "turns": schedule.turns,
                "shares_per_row": schedule.shares_per_row,
                "front_winding": front,
                "culled_winding": culled,
            }
            record = np.array(tuple(map(values.__getitem__, layout.JOB.names or ())), layout.JOB)
            jobs.append(Job(batch, record, faces, vertices, schedule.groups, copies > 1))
            content += [instances.tobytes(), skipped]
            offset += instances.nbytes + len(skipped)
            first_number += faces.count * copies
        self._records.make_room(offset)
        self._records.buffer.write(b"".join(content), _VIEWS_OFFSET)
        return jobs

    def run(
        self,
        file: str,
        job: Job,
        variant: Variant,
        outputs: tuple[str, ...] = (),
    ) -> None:
        """Run a shader of glsl/compute/. `outputs` are those that it stores."""
        key = (file, variant, job.instanced, outputs)
        if key not in self._programs:
            defines = variant.defines() + layout.defines(instanced=job.instanced)
            self._programs[key] = self._compile(shader_source(file, defines, outputs))
        self._records.buffer.write(job.record.tobytes() + job.batch.material_block)
        job.faces.use()
        job.vertices.use()
        self._programs[key].run(job.groups, 1, int(job.record["layers"]))
        self.context.gl.memory_barrier()

    def shade(self, file: str, job: Job, pass_: Pass, outputs: tuple[str, ...] = ()) -> None:
        """As `run`, with the batch's texture and material, in the light of this pass."""
        if texture := job.batch.state.material.texture:
            self._upload(texture).use(0)
        self.run(file, job, job.batch.variant(pass_.environment, shadow=False), outputs)

    def release(self) -> None:
        for program in self._programs.values():
            program.release()
        self._records.release()
        self.marks.release()

    def _tables(self, batch: Batch) -> tuple[FaceTable, VertexTable]:
        context, meshes = self.context, batch.meshes
        faces = self._resources.get(
            (FaceTable, batch.topology_key),
            map(topology_of, meshes),
            lambda: FaceTable(context, meshes),
        )
        vertices = self._resources.get(
            (VertexTable, batch.key), meshes, lambda: VertexTable(context, meshes)
        )
        return faces, vertices

    def _compile(self, source: str) -> moderngl.ComputeShader:
        try:
            return self.context.gl.compute_shader(source)
        except moderngl.Error as error:
            log = " ".join(str(error).split())
            raise ContextError(
                f"the driver cannot compile gpuview's compute shaders: {log}; set "
                "GPUVIEW_COMPUTE=0 to do without them"
            ) from None


def geometry_variant(batch: Batch, pass_: Pass) -> Variant:
    """For a pass that shades nothing, and so serves all materials."""
    return Variant(merged=len(batch.meshes) > 1, clip_planes=len(pass_.environment.clip_planes))


def shader_source(file: str, defines: str, outputs: Sequence[str]) -> str:
    generated = {
        "record_readers": layout.record_readers(),
        "output_variables": layout.output_variables(),
        "output_store": layout.output_store(outputs),
    }
    text = with_includes(f"compute/{file}", generated)
    defines += f"#define IN_COMPUTE\n#define WORDS_PER_PIXEL {layout.words_per_pixel(outputs)}\n"
    return f"#version 430 core\n{defines}{text}"


def window_box(rect: Rect, image: Rect) -> tuple[int, int, int, int]:
    """The lowest and the highest pixel of `rect`, counted from the bottom left of `image`."""
    left, bottom = rect.x - image.x, image.y + image.height - rect.y - rect.height
    return left, bottom, left + rect.width - 1, bottom + rect.height - 1
