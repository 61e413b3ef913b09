"""Errors that are both gpuview's and of the built-in kind that pyrender scripts catch."""

import sys
import warnings

from gpuview.errors import GpuviewError, GpuviewWarning


class WrongTypeError(GpuviewError, TypeError):
    """An argument is an object of the wrong class."""


class UnsupportedError(GpuviewError, NotImplementedError):
    """A part of pyrender that this package does not offer."""


class NoInternalsError(GpuviewError, AttributeError):
    """A script reaches for pyrender's OpenGL objects."""


def warn(message: str) -> None:
    """Issue a GpuviewWarning at the user's own line, so that a loop shows it only once."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("gpuview.pyrender."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, GpuviewWarning, stacklevel=level)
