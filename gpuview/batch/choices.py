"""The named choices and the defaults of a batch."""

from typing import Literal, get_args

Format = Literal["gpuview", "bop", "coco", "nerf"]
Unit = Literal["m", "cm", "mm", "um", "in", "ft"]
Objects = Literal["parts", "whole"]
FORMATS: tuple[Format, ...] = get_args(Format)
OBJECTS: tuple[Objects, ...] = get_args(Objects)
MILLIMETRES = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 0.001, "in": 25.4, "ft": 304.8}


class Default:
    """Marks a value that the caller left alone, as `views=8` contradicts `cameras=` if given."""


class _DefaultInt(int, Default):
    pass


class _DefaultSize(tuple[int, int], Default):
    pass


VIEWS, ELEVATION, FOV = _DefaultInt(8), _DefaultInt(22), _DefaultInt(35)
SIZE = _DefaultSize((640, 480))
