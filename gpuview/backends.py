"""Choosing between the GPU and the CPU reference."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol, cast

from gpuview.arguments import Array, Size, as_choice
from gpuview.errors import INSTALL_ADVICE, ContextError, GpuviewWarning, NoContextError
from gpuview.limiting import limits
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.steps import Step
from gpuview.viewing.rect import Rect

if TYPE_CHECKING:
    from gpuview.gpu.backend import GlBackend

BACKENDS = ("auto", "gl", "reference")


class Backend(Protocol):
    name: str

    def render(self, steps: Sequence[Step], region: Rect, *, smooth: bool = True) -> Buffers: ...
    def stencil(self, region: Rect) -> Array: ...
    def release(self) -> None: ...


def open_backend(kind: str, size: Size, samples: int, device: int | str | None) -> Backend:
    limits._check("image_pixels", size[0] * size[1], f"the pixel count of {size[0]}x{size[1]}")
    if as_choice(kind, "backend", BACKENDS) != "reference":
        try:
            return _open_gl(size, samples, device)
        except NoContextError as error:
            if kind == "gl" or device is not None:
                raise
            message = f"rendering on the CPU reference, which is slow: {error}"
            warnings.warn(message, GpuviewWarning, stacklevel=3)
    from gpuview.reference.backend import ReferenceBackend

    return ReferenceBackend(size, samples)


def gl_only(backend: Backend) -> "GlBackend":
    if not hasattr(backend, "context"):
        raise ContextError(
            "verify needs OpenGL, since the reference against itself proves nothing; use "
            f"backend='gl', and if that fails, {INSTALL_ADVICE}"
        )
    return cast("GlBackend", backend)


def _open_gl(size: Size, samples: int, device: int | str | None) -> Backend:
    try:
        from gpuview.gpu.backend import GlBackend
    except ImportError as error:
        raise NoContextError(f"{error}; run pip install moderngl") from None
    return GlBackend(size, samples, device)
