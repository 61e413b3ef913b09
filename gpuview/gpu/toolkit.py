"""The GL objects that one renderer keeps from frame to frame."""

import ctypes
import os
import weakref
from functools import cached_property

import moderngl
import numpy as np

from gpuview.errors import InputError
from gpuview.geometry.mesh import topology_of
from gpuview.gpu.batching import Batch, Plan
from gpuview.gpu.cache import ResourceCache
from gpuview.gpu.compute.dispatch import Dispatcher
from gpuview.gpu.compute.rasteriser import Rasteriser
from gpuview.gpu.compute.smoother import Smoother
from gpuview.gpu.context import Context
from gpuview.gpu.geometry import GpuFaces, GpuGeometry
from gpuview.gpu.programs import Programs
from gpuview.gpu.screen_quads import ScreenQuads
from gpuview.gpu.textures import GpuTexture
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import Layout
from gpuview.pipeline.texture import Texture
from gpuview.pipeline.uniform_blocks import MATERIAL_BLOCK, UNIFORM_BLOCKS, VIEW_BLOCK

COMPUTE_VARIABLE = "GPUVIEW_COMPUTE"
# Without colour, and with.
_PLANS = [weakref.WeakKeyDictionary[Layout, Plan]() for _ in range(2)]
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
        self.uses_compute = _wants_compute(context)
        self._is_zink = context.info["GL_RENDERER"].startswith("zink")

    @cached_property
    def quads(self) -> ScreenQuads:
        return ScreenQuads(self.context, self.programs)

    def before_clears(self) -> None:
        """Zink may leave old pixels within a scissored clear, unless a draw comes just before it.

        A rectangle without area is enough, and changes no pixel.
        """
        if self._is_zink:
            self.quads.draw(np.zeros((1, 7)), ZMapping())

    def needs_quads(self, state: DrawState) -> bool:
        """Whether the state draws lines or points that cannot be left to the driver."""
        limit = self.widest_line if state.drawn_as == "lines" else self.largest_point
        return state.thickness > limit

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.context, self.resources, self.texture)

    @cached_property
    def rasteriser(self) -> Rasteriser:
        return Rasteriser(self.dispatcher)

    @cached_property
    def smoother(self) -> Smoother:
        return Smoother(self.dispatcher)

    def plan(self, layout: Layout, *, colored: bool = True) -> Plan:
        plans = _PLANS[colored]
        if layout not in plans:
            plans[layout] = Plan(layout, colored)
        return plans[layout]

    def geometry(self, batch: Batch) -> GpuGeometry:
        gl, meshes = self.context.gl, batch.meshes
        faces = self.resources.get(
            (GpuFaces, batch.topology_key), map(topology_of, meshes), lambda: GpuFaces(gl, meshes)
        )
        geometry = self.resources.get(batch.key, meshes, lambda: GpuGeometry(gl, meshes, faces))
        geometry.use_faces(faces)
        return geometry

    def texture(self, texture: Texture) -> GpuTexture:
        return self.resources.get(id(texture), [texture], lambda: GpuTexture(self.context, texture))

    def release(self) -> None:
        for name in ("quads", "rasteriser", "smoother", "dispatcher"):
            if name in self.__dict__:
                self.__dict__[name].release()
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


def _wants_compute(context: Context) -> bool:
    """By default on llvmpipe alone. A GPU sets up triangles in hardware, and none was measured."""
    choice, capable = os.environ.get(COMPUTE_VARIABLE, "").strip(), context.gl.version_code >= 430
    if choice not in ("", "0", "1"):
        raise InputError(f"{COMPUTE_VARIABLE} must be 0 or 1, not {choice!r}")
    if choice == "1" and not capable:
        raise InputError(f"{COMPUTE_VARIABLE}=1 needs OpenGL 4.3, which this driver does not have")
    if choice:
        return choice == "1"
    return bool(capable and context.info["GL_RENDERER"].startswith("llvmpipe"))
