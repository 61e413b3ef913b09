"""State that all surfaces of a view share: lights, fog and clip planes."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.base.arguments import (
    ColorLike,
    Vector,
    as_choice,
    as_color,
    as_direction,
    as_flag,
    as_number,
    as_positive,
    as_vector,
    set_fields,
)
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pipeline.fields import Color

MOST_LIGHTS = 8
MOST_CLIP_PLANES = 6
# In degrees. A shadow map is flat, so the rim of a wider cone would take nearly all its texels.
WIDEST_SHADOW_CUTOFF = 80
FogMode = Literal["linear", "exp", "exp2"]
FOG_MODES: tuple[FogMode, ...] = get_args(FogMode)


@dataclass(frozen=True)
class Light:
    """One of OpenGL's lights. `directional`, `point` and `spot` make the usual ones.

    A light is immutable, and its arguments are also its attributes.

    Args:
        position: (x, y, z, w); w = 0 puts the light infinitely far away in that direction.
        color: Its diffuse colour, which may exceed 1.
        specular: The colour of its highlights; by default `color`.
        ambient: What it adds to every surface, whichever way that faces.
        attenuation: The constant, linear and quadratic terms of the fall-off with distance.
        direction: The axis of a spot's cone.
        cutoff: The half angle of that cone in degrees, up to 90; 180 is no cone.
        exponent: How fast a spot fades away from its axis, from 0 to 128.
        follows_camera: Whether position and direction are in eye space.
        shadows: Whether objects shadow one another from it. It must be directional, or a spot with
            a cutoff of at most 80 degrees.
        intensity: Multiplies `color` in linear light: lux, or candela with an attenuation of
            (0, 0, 1). The default, pi, shows a matt surface that faces a white light in about its
            own colour. Only "physical" and "pyrender" lighting read this and the next two.
        range: The light is multiplied by 1 - (distance / range)**4, down to 0, as in
            KHR_lights_punctual. A directional light cannot have one.
        inner_cutoff: The half angle in degrees from which a spot fades out towards `cutoff`.
    """

    position: Vector
    color: Color = 1.0
    _: KW_ONLY
    specular: Color = None
    ambient: Color = 0.0
    attenuation: Vector = (1.0, 0.0, 0.0)
    direction: Vector = (0.0, 0.0, -1.0)
    cutoff: float = 180.0
    exponent: float = 0.0
    follows_camera: bool = False
    shadows: bool = False
    intensity: float = math.pi
    range: float | None = None
    inner_cutoff: float | None = None

    def __post_init__(self) -> None:
        *place, w = as_vector(self.position, "position", 4)
        specular = self.color if self.specular is None else self.specular
        set_fields(
            self,
            position=(*(c / w for c in place), 1.0) if w else (*place, 0.0),
            color=as_color(self.color, "color", unbounded=True),
            specular=as_color(specular, "specular", unbounded=True),
            ambient=as_color(self.ambient, "ambient", unbounded=True),
            attenuation=as_vector(self.attenuation, "attenuation"),
            direction=tuple(as_direction(self.direction, "direction").tolist()),
            cutoff=180.0 if self.cutoff == 180 else as_number(self.cutoff, "cutoff", 0, 90),
            exponent=as_number(self.exponent, "exponent", 0, 128),
            follows_camera=as_flag(self.follows_camera, "follows_camera"),
            shadows=as_flag(self.shadows, "shadows"),
        )
        if self.shadows:
            _check_shadow_light(self)
        if min(self.attenuation) < 0 or not any(self.attenuation):
            raise InputError("attenuation (constant, linear, quadratic) must be >= 0 and not all 0")
        set_fields(self, intensity=as_number(self.intensity, "intensity", 0))
        if self.range is not None:
            if not w:
                raise InputError("a directional light cannot have a range")
            set_fields(self, range=as_positive(self.range, "range"))
        if self.inner_cutoff is not None:
            if self.cutoff == 180:
                raise InputError("inner_cutoff needs a spot light: give a cutoff too")
            inner_cutoff = as_number(self.inner_cutoff, "inner_cutoff", 0, self.cutoff)
            set_fields(self, inner_cutoff=inner_cutoff)

    @classmethod
    def directional(cls, direction: ArrayLike, color: ColorLike = 1.0, **fields: Any) -> Self:
        """Parallel light, as from the sun.

        Args:
            direction: (3,) the way that it travels: (0, -1, 0) shines from above.
            color: Its diffuse and specular colour.
            **fields: Further arguments of `Light`, such as `shadows`.

        Returns:
            The light, to put in `Scene.lights`.
        """
        travel = as_direction(direction, "direction")
        light = cls((*-travel, 0.0), color, **fields)
        # Not a field, so that a copy with another position does not keep it.
        set_fields(light, _travel=as_vector(direction, "direction"))
        return light

    @classmethod
    def point(cls, position: ArrayLike, color: ColorLike = 1.0, **fields: Any) -> Self:
        """Light from a point, in all directions.

        Args:
            position: (3,) where it stands.
            color: Its diffuse and specular colour.
            **fields: Further arguments of `Light`, such as `attenuation`.

        Returns:
            The light, to put in `Scene.lights`.
        """
        return cls((*as_vector(position, "position"), 1.0), color, **fields)

    @classmethod
    def spot(
        cls,
        position: ArrayLike,
        direction: ArrayLike,
        color: ColorLike = 1.0,
        *,
        cutoff: float = 30.0,
        **fields: Any,
    ) -> Self:
        """A cone of light.

        Args:
            position: (3,) the cone's tip.
            direction: (3,) the way that it points.
            color: Its diffuse and specular colour.
            cutoff: The angle between its axis and its rim, in degrees.
            **fields: Further arguments of `Light`, such as `exponent`.

        Returns:
            The light, to put in `Scene.lights`.
        """
        return cls.point(position, color, direction=direction, cutoff=cutoff, **fields)


def _check_shadow_light(light: Light) -> None:
    if not any(light.position):
        raise InputError("a light with shadows needs a direction, but its position is (0, 0, 0, 0)")
    if light.position[3] and light.cutoff == 180:
        raise InputError(
            "a point light cannot have shadows=True; use Light.spot or Light.directional, "
            "or a planar Shadow"
        )
    if light.position[3] and not 0 < light.cutoff <= WIDEST_SHADOW_CUTOFF:
        raise InputError(
            f"a spot with shadows needs a cutoff above 0 and of at most {WIDEST_SHADOW_CUTOFF} "
            f"degrees, not {light.cutoff:g}"
        )


def travel_of(light: Light) -> Vector | None:
    """The direction that `Light.directional` was given; None for a light made in another way."""
    return getattr(light, "_travel", None)


@dataclass(frozen=True)
class Fog:
    """Fades surfaces with their depth. It is immutable, and its arguments are also its attributes.

    Args:
        color: What they fade to.
        mode: "linear" fades from `start` to `end`. "exp" leaves exp(-density * depth) of a
            surface's colour, and "exp2" squares that exponent.
        start: The depth at which linear fog begins.
        end: The depth at which only the fog's colour is left.
        density: For the exponential modes, per unit of depth.
    """

    color: Color = 1.0
    mode: FogMode = "linear"
    _: KW_ONLY
    start: float = 0.0
    end: float = 1.0
    density: float = 1.0

    def __post_init__(self) -> None:
        as_choice(self.mode, "mode", FOG_MODES)
        set_fields(
            self,
            color=as_color(self.color, "color"),
            start=as_number(self.start, "start"),
            end=as_number(self.end, "end"),
            density=as_number(self.density, "density", 0),
        )
        if self.start == self.end:
            raise InputError(f"the fog's start and end must differ, but both are {self.end:g}")


@dataclass(frozen=True)
class Environment:
    """The state that all surfaces of a pass share."""

    lights: tuple[Light, ...] = ()
    ambient: Vector = (0.2, 0.2, 0.2, 1.0)
    local_viewer: bool = False
    fog: Fog | None = None
    # In world space; what lies on the positive side is kept.
    clip_planes: tuple[Vector, ...] = ()

    def clipped_by(self, plane: Vector | None) -> "Environment":
        """With one more clip plane, if there is one."""
        return self if plane is None else replace(self, clip_planes=(*self.clip_planes, plane))

    @cached_property
    def shadow_lights(self) -> tuple[Light, ...]:
        """The lights that need a shadow map."""
        return tuple(light for light in self.lights if light.shadows)

    @property
    def planes(self) -> Float64Array:
        """(P, 4) the clip planes."""
        return np.array(self.clip_planes).reshape(-1, 4)
