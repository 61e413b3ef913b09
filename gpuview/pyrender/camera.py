"""Cameras. Each looks along its node's -z, with +y up."""

import math
from abc import ABC, abstractmethod

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pyrender.attributes import Attribute, number, optional, positive, text
from gpuview.pyrender.constants import DEFAULT_Z_FAR, DEFAULT_Z_NEAR


class Camera(ABC):
    """The base of all cameras. A subclass of your own needs only `get_projection_matrix`.

    Args:
        znear: The depth of the near clip plane.
        zfar: The depth of the far clip plane; None for no such plane.
        name: Any label.
    """

    name = Attribute(text)
    znear = Attribute(number(0))
    zfar = Attribute(optional(positive))

    def __init__(
        self,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        self.name, self.znear, self.zfar = name, znear, zfar
        _depth_range(self)

    @abstractmethod
    def get_projection_matrix(
        self, width: float | None = None, height: float | None = None
    ) -> Float64Array:
        """The camera's OpenGL projection.

        Args:
            width: The image's width in pixels.
            height: Its height in pixels.

        Returns:
            (4, 4) from eye to clip coordinates, acting on column vectors.
        """


class PerspectiveCamera(Camera):
    """A symmetric perspective.

    Args:
        yfov: The vertical field of view in radians.
        znear: The depth of the near clip plane.
        zfar: The depth of the far clip plane; None for no such plane.
        aspectRatio: Width over height. By default it is that of the image.
        name: Any label.
    """

    yfov = Attribute(positive)
    aspectRatio = Attribute(optional(positive))

    def __init__(
        self,
        yfov: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = None,
        aspectRatio: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.yfov, self.aspectRatio = yfov, aspectRatio

    def get_projection_matrix(
        self, width: float | None = None, height: float | None = None
    ) -> Float64Array:
        """The camera's OpenGL projection.

        Args:
            width: The image's width in pixels. The size is read only without `aspectRatio`.
            height: Its height in pixels.

        Returns:
            (4, 4) from eye to clip coordinates.
        """
        aspect = self.aspectRatio
        if aspect is None:
            if width is None or height is None:
                raise InputError("give the image's width and height, or set aspectRatio")
            aspect = width / height
        zoom = 1 / math.tan(self.yfov / 2)
        return _perspective(self, (zoom / aspect, zoom), (0, 0))


class OrthographicCamera(Camera):
    """A parallel projection.

    Args:
        xmag: Half the width that is seen. As in pyrender, a render keeps its pixels square, and so
            takes the width from `ymag` and the image's shape.
        ymag: Half the height that is seen.
        znear: The depth of the near clip plane.
        zfar: The depth of the far clip plane.
        name: Any label.
    """

    xmag = Attribute(positive)
    ymag = Attribute(positive)

    def __init__(
        self,
        xmag: float,
        ymag: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.xmag, self.ymag = xmag, ymag

    def get_projection_matrix(
        self, width: float | None = None, height: float | None = None
    ) -> Float64Array:
        """The camera's OpenGL projection.

        Args:
            width: The image's width in pixels. Only without a size is `xmag` read.
            height: Its height in pixels.

        Returns:
            (4, 4) from eye to clip coordinates.
        """
        near, far = _depth_range(self)
        if far == math.inf:
            raise InputError("an OrthographicCamera needs a finite zfar")
        half_width = self.ymag * width / height if width and height else self.xmag
        matrix = np.diag([1 / half_width, 1 / self.ymag, -2 / (far - near), 1])
        matrix[2, 3] = -(far + near) / (far - near)
        return matrix


class IntrinsicsCamera(Camera):
    """A calibrated pinhole. The centre of the top-left pixel is (0.5, 0.5), not OpenCV's (0, 0).

    Args:
        fx: The horizontal focal length in pixels.
        fy: The vertical focal length in pixels.
        cx: The principal point, in pixels from the image's left side.
        cy: The principal point, in pixels from the image's top side.
        znear: The depth of the near clip plane.
        zfar: The depth of the far clip plane; None for no such plane.
        name: Any label.
    """

    fx = Attribute(number())
    fy = Attribute(number())
    cx = Attribute(number())
    cy = Attribute(number())

    def __init__(
        self,
        fx: float,
        fy: float,
        cx: float,
        cy: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.fx, self.fy, self.cx, self.cy = fx, fy, cx, cy

    def get_projection_matrix(
        self, width: float | None = None, height: float | None = None
    ) -> Float64Array:
        """The camera's OpenGL projection.

        Args:
            width: The image's width in pixels. It is needed, and so is the height.
            height: Its height in pixels.

        Returns:
            (4, 4) from eye to clip coordinates.
        """
        if width is None or height is None:
            raise InputError("an IntrinsicsCamera needs the image's width and height")
        half_width, half_height = float(width) / 2, float(height) / 2
        axis = self.cx / half_width - 1, 1 - self.cy / half_height
        return _perspective(self, (self.fx / half_width, self.fy / half_height), axis)


def _depth_range(camera: Camera) -> tuple[float, float]:
    near, far = camera.znear, math.inf if camera.zfar is None else camera.zfar
    if far <= near:
        raise InputError(f"zfar ({far:g}) must be greater than znear ({near:g})")
    return near, far


def _perspective(
    camera: Camera, zoom: tuple[float, float], axis: tuple[float, float]
) -> Float64Array:
    """`axis` is where the view axis meets the image, in normalised device coordinates."""
    near, far = _depth_range(camera)
    if near == 0:
        raise InputError("znear must be above 0 in a perspective")
    # In terms of near / far, the same matrix serves a far plane at infinity.
    ratio = near / far
    return np.array(
        [
            [zoom[0], 0, -axis[0], 0],
            [0, zoom[1], -axis[1], 0],
            [0, 0, -(1 + ratio) / (1 - ratio), -2 * near / (1 - ratio)],
            [0, 0, -1, 0],
        ]
    )
