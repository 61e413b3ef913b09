"""Lights, as in glTF's KHR_lights_punctual. Each shines from its node, along the node's -z."""

import math

from numpy.typing import ArrayLike

from gpuview.errors import InputError
from gpuview.pyrender import attributes
from gpuview.pyrender.attributes import Attribute, number, optional, positive, text, with_default

# A right angle in float32 is a little more than one in float64.
_CONE_ANGLE = number(0, math.pi / 2 + 1e-6)


class Light:
    """The base of the three kinds of light.

    Args:
        color: (3,) in linear light; by default white. Integers run to 255, and floats to 1.
        intensity: Multiplies the colour; by default 1.
        name: Any label.
    """

    name = Attribute(text)
    color = Attribute(attributes.color(3, 1.0))
    intensity = Attribute(with_default(number(0), 1))

    def __init__(
        self,
        color: ArrayLike | None = None,
        intensity: float | None = None,
        name: str | None = None,
    ) -> None:
        self.name, self.color, self.intensity = name, color, intensity


class DirectionalLight(Light):
    """Parallel light, which travels along its node's -z.

    Args:
        color: (3,) in linear light; by default white.
        intensity: In lux; by default 1.
        name: Any label.
    """


class PointLight(Light):
    """Light in all directions, which falls with the square of the distance.

    Args:
        color: (3,) in linear light; by default white.
        intensity: In candela; by default 1.
        range: The distance at which the light has faded to nothing; by default none.
        name: Any label.
    """

    range = Attribute(optional(positive))

    def __init__(
        self,
        color: ArrayLike | None = None,
        intensity: float | None = None,
        range: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range


class SpotLight(Light):
    """A cone of light, which falls with the square of the distance.

    Args:
        color: (3,) in linear light; by default white.
        intensity: In candela; by default 1.
        range: The distance at which the light has faded to nothing; by default none.
        innerConeAngle: The angle from the axis, in radians, at which the light begins to fade.
        outerConeAngle: The angle at which it ends, up to a right angle.
        name: Any label.
    """

    range = Attribute(optional(positive))
    innerConeAngle = Attribute(_CONE_ANGLE)
    outerConeAngle = Attribute(_CONE_ANGLE)

    def __init__(
        self,
        color: ArrayLike | None = None,
        intensity: float | None = None,
        range: float | None = None,
        innerConeAngle: float = 0.0,
        outerConeAngle: float = math.pi / 4,
        name: str | None = None,
    ) -> None:
        super().__init__(color, intensity, name)
        self.range = range
        self.innerConeAngle, self.outerConeAngle = innerConeAngle, outerConeAngle
        if self.innerConeAngle > self.outerConeAngle:
            raise InputError("innerConeAngle must not exceed outerConeAngle")
