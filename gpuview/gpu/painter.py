"""Drawing one pass into a target."""

from collections.abc import Sequence

import moderngl
import numpy as np

from gpuview.base.arrays import BoolArray, Float32Array, IntArray, RecordArray
from gpuview.geometry.arrays import offsets
from gpuview.gpu.batching import Batch, BatchGroup
from gpuview.gpu.compute import culling
from gpuview.gpu.compute.schedule import MOST_TRIANGLES
from gpuview.gpu.occlusion import occluded, worth_testing
from gpuview.gpu.programs import MAP_UNITS
from gpuview.gpu.raster_state import apply_state, set_write_masks
from gpuview.gpu.shadow_maps import set_uniform
from gpuview.gpu.targets import Target
from gpuview.gpu.toolkit import Toolkit
from gpuview.gpu.uniforms import view_block
from gpuview.gpu.variants import Variant, widened
from gpuview.gpu.z_mapping import ZMapping
from gpuview.pipeline.culling import rows_in_view
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import Draw
from gpuview.pipeline.ordering import far_to_near
from gpuview.pipeline.passes import Pass, ProjectedShadow
from gpuview.pipeline.steps import Clear
from gpuview.viewing.rect import Rect


class Painter:
    """Sets up the view of `pass_`, and draws the part of it that lies in `region`.

    The target must be in use. `shadow_lookups` comes from `prepare_shadow_maps`.
    """

    def __init__(
        self,
        tools: Toolkit,
        target: Target,
        pass_: Pass,
        region: Rect,
        shadow_lookups: Float32Array | None = None,
    ) -> None:
        self._shadow_lookups = shadow_lookups
        self._tools, self._target, self._pass = tools, target, pass_
        self._region = region & pass_.view.rect
        self.plan = tools.plan(pass_.draws.layout, colored=target.has_color)
        self._drew_anything = False
        self.z_mapping = ZMapping.of(pass_, target.clip_control)
        target.set_viewport(pass_.view.rect, self.z_mapping)
        self._set_shadow(None)

    def paint(self) -> None:
        if self._region.empty:
            return
        shown = rows_in_view(self._pass, self._region)
        draws, shadows = self._pass.draws, self._pass.shadows if self._target.has_color else ()
        # What is outside the view can still cast a shadow into it.
        placed = draws.shown if shadows else shown
        self._instances = self.plan.instances(self._pass.view.matrix, draws, placed)
        late = [group for group in self.plan.groups if group.batches[0].state.after_shadows]
        self._paint_groups(self.plan.groups[: len(self.plan.groups) - len(late)], shown)
        for shadow in shadows:
            self._paint_shadow(shadow)
        self._paint_groups(late, shown)

    def prepare(self, batch: Batch) -> Variant:
        """Set all of the batch's state but the write masks."""
        tools, state = self._tools, batch.state
        clockwise = state.mirrored != self._pass.view.mirrored
        variant = batch.variant(self._environment, self._in_shadow)
        # A driver makes rectangles of lines only when it multisamples.
        if tools.needs_quads(state) or (state.rectangular_lines and not self._target.multisampled):
            variant = widened(variant, state, self.z_mapping, clockwise, self._target.multisampled)
        reversed_z, has_units = self.z_mapping.reversed, state.material.polygon_offset[1] != 0
        if reversed_z and has_units and state.primitive == "triangles" and not self._in_shadow:
            variant = variant._replace(adds_offset=True, zero_to_one=self.z_mapping.zero_to_one)
        apply_state(tools.context, state, variant, clockwise, reversed_z)
        scissor = state.material.scissor
        self._target.set_scissor(self._region & Rect(*scissor) if scissor else self._region)
        tools.material_block.orphan()
        tools.material_block.write(batch.material_block)
        for unit, (texture, _, _) in enumerate(state.textures):
            tools.texture(texture).use(unit)
        for name, texture in state.maps.items():
            tools.texture(texture).use(MAP_UNITS[name])
        return variant

    def _set_shadow(self, shadow: ProjectedShadow | None) -> None:
        self._in_shadow = shadow is not None
        self._environment = self._pass.environment.clipped_by(
            shadow.casting_side if shadow else self._pass.near_plane
        )
        self._tools.view_block.orphan()
        self._tools.view_block.write(
            view_block(self._pass.view, self._environment, shadow, self.z_mapping)
        )

    def _paint_groups(self, groups: list[BatchGroup], shown: BoolArray) -> None:
        for group in groups:
            if group.sorted_draws:
                self._paint_sorted(group.batches, group.sorted_draws, shown)
            else:
                for batch in group.batches:
                    self._paint_batch(batch, shown[batch.rows])

    def _paint_shadow(self, shadow: ProjectedShadow) -> None:
        self._target.clear(Clear(self._region, None, None), self._region)
        for stencil, plane in shadow.marks():
            self._tools.quads.draw(np.array([(-1, -1, 1, 1, *plane)]), self.z_mapping, stencil)
        self._set_shadow(shadow)
        for group in self.plan.groups:
            for batch in group.batches:
                if batch.state.material.casts_shadow:
                    self._paint_batch(batch.as_shadow, self._pass.draws.shown[batch.rows])
        self._set_shadow(None)

    def _paint_batch(self, batch: Batch, shown: BoolArray) -> None:
        shown = self._unoccluded(batch, shown)
        if not shown.any():
            return
        geometry = self._tools.geometry(batch)
        instances, culled = self._instances[batch.rows], self._worth_culling(batch, shown)
        # Each instance of a culled mesh shows other faces, and so has a draw call of its own.
        apart = culled and not geometry.merged
        for rows in np.flatnonzero(shown)[:, None] if apart else [slice(None)]:
            geometry.place(instances[rows], shown[rows])
            if culled:
                geometry.faces.keep(self._faces_that_may_show(batch, instances[rows], shown[rows]))
            else:
                geometry.faces.keep_rows(shown[rows])
            if geometry.faces.count:
                program = self._program(batch, color=True, depth=True)
                geometry.draw(program, range(geometry.faces.count))

    def _worth_culling(self, batch: Batch, shown: BoolArray) -> bool:
        """Whether a compute pass should first find the faces that may show."""
        if not self._tools.uses_compute or batch.state.drawn_as != "triangles":
            return False
        # The pass knows only pixel centres, unflattened faces and one row for each merged mesh.
        if self._target.multisampled or self._in_shadow or batch.has_blocks:
            return False
        faces = batch.faces_per_row * (np.count_nonzero(shown) if len(batch.meshes) > 1 else 1)
        return bool(culling.WORTHWHILE_FACES <= faces <= MOST_TRIANGLES)

    def _faces_that_may_show(
        self, batch: Batch, instances: RecordArray, shown: BoolArray
    ) -> IntArray:
        instances["ids"][:, 3] = shown
        dispatcher, image = self._tools.dispatcher, self._target.covers
        return culling.faces_that_may_show(
            dispatcher, self._pass, batch, instances, image, self._region
        )

    def _paint_sorted(self, batches: list[Batch], draws: Sequence[Draw], shown: BoolArray) -> None:
        runs = far_to_near(draws, self._pass.draws, self._pass.view, shown)
        geometries, stretches = {}, {}
        for index in sorted({index for index, _ in runs}):
            rows = batches[index].rows
            own = [faces for owner, faces in runs if owner == index]
            geometry = geometries[index] = self._tools.geometry(batches[index])
            geometry.place(self._instances[rows], shown[rows])
            geometry.faces.keep(np.concatenate(own))
            stretches[index] = iter(offsets(np.array([len(faces) for faces in own])).tolist())
        # Colour goes first, with the z-buffer read-only, so that faces which cross each other
        # all show. Depth and IDs follow, and so belong to the nearest whatever the order.
        for index, faces in runs if self._target.has_color else ():
            start = next(stretches[index])
            program = self._program(batches[index], color=True, depth=False)
            geometries[index].draw(program, range(start, start + len(faces)))
        for index, geometry in geometries.items():
            if batches[index].state.material.depth_write:
                program = self._program(batches[index], color=False, depth=True)
                geometry.draw(program, range(geometry.faces.count))

    def _program(self, batch: Batch, *, color: bool, depth: bool) -> moderngl.Program:
        variant = self.prepare(batch)
        if batch.state.cut_out and not color:
            variant = variant._replace(cut_out=True)
        if scissor := self._exact_scissor(batch.state):
            program = self._tools.programs.drawing(variant._replace(scissored=True))
            program["scissor_box"] = self._target.from_bottom(scissor)
        else:
            program = self._tools.programs.drawing(variant)
        if variant.shadow_lights and self._shadow_lookups is not None:
            set_uniform(program, "shadow_lookups", self._shadow_lookups)
        set_write_masks(self._tools.context.calls, batch.state.writes(color=color, depth=depth))
        self._drew_anything = True
        return program

    def _exact_scissor(self, state: DrawState) -> Rect | None:
        """The rectangle to which the shader must cut a draw, if the driver may fail to.

        When multisampling, llvmpipe and Zink on lavapipe draw half a pixel beyond the scissor.
        That shows around a material's own, and where lines and points spill out of a viewport.
        """
        if not self._target.multisampled:
            return None
        viewport, held = self._pass.view.rect, self._target.covers
        if state.material.scissor:
            return viewport & Rect(*state.material.scissor)
        return viewport if state.drawn_as != "triangles" and viewport & held != held else None

    def _unoccluded(self, batch: Batch, shown: BoolArray) -> BoolArray:
        view, draws = self._pass.view, self._pass.draws
        if not self._drew_anything or not worth_testing(batch, view, self._region, shown):
            return shown
        models, boxes = draws.models[batch.rows][shown], draws.layout.boxes[batch.rows][shown]
        shown = shown.copy()
        shown[shown] = ~occluded(
            self._target, self._tools.quads, view, self.z_mapping, self._region, models, boxes
        )
        return shown
