"""Drawing one pass into a target."""

from collections.abc import Sequence

import numpy as np

from gpuview.arguments import Array
from gpuview.geometry.arrays import offsets
from gpuview.gpu.batching import Batch, Stage
from gpuview.gpu.geometry import GpuGeometry
from gpuview.gpu.occlusion import hidden, worth_testing
from gpuview.gpu.raster_state import apply_state, set_write_masks
from gpuview.gpu.targets import Target
from gpuview.gpu.toolkit import Toolkit
from gpuview.gpu.uniforms import view_block
from gpuview.gpu.variants import Variant, variant_of, with_wide_lines
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.draws import Draw, Pass, Projector
from gpuview.pipeline.ordering import far_to_near
from gpuview.pipeline.steps import Clear
from gpuview.viewing.rect import Rect


class Painter:
    """Sets up the view of `pass_`, and draws the part of it that lies in `region`."""

    def __init__(self, tools: Toolkit, target: Target, pass_: Pass, region: Rect) -> None:
        self._tools, self._target, self._pass = tools, target, pass_
        self._region = region & pass_.view.rect
        self.plan = tools.plan(pass_.draws.layout)
        self.instances = self.plan.instances(pass_.view.matrix @ pass_.draws.models)
        self._blank = True
        target.use()
        target.set_viewport(pass_.view.rect, pass_.view.depth_range)
        self._set_shadow(None)

    def paint(self) -> None:
        if self._region.empty:
            return
        shown = rows_in_view(self._pass, self._region)
        late = [stage for stage in self.plan.stages if stage.batches[0].state.after_shadows]
        self._paint_stages(self.plan.stages[: len(self.plan.stages) - len(late)], shown)
        for shadow in self._pass.shadows:
            self._paint_shadow(shadow)
        self._paint_stages(late, shown)

    def prepare(self, batch: Batch, geometry: GpuGeometry) -> Variant:
        """Set all of the batch's state but the write masks."""
        tools, state = self._tools, batch.state
        clockwise = state.mirrored != self._pass.view.mirrored
        variant = variant_of(state, self._environment)._replace(
            merged=geometry.merged, vertex_colors=geometry.has_colors, shadow=self._in_shadow
        )
        if state.drawn_as == "lines" and state.thickness > tools.widest_line:
            variant = with_wide_lines(variant, state, clockwise)
        apply_state(tools.context, state, variant, clockwise)
        scissor = state.material.scissor
        self._target.set_scissor(self._region & Rect(*scissor) if scissor else self._region)
        tools.material_block.orphan()
        tools.material_block.write(batch.material_block)
        for unit, (texture, _, _) in enumerate(state.textures):
            tools.texture(texture).use(unit)
        return variant

    def _set_shadow(self, shadow: Projector | None) -> None:
        self._in_shadow = shadow is not None
        self._environment = self._pass.environment.clipped_by(
            shadow.casting_side if shadow else None
        )
        self._tools.view_block.orphan()
        self._tools.view_block.write(view_block(self._pass.view, self._environment, shadow))

    def _paint_stages(self, stages: list[Stage], shown: Array) -> None:
        for stage in stages:
            if stage.sorted_draws:
                self._paint_sorted(stage.batches, stage.sorted_draws, shown)
            else:
                for batch in stage.batches:
                    self._paint_batch(batch, shown[batch.rows])

    def _paint_shadow(self, shadow: Projector) -> None:
        self._target.clear(Clear(self._region, None, None), self._region)
        for stencil, plane in shadow.marks():
            self._tools.quads.draw(np.array([(-1, -1, 1, 1, *plane)]), stencil)
        self._set_shadow(shadow)
        for stage in self.plan.stages:
            for batch in stage.batches:
                if batch.state.material.casts_shadow:
                    self._paint_batch(batch.as_shadow, self._pass.draws.shown[batch.rows])
        self._set_shadow(None)

    def _paint_batch(self, batch: Batch, shown: Array) -> None:
        if not shown.any() or self._occluded(batch, shown):
            return
        geometry = self._tools.geometry(batch)
        geometry.place(self.instances[batch.rows], shown)
        geometry.keep_rows(shown)
        self._draw(batch, geometry, range(geometry.face_count), color=True, depth=True)

    def _paint_sorted(self, batches: list[Batch], draws: Sequence[Draw], shown: Array) -> None:
        runs = far_to_near(draws, self._pass.draws, self._pass.view, shown)
        geometries, stretches = {}, {}
        for index in sorted({index for index, _ in runs}):
            rows = batches[index].rows
            own = [faces for owner, faces in runs if owner == index]
            geometry = geometries[index] = self._tools.geometry(batches[index])
            geometry.place(self.instances[rows], shown[rows])
            geometry.keep_faces(np.concatenate(own))
            stretches[index] = iter(offsets(np.array([len(faces) for faces in own])).tolist())
        # Colour goes first, with the z-buffer read-only, so that faces which cross each other
        # all show. Depth and IDs follow, and so belong to the nearest whatever the order.
        for index, faces in runs:
            start = next(stretches[index])
            stretch = range(start, start + len(faces))
            self._draw(batches[index], geometries[index], stretch, color=True, depth=False)
        for index, geometry in geometries.items():
            if batches[index].state.material.depth_write:
                whole = range(geometry.face_count)
                self._draw(batches[index], geometry, whole, color=False, depth=True)

    def _draw(
        self, batch: Batch, geometry: GpuGeometry, faces: range, *, color: bool, depth: bool
    ) -> None:
        program = self._tools.programs.drawing(self.prepare(batch, geometry))
        set_write_masks(self._tools.context.calls, batch.state.writes(color=color, depth=depth))
        geometry.draw(program, faces)
        self._blank = False

    def _occluded(self, batch: Batch, shown: Array) -> bool:
        view = self._pass.view
        if self._blank or not worth_testing(batch, view, shown):
            return False
        self._target.set_scissor(self._region)
        draws = self._pass.draws
        models, boxes = draws.models[batch.rows][shown], draws.layout.boxes[batch.rows][shown]
        return hidden(self._tools.quads, view, models, boxes)
