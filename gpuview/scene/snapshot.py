"""A scene frozen at one moment, ready to be seen through any camera."""

from gpuview.arguments import Array, as_instance
from gpuview.errors import InputError
from gpuview.pipeline.draws import Pass
from gpuview.pipeline.measures import world_outline
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.named_views import camera_for
from gpuview.viewing.view import Rect, View


class Snapshot:
    def __init__(self, scene: Scene, image: Rect, *, only_pickable: bool = False) -> None:
        if not isinstance(scene, Scene):
            raise InputError(
                f"scene must be a Scene, not {type(scene).__name__}; make one with gpuview.load, "
                "or with Scene() and its add method"
            )
        self._image, self._whole = image, scene._draw_list()
        self.draws = self._whole.only_pickable if only_pickable else self._whole
        self.background, self._environment = scene.background, scene._environment()

    def passes(self, camera: Camera | None) -> list[Pass]:
        if camera is None:
            size = self._image[2:]
            camera = self._whole.cached(size, lambda: camera_for(self, size))
        view = View.of(as_instance(camera, "camera", Camera), self._image)
        return [Pass(view, self.draws, self._environment, self.background)]

    def _outline(self) -> Array:
        return world_outline(self._whole)
