"""pyrender's renderer for a context of the user's own, which this package does not offer."""

from gpuview.errors import ContextError
from gpuview.pyrender.problems import UnsupportedError

# Scripts catch a failure of the driver under this name.
GLError = ContextError


class Renderer:
    """Raises when called, since gpuview draws only in its own contexts."""

    def __init__(self, *arguments: object, **options: object) -> None:
        raise UnsupportedError(
            "gpuview.pyrender cannot draw into an OpenGL context of yours; use OffscreenRenderer"
        )
