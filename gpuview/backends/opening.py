"""Choosing between the GPU and the CPU reference."""

import warnings
from typing import Literal, get_args

from gpuview.base.arguments import Size, as_choice
from gpuview.base.limits import check_limit
from gpuview.errors import GpuviewWarning, NoContextError
from gpuview.pipeline.backend import Backend

BackendKind = Literal["auto", "gl", "reference"]
BACKENDS: tuple[BackendKind, ...] = get_args(BackendKind)


def open_backend(kind: str, size: Size, samples: int, device: int | str | None) -> Backend:
    """The back end that `kind` names, which is checked here against `BACKENDS`.

    "auto" falls back to the reference, with a warning, if there is no OpenGL context and no
    particular device was asked for. Each back end is imported only if it is used.
    """
    check_limit("image_pixels", size[0] * size[1], f"the pixel count of {size[0]}x{size[1]}")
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


def _open_gl(size: Size, samples: int, device: int | str | None) -> Backend:
    try:
        from gpuview.gpu.backend import GlBackend
    except ImportError as error:
        raise NoContextError(f"{error}; run pip install moderngl") from None
    return GlBackend(size, samples, device)
