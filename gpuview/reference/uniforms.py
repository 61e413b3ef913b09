"""What all the draw calls of a view share: its matrices, and its lights and planes in eye space."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.pipeline.environment import Fog, Light, travel_of
from gpuview.reference.helpers import unit
from gpuview.viewing.rect import Rect


class Rays(Protocol):
    """Rays from the surfaces of a view to one light."""

    def reaches(self, points: Float64Array) -> BoolArray:
        """(K,) whether the light reaches each of (K, 3) points in eye space."""


class EyeLight(NamedTuple):
    """A light in eye space. The defaults are those of a plain light in OpenGL."""

    # (4,) with w = 0 for a directional light.
    position: Float64Array
    diffuse: Vector
    specular: Vector
    ambient: Vector = (0.0, 0.0, 0.0, 1.0)
    attenuation: Vector = (1.0, 0.0, 0.0)
    spot_direction: Vector = (0.0, 0.0, -1.0)
    spot_cutoff: float = 180.0
    spot_exponent: float = 0.0
    # Only physical lighting reads these three.
    intensity: float = np.pi
    range: float | None = None
    spot_inner_cutoff: float | None = None
    # A light with shadows gets its rays once the view's batches are known.
    shadows: bool = False
    rays: Rays | None = None


@dataclass(frozen=True, eq=False)
class Uniforms:
    rect: Rect
    # (4, 4) each: world to eye, eye to clip, and NDC to window coordinates from the bottom left.
    view: Float64Array
    projection: Float64Array
    viewport: Float64Array
    # (P, 4) in eye space. What lies on their positive sides is kept.
    clip_planes: Float64Array
    lights: tuple[EyeLight, ...] = ()
    ambient: Vector = (0.0, 0.0, 0.0, 1.0)
    local_viewer: bool = False
    fog: Fog | None = None
    # For a planar shadow: the eye-space matrix that flattens its casters, and its colour.
    shadow_matrix: Float64Array | None = None
    shadow_color: Vector | None = None
    # The z-buffer holds z's distance from the far plane as a float32, and not 24 bits of z.
    float_z: bool = False
    # Whether the projection is that of one pinhole tile of a lens that distorts.
    is_tile: bool = False
    # One of several samples is drawn, so lines are rectangles.
    multisampled: bool = False

    @property
    def mirrored(self) -> bool:
        """Whether counter-clockwise faces come out clockwise on the screen."""
        # A tile may be turned far from the view axis, so its w counts too.
        lens = -self.projection[[0, 1, 3], :3] if self.is_tile else self.projection[:2, :2]
        return bool(np.linalg.det(lens) * np.linalg.det(self.view) < 0)

    @property
    def z_limits(self) -> tuple[float, float]:
        """The window z that a polygon offset cannot take a fragment beyond."""
        centre, half = float(self.viewport[2, 3]), float(self.viewport[2, 2])
        return (centre - half, centre + half) if self.float_z else (0.0, 1.0)

    def to_window(self, clip: Float64Array) -> Float64Array:
        """(..., 3) from the bottom left, with pixel centres at half-integers."""
        scale, centre = self.viewport.diagonal()[:3], self.viewport[:3, 3]
        return np.asarray(clip[..., :3] / clip[..., 3:] * scale + centre)


def light_position(light: Light) -> Float64Array:
    """(4,) in the light's own space. A directional one lies against the way that it travels."""
    travel = travel_of(light)
    if travel is None:
        return np.array(light.position, np.float64)
    return np.append(-unit(np.array(travel)), 0.0)


def eye_light(light: Light, view: Float64Array) -> EyeLight:
    to_eye = np.eye(4) if light.follows_camera else view
    return EyeLight(
        position=to_eye @ light_position(light),
        diffuse=light.color,
        specular=light.specular,
        ambient=light.ambient,
        attenuation=light.attenuation,
        spot_direction=tuple(unit(to_eye[:3, :3] @ light.direction)),
        spot_cutoff=light.cutoff,
        spot_exponent=light.exponent,
        intensity=light.intensity,
        range=light.range,
        spot_inner_cutoff=light.inner_cutoff,
        shadows=light.shadows,
    )


def eye_planes(world_planes: Iterable[Vector | Float64Array], view: Float64Array) -> Float64Array:
    """(P, 4). A plane is a row vector, so it is transformed by the inverse of the view matrix."""
    return np.asarray(np.array(list(world_planes)).reshape(-1, 4) @ np.linalg.inv(view))
