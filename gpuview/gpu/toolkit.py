"""The GL objects that one renderer keeps from frame to frame."""

import weakref
from functools import cached_property

from gpuview.gpu.batching import Batch, Plan
from gpuview.gpu.cache import ResourceCache
from gpuview.gpu.context import Context
from gpuview.gpu.geometry import GpuGeometry
from gpuview.gpu.programs import MATERIAL_BINDING, VIEW_BINDING, Programs
from gpuview.gpu.screen_quads import ScreenQuads
from gpuview.gpu.textures import GpuTexture
from gpuview.gpu.uniforms import MATERIAL_BYTES, VIEW_BYTES
from gpuview.pipeline.draws import Layout
from gpuview.pipeline.texture import Texture

_PLANS: weakref.WeakKeyDictionary[Layout, Plan] = weakref.WeakKeyDictionary()


class Toolkit:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.programs = Programs(context.gl)
        self.resources = ResourceCache()
        self.view_block = context.gl.buffer(reserve=VIEW_BYTES, dynamic=True)
        self.material_block = context.gl.buffer(reserve=MATERIAL_BYTES, dynamic=True)
        self.view_block.bind_to_uniform_block(VIEW_BINDING)
        self.material_block.bind_to_uniform_block(MATERIAL_BINDING)
        self.widest_line: float = context.info["GL_ALIASED_LINE_WIDTH_RANGE"][1]
        self.subpixel_bits: int = context.info["GL_SUBPIXEL_BITS"]
        # A GPU draws a triangle faster than the CPU can decide to leave it out.
        self.on_cpu = "llvmpipe" in context.info["GL_RENDERER"]

    @cached_property
    def quads(self) -> ScreenQuads:
        return ScreenQuads(self.context, self.programs)

    def plan(self, layout: Layout) -> Plan:
        if layout not in _PLANS:
            _PLANS[layout] = Plan(layout)
        return _PLANS[layout]

    def geometry(self, batch: Batch) -> GpuGeometry:
        meshes = batch.meshes
        return self.resources.get(batch.key, meshes, lambda: GpuGeometry(self.context.gl, meshes))

    def texture(self, texture: Texture) -> GpuTexture:
        return self.resources.get(id(texture), [texture], lambda: GpuTexture(self.context, texture))

    def release(self) -> None:
        if "quads" in self.__dict__:
            self.quads.release()
        for owned in (self.resources, self.programs, self.view_block, self.material_block):
            owned.release()
