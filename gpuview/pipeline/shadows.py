"""Planar shadows: the scene flattened onto a plane along a light's rays."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from gpuview.base.arguments import Vector, as_color, as_flag, as_instance, as_plane, set_fields
from gpuview.pipeline.environment import Light
from gpuview.pipeline.fields import Color, Numbers
from gpuview.pipeline.passes import Pass, ProjectedShadow
from gpuview.viewing.transforms import shadow as shadow_matrix

# How far float32 rounding may move a surface off its plane, relative to the scene's reach.
_THICKNESS = 2e-6
_DEPTH_SLACK = 2.0**-19


@dataclass(frozen=True)
class Shadow:
    """The shadow of the scene on a plane. It changes colour alone, never depth or IDs.

    It belongs in `Scene.shadows`. It is immutable, and its arguments are also its attributes.

    Args:
        light: The point or directional light that casts it.
        plane: (a, b, c, d) of ax + by + cz + d = 0, in the world.
        color: RGBA, blended once over each pixel in shadow.
        surfaces_only: If False, it falls on the whole plane, floor or no floor. If True, it falls
            only on opaque surfaces that lie in the plane.
    """

    light: Light
    plane: Numbers = (0, 1, 0, 0)
    color: Color = (0, 0, 0, 0.45)
    _: KW_ONLY
    surfaces_only: bool = False

    def __post_init__(self) -> None:
        as_instance(self.light, "a shadow's light", Light)
        set_fields(self, plane=tuple(as_plane(self.plane).tolist()))
        set_fields(self, color=as_color(self.color, "a shadow's color"))
        set_fields(self, surfaces_only=as_flag(self.surfaces_only, "surfaces_only"))
        if not self.light.follows_camera:
            # This raises if the light lies in the plane.
            shadow_matrix(self.plane, self.light.position)


def projected_shadow(shadow: Shadow, pass_: Pass) -> ProjectedShadow | None:
    """None if the camera sees the plane's unlit side, or its edge."""
    view, plane, light = pass_.view, np.array(shadow.plane), np.array(shadow.light.position)
    if shadow.light.follows_camera:
        light = view.pose @ light
    plane = plane if plane @ light > 0 else -plane
    # Planes are rows, so this matrix, on their right, takes them from the world to clip space.
    to_clip_space = view.pose @ np.linalg.inv(view.projection)
    # The camera is on the lit side if going deeper into the picture leads towards the plane.
    if plane @ light == 0 or plane @ to_clip_space[:, 2] >= 0:
        return None
    boxes = pass_.draws.world_boxes[:, pass_.draws.shown]
    reach = (np.abs(boxes[:3] - view.pose[:3, 3:]) + boxes[3:]).max(initial=0)
    lift = np.array([0, 0, 0, _THICKNESS * reach])
    # A floor with a polygon offset lies that much off its plane in the z-buffer.
    offsets = [draw.state.material.polygon_offset for draw in pass_.draws.layout.draws]
    factor, units = np.abs([(0, 0), *offsets]).max(axis=0)

    def ndc_depth(side: int) -> Vector:
        """z = ax + by + c of the plane in NDC, a little nearer (-1) or further (+1)."""
        x, y, z, w = (plane + side * lift) @ to_clip_space
        # The change in z over one pixel each way. A quarter of it covers the snapping of vertices.
        slope = 2 * (abs(x) / view.rect.width + abs(y) / view.rect.height) / abs(z)
        slack = (0.25 + factor) * slope + units * 2.0**-22 + _DEPTH_SLACK
        return -x / z, -y / z, -w / z + side * slack

    return ProjectedShadow(
        matrix=shadow_matrix(plane, light),
        casting_side=tuple(plane - 2 * lift),
        color=shadow.color,
        nearer=ndc_depth(-1),
        further=ndc_depth(+1) if shadow.surfaces_only else None,
    )
