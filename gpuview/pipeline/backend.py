"""What a back end offers. Front ends and checks know back ends by these protocols alone."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from gpuview.base.arguments import Size
from gpuview.base.arrays import AnyArray, Float64Array, UInt8Array
from gpuview.errors import INSTALL_ADVICE, ContextError
from gpuview.pipeline.buffers import Buffers, CapturedVertices, UserShader
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.steps import Drawing
from gpuview.viewing.rect import Rect


class DriverLimits(NamedTuple):
    """What an OpenGL driver reports that it can do. Sizes are in pixels."""

    image_size: int
    texture_size: int
    samples: int
    point_size: float
    native_line_width: float
    subpixel_bits: int


class Driver(Protocol):
    """What only a back end on OpenGL has."""

    @property
    def device_index(self) -> int:
        """The device's number, as `gpuview doctor` lists it."""

    @property
    def gl_version(self) -> str: ...

    @property
    def limits(self) -> DriverLimits: ...

    @property
    def clip_control(self) -> bool:
        """Whether a scene's z is precise relative to the depth, with no need to fit its range."""

    def sample_offsets(self) -> Float64Array:
        """(S, 2) where colour is sampled, in pixels from a pixel's centre, with y up."""

    def capture(self, pass_: Pass, receive: Callable[[CapturedVertices], None]) -> None:
        """Run the vertex shader on every shown vertex, and hand on its output piece by piece."""

    def run_shader(self, shader: UserShader, positions: Float64Array) -> Float64Array:
        """(N, 4) gl_Position of a user's vertex shader, for (N, 3) positions."""


class Backend(Protocol):
    """Turns drawings into images of one size."""

    name: str
    samples: int
    # Whether a scene's drawing must carry its description, which costs work for each node.
    needs_description: bool
    # The image is drawn tile by tile, so a drawing cannot paint over what the last one left.
    tiled: bool

    @property
    def driver(self) -> Driver | None:
        """None for the CPU reference."""

    def render(self, drawing: Drawing, region: Rect, *, smooth: bool = True) -> Buffers:
        """Draw, and return the pixels of `region`. Unless `smooth`, one sample is taken."""

    def render_stack(self, drawings: Sequence[Drawing], images: Mapping[str, AnyArray]) -> None:
        """Fill an (N, H, W, ...) array for each output with N drawings of one frozen scene."""

    def companion(self, size: Size) -> "Backend":
        """A back end with one sample for a tile of this size. It lasts as long as this one."""

    def stencil(self, region: Rect) -> UInt8Array:
        """(H, W) the stencil buffer as the last drawing left it."""

    def release(self) -> None:
        """Free all that the back end holds."""


def driver_of(backend: Backend) -> Driver:
    """The back end's OpenGL driver, which every check needs."""
    if backend.driver is None:
        raise ContextError(
            "verify needs OpenGL, since the reference against itself proves nothing; use "
            f"backend='gl', and if that fails, {INSTALL_ADVICE}"
        )
    return backend.driver
