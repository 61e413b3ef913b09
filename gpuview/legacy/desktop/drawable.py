"""What a toolkit asks of a window, and what the desktop needs from whatever draws into it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from gpuview.base.arguments import Size
from gpuview.checking.report import Report
from gpuview.errors import ContextError
from gpuview.frames.frame import Frame

Profile = Literal["core", "compatibility", "es"]


class RefusedWindowError(ContextError):
    """The driver works, but has no context of the kind that the program asks for."""


@dataclass(frozen=True)
class WindowRequest:
    """The buffers and the context that a program asks its toolkit for."""

    size: Size
    double_buffered: bool
    alpha: bool
    # The wanted bits of z. The driver gives the closest that it has.
    depth_bits: int
    stencil: bool
    accumulation: bool = False
    samples: int = 0
    version: tuple[int, int] = (1, 0)
    # With None, a version from 3.2 on gets the core profile, as on GLX and WGL.
    profile: Profile | None = None
    forward_compatible: bool = False
    debug: bool = False
    # The window whose textures, buffers and programs this one shares.
    share: "Drawable | None" = None
    # How to ask this toolkit for a "depth" or "stencil" buffer, with {} for that word in capitals.
    how_to_ask: str = ""

    @property
    def depth(self) -> bool:
        """Drivers pack stencil and z into one buffer, so asking for either gives z."""
        return self.depth_bits > 0 or self.stencil


class Drawable(Protocol):
    """A window's buffers and its context, on gpuview's pipeline or on the driver."""

    request: WindowRequest

    @property
    def size(self) -> Size: ...

    @property
    def draws_to_front(self) -> bool:
        """Whether drawing shows with no swap."""

    def make_current(self) -> None: ...

    def release_current(self) -> None:
        """Leave no context current."""

    def resize(self, size: Size) -> None:
        """Start again with empty buffers. The viewport stays as it is."""

    def fit_viewport(self) -> None:
        """Set the viewport to the whole window."""

    def expect_drawing(self) -> None:
        """The program is about to redraw the window, perhaps with the same picture."""

    def has_changed(self) -> bool:
        """Whether there is something new to show since the last `show`."""

    def show(self) -> tuple[Frame, Callable[[], Report]]:
        """What has been drawn, and a way to verify it later."""

    def has_extension(self, name: str) -> bool: ...

    def function_address(self, name: str) -> int | None:
        """The address of one of OpenGL's functions, for a program that loads them itself."""

    def release(self) -> None: ...
