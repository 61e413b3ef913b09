"""pyrender's replaceable shaders, which this package does not offer."""

from gpuview.pyrender.problems import UnsupportedError

ADVICE = (
    "gpuview.pyrender runs no shaders of yours; normals, positions and face IDs are in "
    "OffscreenRenderer.frame(), and RenderFlags.FLAT shows unlit colours"
)


class ShaderProgram:
    """Raises when called. It can be imported all the same."""

    def __init__(self, *arguments: object, **options: object) -> None:
        raise UnsupportedError(ADVICE)


class ShaderProgramCache(ShaderProgram):
    """Raises when called. It can be imported all the same."""
