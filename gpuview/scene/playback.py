"""Playing an animation from start to end, as the commands do."""

from dataclasses import dataclass

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.bounds import box_corners
from gpuview.scene.scene import Scene, animation_name

# A GIF counts in hundredths of a second. This many make 25 frames a second.
_TICKS_A_FRAME = 4
# A longer animation gets fewer frames a second.
_MOST_FRAMES = 250
_MOST_TICKS_A_FRAME = 2**16 - 1


@dataclass(frozen=True)
class Playback:
    """One of a scene's animations, and the moment of it that a still picture shows."""

    scene: Scene
    name: str
    seconds: float

    @classmethod
    def of(cls, scene: Scene, animation: str | None, seconds: float) -> "Playback":
        """By name or number. With None, the scene must have exactly one animation."""
        if animation is None and len(scene.animations) != 1:
            names = list(scene.animations) or "none"
            raise InputError(f"--time needs --animation NAME; the model has {names}")
        return cls(scene, animation_name(scene, 0 if animation is None else animation), seconds)

    @property
    def milliseconds_a_frame(self) -> int:
        ticks = np.ceil(100 * self.scene.animations[self.name] / _MOST_FRAMES)
        return 10 * int(np.clip(ticks, _TICKS_A_FRAME, _MOST_TICKS_A_FRAME))

    @property
    def times(self) -> list[float]:
        """The moments of its frames, with the start and the end among them."""
        duration = self.scene.animations[self.name]
        count = min(round(1000 * duration / self.milliseconds_a_frame), _MOST_FRAMES)
        return list(np.linspace(0, duration, max(count, 2 if duration else 1)).tolist())

    def show_still(self) -> None:
        self.scene.pose(self.name, self.seconds)

    def outline(self) -> Float64Array:
        """(N, 3) the corners of a box around each frame. The scene is left showing the still."""
        corners = [np.empty((0, 3))]
        for seconds in (*self.times, self.seconds):
            self.scene.pose(self.name, seconds)
            if (bounds := self.scene.bounds) is not None:
                corners.append(box_corners(bounds))
        return np.concatenate(corners)
