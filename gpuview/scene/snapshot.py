"""A scene frozen at one moment, ready to be seen through any camera."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gpuview.arguments import Array, Vector
from gpuview.errors import InputError
from gpuview.pipeline.draws import Pass
from gpuview.pipeline.measures import world_outline
from gpuview.pipeline.shadows import projector_of
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.named_views import DEFAULT_VIEW, named
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View
from gpuview.viewing.viewport import Viewport

Cameras = Camera | Viewport | Sequence[Viewport] | None


class Snapshot:
    def __init__(self, scene: Scene, *, for_picking: bool = False) -> None:
        if not isinstance(scene, Scene):
            raise InputError(
                f"scene must be a Scene, not {type(scene).__name__}; make one with gpuview.load, "
                "or with Scene() and its add method"
            )
        self._whole = scene._draw_list()
        self.draws = self._whole.only_pickable if for_picking else self._whole
        self.background, self.environment = scene.background, scene._environment()
        self._shadows = [] if for_picking else scene._shadows()

    def passes(self, cameras: Cameras, image: Rect) -> list[Pass]:
        if cameras is None:
            size = image[2:]
            cameras = self._whole.cached(size, lambda: named(DEFAULT_VIEW, self, size))
        if isinstance(cameras, Camera):
            return [self._pass(cameras._view(image), self.background)]
        viewports: Any = cameras if isinstance(cameras, list | tuple) else [cameras]
        if not viewports or not all(isinstance(viewport, Viewport) for viewport in viewports):
            raise InputError(
                f"camera must be a Camera or a list of Viewports, not this {type(cameras).__name__}"
                "; for a frame from each of several cameras, use render_views"
            )
        for viewport in viewports:
            if (viewport._rect & image).empty:
                raise InputError(f"the viewport {tuple(viewport._rect)} lies outside the image")
        return [self._pass(v._view(), v.background or self.background) for v in viewports]

    def _pass(self, view: View, background: Vector) -> Pass:
        pass_ = Pass(view, self.draws, self.environment.clipped_by(view.mirror_plane), background)
        projectors = tuple(filter(None, (projector_of(shadow, pass_) for shadow in self._shadows)))
        return replace(pass_, shadows=projectors) if projectors else pass_

    def _outline(self) -> Array:
        return world_outline(self._whole)
