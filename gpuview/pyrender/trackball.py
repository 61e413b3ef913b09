"""The mouse control of pyrender's window, which this package does not offer."""

from gpuview.pyrender.problems import UnsupportedError


class Trackball:
    """Raises when called. It can be imported all the same."""

    def __init__(self, *arguments: object, **options: object) -> None:
        raise UnsupportedError("gpuview.pyrender has no Trackball; use gpuview.controls")
