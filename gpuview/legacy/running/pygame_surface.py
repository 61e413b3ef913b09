"""As much of pygame's images as loading a texture takes, for when pygame is not installed."""

from types import SimpleNamespace
from typing import IO

from PIL import Image, ImageOps
from typing_extensions import Self


class PillowSurface:
    """Stands in for `pygame.Surface`, with pygame's method names, on a Pillow image."""

    def __init__(self, image: Image.Image) -> None:
        self.image = image

    @classmethod
    def blank(cls, size: tuple[int, int]) -> Self:
        return cls(Image.new("RGB", size))

    def get_size(self) -> tuple[int, int]:
        return self.image.size

    def get_width(self) -> int:
        return self.image.width

    def get_height(self) -> int:
        return self.image.height

    def get_rect(self) -> SimpleNamespace:
        width, height = self.image.size
        return SimpleNamespace(size=(width, height), width=width, height=height, w=width, h=height)

    def convert(self, *_: object) -> "PillowSurface":
        return PillowSurface(self.image.convert("RGB"))

    def convert_alpha(self) -> "PillowSurface":
        return PillowSurface(self.image.convert("RGBA"))


def _load(file: str | IO[bytes]) -> PillowSurface:
    with Image.open(file) as image:
        return PillowSurface(image.convert("RGBA"))


def _flip(surface: PillowSurface, sideways: bool, upside_down: bool) -> PillowSurface:
    image = ImageOps.mirror(surface.image) if sideways else surface.image
    return PillowSurface(ImageOps.flip(image) if upside_down else image)


def _to_bytes(surface: PillowSurface, layout: str, flipped: bool = False) -> bytes:
    return _flip(surface, False, flipped).image.convert(layout.replace("X", "A")).tobytes()


def image_functions() -> dict[str, dict[str, object]]:
    """The members of `pygame.image` and `pygame.transform`."""
    return {
        "image": {"load": _load, "tostring": _to_bytes, "tobytes": _to_bytes},
        "transform": {"flip": _flip},
    }
