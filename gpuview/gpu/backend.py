"""The GL back end: passes in, buffers out."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import replace
from functools import cached_property

import moderngl
import numpy as np

from gpuview.base.arguments import Size
from gpuview.base.arrays import AnyArray, Float64Array, UInt8Array
from gpuview.errors import ContextError, InputError
from gpuview.gpu.capture import capture_batch
from gpuview.gpu.compute.layout import SAMPLE_OFFSETS
from gpuview.gpu.compute.suitability import suits_the_rasteriser
from gpuview.gpu.computed import MOST_PIXELS, computed, fill_layers, smoothed
from gpuview.gpu.devices import open_device
from gpuview.gpu.heap import keep_freed_memory
from gpuview.gpu.painter import Painter
from gpuview.gpu.shadow_maps import prepare_shadow_maps
from gpuview.gpu.targets import Target
from gpuview.gpu.tiling import tile_side, tiles, within_viewport_limit
from gpuview.gpu.toolkit import Toolkit
from gpuview.gpu.user_shader import run_vertex_shader
from gpuview.pipeline.backend import Driver, DriverLimits
from gpuview.pipeline.buffers import Buffers, CapturedVertices, CroppedBuffers, UserShader
from gpuview.pipeline.culling import covered_rect
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Clear, Drawing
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
        self._tile_target: Target | None = None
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
        with self.context.bound():
            buffers = self._picture(drawing, region, smooth)
            self._end_frame()
        return buffers

    def render_stack(self, drawings: Sequence[Drawing], images: Mapping[str, AnyArray]) -> None:
        with self.context.bound():
            left = set(range(len(drawings)))
            if self._smooth_target is None or "color" not in images:
                left -= fill_layers(self.tools, [self._computable(d) for d in drawings], images)
            for index in sorted(left):
                buffers = self._picture(drawings[index], self._whole, smooth=True)
                for name, stack in images.items():
                    stack[index] = buffers[name]
            self._end_frame()

    def companion(self, size: Size) -> "GlBackend":
        """It shares the context and the meshes, and draws into a corner of a target for tiles."""
        from gpuview.viewing.pinhole_tiles import LARGEST_TILE

        with self.context.bound():
            if self._tile_target is None:
                try:
                    self._tile_target = self._new_target((LARGEST_TILE, LARGEST_TILE), 0)
                except moderngl.Error as error:
                    raise ContextError(f"cannot make a framebuffer for a lens: {error}") from None
        other = copy(self)
        other._whole, other._target, other._smooth_target = (
            Rect(0, 0, *size),
            self._tile_target,
            None,
        )
        other.samples, other.tiled = 1, False
        return other

    def stencil(self, region: Rect) -> UInt8Array:
        with self.context.bound():
            return self._target.read_stencil(region)

    def sample_offsets(self) -> Float64Array:
        with self.context.bound():
            offsets = (self._smooth_target or self._target).sample_offsets()
        # The verdict takes these on trust, so with too few it would pass a picture with hard edges.
        if len(offsets) < self.samples:
            raise ContextError(
                f"samples is {self.samples}, but the driver's framebuffer has {len(offsets)}"
            )
        return offsets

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

    def _end_frame(self) -> None:
        self.tools.resources.end_frame()
        self.context.check("rendering")

    def _only_pass(self, drawing: Drawing) -> Pass | None:
        """The pass of a scene that is seen through one camera, which fills the image."""
        match drawing.steps:
            case [Clear(for_picking=False), Pass(float_z=True) as pass_] if not self.tiled:
                return pass_ if pass_.view.rect == self._whole else None
        return None

    def _computable(self, drawing: Drawing) -> Pass | None:
        """The drawing's pass, if the compute rasteriser should try it."""
        pass_ = self._only_pass(drawing) if self.tools.uses_compute else None
        if pass_ is None or self._whole.width * self._whole.height > MOST_PIXELS:
            return None
        plan = self.tools.plan(pass_.draws.layout, colored="color" in drawing.outputs)
        return pass_ if suits_the_rasteriser(pass_, plan) else None

    def _picture(self, drawing: Drawing, region: Rect, smooth: bool) -> Buffers:
        # A multisampled pass would move depth and IDs off the pixel centres, so it is drawn
        # apart and gives colour alone.
        if not smooth or self._smooth_target is None or "color" not in drawing.outputs:
            return self._single_sampled(drawing, region)
        color = self._multisampled(drawing._replace(outputs=("color",)), region)
        if len(drawing.outputs) == 1:
            return color
        others = tuple(name for name in drawing.outputs if name != "color")
        return Buffers(**color, **self._single_sampled(drawing._replace(outputs=others), region))

    def _multisampled(self, drawing: Drawing, region: Rect) -> Buffers:
        suitable = region == self._whole and self._has_standard_samples
        pass_ = self._computable(drawing) if suitable else None
        buffers = None if pass_ is None else smoothed(self.tools, pass_)
        return self._drawn(drawing, region, multisampled=True) if buffers is None else buffers

    @cached_property
    def _has_standard_samples(self) -> bool:
        """Whether the driver's samples lie where the compute passes put theirs."""
        assert self._smooth_target is not None
        return np.array_equal(self._smooth_target.sample_offsets(), SAMPLE_OFFSETS)

    def _single_sampled(self, drawing: Drawing, region: Rect) -> Buffers:
        pass_ = self._computable(drawing)
        buffers = None if pass_ is None else computed(self.tools, pass_, drawing.outputs, region)
        return self._drawn(drawing, region, multisampled=False) if buffers is None else buffers

    def _drawn(self, drawing: Drawing, region: Rect, *, multisampled: bool) -> Buffers:
        """By the driver's own rasteriser."""
        if self.tiled:
            whole = Buffers.blank(region.width, region.height, drawing.outputs)
            for tile in tiles(self._whole, tile_side(self._largest), region):
                for name, part in self._draw_tile(
                    drawing, tile, tile & region, multisampled
                ).items():
                    whole[name][(tile & region).slices(region)] = part
            return whole
        pass_ = self._only_pass(drawing) if region == self._whole else None
        if pass_ is None:
            return self._draw_tile(drawing, self._whole, region, multisampled)
        # Only the rectangle that the scene can cover is cleared and read.
        covered = covered_rect(pass_)
        crops: Mapping[str, AnyArray] = dict.fromkeys(drawing.outputs, np.empty(0))
        if not covered.empty:
            crops = self._draw_tile(drawing, self._whole, covered, multisampled)
        return CroppedBuffers((region.width, region.height), covered, pass_.background, crops)

    def _draw_tile(self, drawing: Drawing, tile: Rect, region: Rect, multisampled: bool) -> Buffers:
        """The pixels of `region`, which lies in the `tile` of the image that the target holds."""
        target = self._smooth_target if multisampled and self._smooth_target else self._target
        target.covers = self._target.covers = tile
        target.use(drawing.passes, drawing.outputs)
        self.tools.before_clears()
        for step in drawing.steps:
            if isinstance(step, Clear):
                target.clear(step, region)
            else:
                pass_ = within_viewport_limit(step, tile, self._largest) if self.tiled else step
                lookups = None
                if step.environment.shadow_lights and target.has_color:
                    # All tiles share the maps of the whole viewport.
                    lookups = prepare_shadow_maps(self.tools, step)
                    target.resume()
                Painter(self.tools, target, pass_, region, lookups).paint()
        if multisampled:
            self._target.use(drawing.passes, drawing.outputs)
            target.resolve_into(self._target, region)
        return self._target.read(region)
