"""The GL back end: passes in, buffers out."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

import moderngl
import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import Float64Array, UInt8Array
from gpuview.errors import ContextError, InputError
from gpuview.gpu.capture import capture_batch
from gpuview.gpu.devices import open_device
from gpuview.gpu.heap import keep_freed_memory
from gpuview.gpu.painter import Painter
from gpuview.gpu.targets import Target
from gpuview.gpu.tiling import tile_side, tiles, within_viewport_limit
from gpuview.gpu.toolkit import Toolkit
from gpuview.gpu.user_shader import run_vertex_shader
from gpuview.pipeline.backend import Driver, DriverLimits
from gpuview.pipeline.buffers import Buffers, CapturedVertices, UserShader
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Clear, Drawing, Step
from gpuview.viewing.rect import Rect


class GlBackend:
    needs_description = False

    def __init__(self, size: Size, samples: int, device: int | str | None) -> None:
        self.device, self.context = open_device(device)
        self.name: str = self.context.info["GL_RENDERER"]
        self.samples = samples
        keep_freed_memory()
        self._whole = Rect(0, 0, *size)
        self._owned = ExitStack()
        try:
            self._largest = self.limits.image_size
            self.tiled = max(size) > self._largest
            if samples > (most := max(self.limits.samples, 1)):
                raise InputError(f"samples is {samples}, but this driver has at most {most}")
            with self.context.bound():
                self._allocate((tile_side(self._largest),) * 2 if self.tiled else size, samples)
        except BaseException:
            self.release()
            raise

    @property
    def driver(self) -> Driver:
        return self

    @property
    def device_index(self) -> int:
        return self.device.index

    @property
    def gl_version(self) -> str:
        return str(self.context.info["GL_VERSION"])

    @property
    def clip_control(self) -> bool:
        return self._target.clip_control

    @property
    def limits(self) -> DriverLimits:
        info = self.context.info
        return DriverLimits(
            image_size=min(info["GL_MAX_RENDERBUFFER_SIZE"], *info["GL_MAX_VIEWPORT_DIMS"]),
            texture_size=info["GL_MAX_TEXTURE_SIZE"],
            samples=info["GL_MAX_SAMPLES"],
            point_size=info["GL_POINT_SIZE_RANGE"][1],
            native_line_width=info["GL_ALIASED_LINE_WIDTH_RANGE"][1],
            subpixel_bits=info["GL_SUBPIXEL_BITS"],
        )

    def render(self, drawing: Drawing, region: Rect, *, smooth: bool = True) -> Buffers:
        """The pixels of `region`. Unless `tiled`, it paints over what the last call left."""
        steps = drawing.steps
        with self.context.bound():
            if self.tiled:
                buffers = Buffers.blank(*region[2:])
                for tile in tiles(self._whole, tile_side(self._largest), region):
                    for name, part in self._render(steps, tile, tile & region, smooth).items():
                        buffers[name][(tile & region).slices(region)] = part
            else:
                buffers = self._render(steps, self._whole, region, smooth)
            self.tools.resources.end_frame()
            self.context.check("rendering")
        return buffers

    def stencil(self, region: Rect) -> UInt8Array:
        with self.context.bound():
            return self._target.read_stencil(region)

    def sample_offsets(self) -> Float64Array:
        if self._smooth_target is None:
            return np.zeros((1, 2))
        with self.context.bound():
            return self._smooth_target.sample_positions() - 0.5

    def capture(self, pass_: Pass, receive: Callable[[CapturedVertices], None]) -> None:
        """Run the vertex shader on every shown vertex, and hand on its output piece by piece."""
        with self.context.bound():
            self._target.covers = self._whole
            self._target.use([pass_])
            painter = Painter(self.tools, self._target, pass_, self._whole)
            shown = pass_.draws.shown
            instances = painter.plan.instances(pass_.view.matrix, pass_.draws, shown)
            for group in painter.plan.groups:
                for batch in group.batches:
                    if shown[batch.rows].any():
                        for captured in capture_batch(self.tools, painter, batch, instances, shown):
                            receive(
                                self._with_whole_viewport(captured, pass_)
                                if self.tiled
                                else captured
                            )
            self.context.check("capturing vertices")

    def run_shader(self, shader: UserShader, positions: Float64Array) -> Float64Array:
        with self.context.bound():
            return run_vertex_shader(self.context, shader, positions)

    def release(self) -> None:
        self.context.release(self._owned.close)

    def _with_whole_viewport(self, captured: CapturedVertices, pass_: Pass) -> CapturedVertices:
        """The driver cannot hold so large a viewport; the pixel stages check the tiles' own."""
        return replace(
            captured, viewport=np.array(self._target.from_bottom(pass_.view.rect), float)
        )

    def _allocate(self, size: Size, samples: int) -> None:
        try:
            self.tools = Toolkit(self.context)
            self._owned.callback(self.tools.release)
            self._target = self._new_target(size, 0)
            self._smooth_target = self._new_target(size, samples) if samples > 1 else None
        except moderngl.Error as error:
            raise ContextError(f"cannot make a {size[0]}x{size[1]} framebuffer: {error}") from None
        self.context.check("making the framebuffer")

    def _new_target(self, size: Size, samples: int) -> Target:
        target = Target(self.context, size, samples)
        self._owned.callback(target.release)
        return target

    def _render(self, steps: Sequence[Step], tile: Rect, region: Rect, smooth: bool) -> Buffers:
        # A multisampled pass would move depth and IDs off the pixel centres, so it is drawn
        # apart and gives colour alone.
        smoothed = self._smooth_target if smooth else None
        for target in filter(None, (self._target, smoothed)):
            target.covers = tile
            target.use([step for step in steps if isinstance(step, Pass)])
            for step in steps:
                if isinstance(step, Clear):
                    target.clear(step, region)
                else:
                    pass_ = within_viewport_limit(step, tile, self._largest) if self.tiled else step
                    Painter(self.tools, target, pass_, region).paint()
        if smoothed:
            smoothed.resolve_into(self._target, region)
        return self._target.read(region)
