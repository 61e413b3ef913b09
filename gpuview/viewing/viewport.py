"""A camera's share of an image."""

from dataclasses import KW_ONLY, dataclass
from typing import cast

from gpuview.base.arguments import (
    ColorLike,
    Vector,
    as_color,
    as_instance,
    as_integer,
    as_vector,
    set_fields,
)
from gpuview.errors import InputError
from gpuview.viewing.camera import Camera


@dataclass(frozen=True)
class Viewport:
    """A rectangle of the image, and the camera that fills it.

    Give a list of them wherever a renderer takes a camera. Later ones cover earlier ones, and each
    pixel's depth, position and picks belong to the topmost. A viewport is immutable, and its
    arguments are also its attributes.

    Args:
        camera: What is seen in the rectangle.
        x: The rectangle's left side, in whole pixels from the image's left.
        y: Its top side, in whole pixels from the image's top.
        width: Its width in pixels.
        height: Its height in pixels.
        depth_range: The window z of the near and the far plane, as glDepthRange.
        background: A colour that replaces the scene's background. It is kept as RGBA.
    """

    camera: Camera
    x: int
    y: int
    width: int
    height: int
    _: KW_ONLY
    depth_range: tuple[float, float] = (0.0, 1.0)
    background: ColorLike | None = None

    def __post_init__(self) -> None:
        as_instance(self.camera, "a viewport's camera", Camera)
        near, far = as_vector(self.depth_range, "depth_range", 2)
        if not 0 <= near < far <= 1:
            raise InputError(f"depth_range needs 0 <= near < far <= 1, not ({near:g}, {far:g})")
        set_fields(
            self,
            **{name: as_integer(getattr(self, name), name) for name in ("x", "y")},
            **{name: as_integer(getattr(self, name), name, 1) for name in ("width", "height")},
            depth_range=(near, far),
            background=None if self.background is None else as_color(self.background, "background"),
        )


def background_of(viewport: Viewport) -> Vector | None:
    """The viewport's background as RGBA. The field's own type is that of the argument."""
    return cast("Vector | None", viewport.background)
