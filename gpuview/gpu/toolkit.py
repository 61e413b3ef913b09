"""The GL objects that one renderer keeps from frame to frame."""

import ctypes
import weakref
from functools import cached_property

import moderngl
import numpy as np

from gpuview.gpu.batching import Batch, Plan
from gpuview.gpu.cache import ResourceCache
from gpuview.gpu.context import Context
from gpuview.gpu.geometry import GpuGeometry
from gpuview.gpu.programs import Programs
from gpuview.gpu.screen_quads import ScreenQuads
from gpuview.gpu.textures import GpuTexture
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import Layout
from gpuview.pipeline.texture import Texture
from gpuview.pipeline.uniform_blocks import MATERIAL_BLOCK, UNIFORM_BLOCKS, VIEW_BLOCK

_PLANS: weakref.WeakKeyDictionary[Layout, Plan] = weakref.WeakKeyDictionary()
_CONTEXT_FLAGS, _FORWARD_COMPATIBLE_BIT = 0x821E, 1


class Toolkit:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.programs = Programs(context.gl)
        self.resources = ResourceCache()
        self.view_block = self._uniform_buffer(VIEW_BLOCK)
        self.material_block = self._uniform_buffer(MATERIAL_BLOCK)
        self.forward_compatible = _is_forward_compatible(context)
        # In pixels. Lines and points beyond these are drawn as quads.
        self.widest_line, self.largest_point = _trusted_sizes(context, self.forward_compatible)
        self.subpixel_bits: int = context.info["GL_SUBPIXEL_BITS"]
        # A GPU draws a triangle faster than the CPU can decide to leave it out.
        self.on_cpu = "llvmpipe" in context.info["GL_RENDERER"]

    @cached_property
    def quads(self) -> ScreenQuads:
        return ScreenQuads(self.context, self.programs)

    def needs_quads(self, state: DrawState) -> bool:
        """Whether the state draws lines or points that cannot be left to the driver."""
        limit = self.widest_line if state.drawn_as == "lines" else self.largest_point
        return state.thickness > limit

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

    def _uniform_buffer(self, block: np.dtype[np.void]) -> moderngl.Buffer:
        buffer = self.context.gl.buffer(reserve=block.itemsize, dynamic=True)
        buffer.bind_to_uniform_block(UNIFORM_BLOCKS.index(block))
        return buffer


def _trusted_sizes(context: Context, forward_compatible: bool) -> tuple[float, float]:
    """The widest line and the largest point that the driver draws as OpenGL says.

    docs/drivers.md describes the faults that this avoids.
    """
    renderer = context.info["GL_RENDERER"]
    if renderer.startswith("softpipe"):
        return 0, 0
    widest_line = context.info["GL_ALIASED_LINE_WIDTH_RANGE"][1]
    largest_point = context.info["GL_POINT_SIZE_RANGE"][1]
    if forward_compatible:
        # It refuses wide lines, whatever range it reports (OpenGL 3.3 core, appendix E.2.1).
        widest_line = 1
    if renderer.startswith("zink"):
        largest_point = 1
    return widest_line, largest_point


def _is_forward_compatible(context: Context) -> bool:
    flags = ctypes.c_double()
    context.calls.GetDoublev(_CONTEXT_FLAGS, ctypes.byref(flags))
    return bool(int(flags.value) & _FORWARD_COMPATIBLE_BIT)
