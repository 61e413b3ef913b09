"""What the mouse and the keys do to the shot, under each of the three controls."""

from dataclasses import dataclass
from typing import Literal, get_args

from gpuview import controls
from gpuview.base.arguments import Size, Vector
from gpuview.viewer.shot import Shot
from gpuview.viewing.transforms import UpAxis, with_up

Control = Literal["trackball", "fly", "walk"]
CONTROLS: tuple[Control, ...] = get_args(Control)
# A drag over the picture's height turns a flyer or a walker by this many degrees.
_DEGREES_A_HEIGHT = 60
# Zooming stops when the picture's height is this many times the scene's, or that part of it.
_ZOOM_RANGE = 1e4


@dataclass(frozen=True)
class Navigation:
    """Each method takes a shot, and returns the moved one."""

    control: Control
    size: Size
    up: UpAxis
    # The diagonal of the scene's box. Steps are measured in it, so any scale feels the same.
    scene_size: float

    def drag(self, shot: Shot, start: Vector, end: Vector) -> Shot:
        """Turn the scene or the head, by a drag between two positions in the picture."""
        if self.control == "trackball":
            return shot.moved_to(controls.trackball(shot.placed, start, end, self.size))
        yaw, pitch = (
            (a - b) * _DEGREES_A_HEIGHT / self.size[1] for a, b in zip(start, end, strict=True)
        )
        if self.control == "fly":
            return shot.moved_to(controls.fly(shot.placed, yaw=yaw, pitch=pitch))
        return shot.moved_to(controls.walk(shot.placed, yaw=yaw, pitch=pitch, up=self._upright))

    def pan(self, shot: Shot, start: Vector, end: Vector) -> Shot:
        """Slide sideways, so that what lies at the target's depth follows the drag."""
        unit = shot.height_seen / self.size[1]
        right, up = (start[0] - end[0]) * unit, (end[1] - start[1]) * unit
        return shot.moved_to(controls.fly(shot.placed, right=right, up=up))

    def move(self, shot: Shot, forward: float, right: float, up: float, roll: float) -> Shot:
        """Move by shares of the scene's size, and bank left by `roll` degrees."""
        if self.control == "trackball" or shot.is_parallel:
            # The trackball must not pass its target, and in parallel only a zoom would show.
            shot, forward = self._zoomed_out(shot, 4**-forward), 0
        unit = shot.height_seen if self.control == "trackball" else self.scene_size
        forward, right, up = forward * unit, right * unit, up * unit
        if self.control != "walk":
            return shot.moved_to(controls.fly(shot.placed, forward, right, up, roll=roll))
        walked = controls.walk(shot.placed, forward, right, up=self._upright)
        pose = walked.pose
        pose[:3, 3] += with_up((0, up, 0), self.up)
        return shot.moved_to(walked.with_pose(pose))

    @property
    def _upright(self) -> Vector:
        return tuple(with_up((0, 1, 0), self.up))

    def _zoomed_out(self, shot: Shot, factor: float) -> Shot:
        share = shot.height_seen / self.scene_size
        least, most = min(1 / _ZOOM_RANGE / share, 1), max(_ZOOM_RANGE / share, 1)
        return shot.zoomed_out(min(max(factor, least), most))
