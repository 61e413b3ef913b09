"""How a live frame was made."""

from collections.abc import Sequence
from typing import NamedTuple

from gpuview.pipeline.shadows import Shadow
from gpuview.pipeline.steps import Step


class Recipe(NamedTuple):
    """Enough to work out later what any other driver may make of the same picture.

    It only refers to what the render had made anyway, so keeping it costs no work.
    """

    steps: Sequence[Step]
    # A scene's shadows, as they were given.
    shadows: Sequence[Shadow] = ()
    samples: int = 1
    # Alpha was set to 1 afterwards, as in a window.
    opaque: bool = False
