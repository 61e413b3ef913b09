"""The cameras from which one model is rendered."""

from typing import NamedTuple

from gpuview.batch.settings import Settings
from gpuview.files.cameras.views import Calibration
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.camera_choices import CameraChoices
from gpuview.viewing.framing import points_of


class Shot(NamedTuple):
    """One view of one model."""

    number: int
    camera: Camera
    calibration: Calibration
    # The image's name in the camera file.
    name: str | None = None

    def extra_keys(self) -> dict[str, object]:
        """The name and the lens distortion as JSON, each if the shot has one."""
        keys: dict[str, object] = {} if self.name is None else {"name": self.name}
        if (lens := self.calibration).distortion:
            keys |= {"distortion": lens.distortion, "distortion_model": lens.model}
        return keys


def shots_of(scene: Scene, settings: Settings) -> list[Shot]:
    """The views of the camera file, or else those of a circle around the scene."""
    points = points_of(scene)
    if settings.cameras is not None:
        return [
            Shot(number, view.camera_for(points), view.calibration, view.name)
            for number, view in enumerate(settings.cameras.views)
        ]
    choices = CameraChoices(elevation=settings.elevation, fov=settings.fov, up=settings.up)
    return [
        Shot(number, camera, Calibration.of_pinhole(camera, settings.size))
        for number, camera in enumerate(choices.turntable(points, settings.size, settings.views))
    ]
