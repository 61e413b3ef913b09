"""pyrender's window, which this package does not offer."""

from gpuview.pyrender.problems import UnsupportedError


class Viewer:
    """Raises when called, since gpuview opens no window. It can be imported all the same."""

    def __init__(self, *arguments: object, **options: object) -> None:
        raise UnsupportedError(
            "gpuview.pyrender has no Viewer; use OffscreenRenderer, or save the model and look at "
            "it with `gpuview view MODEL`"
        )
