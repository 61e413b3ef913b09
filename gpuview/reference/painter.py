"""Carrying out steps on the CPU. Nothing is culled early, so this also checks the GPU's culling."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from gpuview.base.arguments import Array, Vector
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.classic import Stencil
from gpuview.pipeline.draws import (
    Draw,
    DrawList,
    DrawState,
    Layout,
    Part,
    Pass,
    Writes,
    probe_state,
)
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.ordering import far_to_near, stages
from gpuview.pipeline.steps import Clear, Step
from gpuview.reference.assembly import assemble
from gpuview.reference.faces import Faces, soup_of
from gpuview.reference.fragments import Fragments
from gpuview.reference.raster import covered_pixels
from gpuview.reference.setting import Setting
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

# Bounds the memory, however many faces there are.
_FACES_AT_ONCE = 2**15


class Surface(Protocol):
    image: Rect
    sample_offset: tuple[float, float]
    # If set, the surface also wants the fragments that a driver of this precision may make.
    subpixel: float | None

    def clear(self, clear: Clear, region: Rect) -> None: ...
    def draw(self, fragments: Fragments, writes: Writes) -> None: ...


def paint(surface: Surface, steps: Sequence[Step], region: Rect) -> None:
    for step in steps:
        if isinstance(step, Clear):
            surface.clear(step, region)
        elif not (region & step.view.rect).empty:
            _Painter(surface, step, region & step.view.rect).paint()


class _Painter:
    def __init__(self, surface: Surface, pass_: Pass, region: Rect) -> None:
        self._surface, self._pass, self._region = surface, pass_, region
        self._setting = Setting(pass_, surface.image.height, surface.sample_offset)

    def paint(self) -> None:
        groups = list(stages(self._pass.draws.layout.draws))
        early = sum(not draws[0].state.after_shadows for _, draws in groups)
        self._paint_stages(groups[:early])
        surface, region = self._surface, self._region
        for shadow in self._pass.shadows:
            marks = [_marking(self._pass.view, *mark) for mark in shadow.marks()]
            paint(surface, [Clear(region, None, None), *marks], region)
            setting = Setting(self._pass, surface.image.height, surface.sample_offset, shadow)
            for draw in self._pass.draws.layout.draws:
                if draw.state.material.casts_shadow:
                    self._draw(draw, draw.state.as_shadow.writes(), None, setting)
        self._paint_stages(groups[early:])

    def _paint_stages(self, groups: list[tuple[bool, tuple[Draw, ...]]]) -> None:
        draw_list, setting = self._pass.draws, self._setting
        for is_sorted, draws in groups:
            if not is_sorted:
                for draw in draws:
                    self._draw(draw, draw.state.writes(), None, setting)
                continue
            runs = far_to_near(draws, draw_list, self._pass.view, draw_list.shown)
            for index, numbers in runs:
                self._draw(draws[index], draws[index].state.writes(depth=False), numbers, setting)
            for index, draw in enumerate(draws):
                own = [numbers for owner, numbers in runs if owner == index]
                if own and draw.state.material.depth_write:
                    self._draw(draw, draw.state.writes(color=False), np.concatenate(own), setting)

    def _draw(self, draw: Draw, writes: Writes, numbers: Array | None, setting: Setting) -> None:
        """`numbers` chooses and orders the faces; None takes all."""
        soup, state = soup_of(draw), draw.state.as_shadow if setting.shadow else draw.state
        count = int(soup.ends[-1]) if numbers is None else len(numbers)
        for start in range(0, count, _FACES_AT_ONCE):
            some = np.arange(start, min(start + _FACES_AT_ONCE, count))
            faces = Faces.numbered(setting, state, soup, some if numbers is None else numbers[some])
            self._rasterise(faces, state, writes)

    def _rasterise(self, faces: Faces, state: DrawState, writes: Writes) -> None:
        image, scissor = self._surface.image, state.material.scissor
        region = self._region & Rect(*scissor) if scissor else self._region
        assembly = assemble(faces, self._surface.subpixel)
        anchors, boxes, edges = assembly.pieces[:3]
        if doubt := assembly.doubt:
            boxes, edges = boxes + doubt.box[:, None] * np.array([[-1], [1]]), edges.copy()
            edges[..., 2] += doubt.position[:, None] * np.abs(edges[..., :2]).sum(axis=2) + 1e-30
        limits = region._replace(y=image.height - region.y - region.height)
        for pieces, x, y in covered_pixels(anchors, boxes, edges, limits):
            pixels = (image.height - 1 - y) * image.width + x
            self._surface.draw(Fragments(assembly, pieces, x, y, pixels), writes)


def _marking(view: View, stencil: Stencil, plane: Vector) -> Pass:
    """One triangle over the whole viewport, on the plane z = ax + by + c in NDC."""
    corners = np.array([(-1, -1, 1), (3.1, -1, 1), (-1, 3.1, 1)])
    mesh = Mesh(np.column_stack([corners[:, :2], corners @ plane]), [(0, 1, 2)])
    draw = Draw(probe_state(stencil), (Part(mesh, range(1)),))
    layout = Layout((draw,), np.zeros(1, np.uint32), np.zeros(1, np.int32), {})
    draws = DrawList(
        layout, np.eye(4)[None], np.ones((1, 4), np.float32), np.ones(1, bool), np.ones(1, bool)
    )
    return Pass(View(np.eye(4), np.eye(4), view.rect, view.depth_range), draws, Environment())
