"""A pass with its matrices rebuilt by pyrr, and its lights and planes in eye space."""

from functools import cached_property

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import unit
from gpuview.pipeline.draws import Pass, Projector
from gpuview.pipeline.environment import Light
from gpuview.reference.matrices import ndc_to_window, view_and_projection


class Setting:
    def __init__(
        self,
        pass_: Pass,
        image_height: int,
        sample_offset: tuple[float, float],
        shadow: Projector | None = None,
    ) -> None:
        self.draws, self.shadow = pass_.draws, shadow
        self.environment = pass_.environment.clipped_by(shadow.casting_side if shadow else None)
        self.view, self.projection = view_and_projection(pass_.view)
        self.modelviews = self.view @ pass_.draws.models
        self.window = ndc_to_window(pass_.view, image_height)
        self.window[:2, 3] -= sample_offset
        pose = np.linalg.inv(self.view)
        self.clip_planes = self.environment.planes @ pose
        self.flattening = None if shadow is None else self.view @ shadow.matrix @ pose
        self.mirrored = np.linalg.det(self.projection[:2, :2]) * np.linalg.det(self.view) < 0

    @cached_property
    def lights(self) -> list[tuple[Light, Array, Array]]:
        """Each with its position (4,) and its unit direction in eye space."""
        found = []
        for light in self.environment.lights:
            matrix = np.eye(4) if light.follows_camera else self.view
            found.append((light, matrix @ light.position, unit(matrix[:3, :3] @ light.direction)))
        return found

    def to_window(self, clip: Array) -> Array:
        """(..., 3) from the bottom left, with pixel centres at half-integers."""
        scale, centre = self.window.diagonal()[:3], self.window[:3, 3]
        return np.asarray(clip[..., :3] / clip[..., 3:] * scale + centre)
