"""A page in the browser that shows a scene or a program live."""

from gpuview.base.arguments import Size, as_flag, as_instance, as_size
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera
from gpuview.viewing.transforms import UpAxis

__all__ = ["view"]


def view(
    scene: Scene,
    camera: Camera | None = None,
    *,
    size: Size = (640, 480),
    up: UpAxis = "y",
    samples: int = 1,
    port: int | None = None,
    open_browser: bool = True,
    backend: str = "auto",
    device: int | str | None = None,
) -> Camera:
    """Show a scene in the browser, until Ctrl-C or the page's Done button.

    It prints the page's address first. The scene is left as it was given, whatever was played.

    Args:
        scene: What to show.
        camera: Where the view starts; by default it is fitted to the scene. The viewer's
            projections are centred and have square pixels, so for any other it warns and takes the
            nearest. A camera with distortion is refused.
        size: The picture's (width, height) at the start.
        up: The world's upright axis, for walking and for the standard views.
        samples: Samples a pixel, as for `Renderer`.
        port: The port on 127.0.0.1. By default it is 8765 if that is free, and else any free one.
        open_browser: Whether to open the page, if this machine has a desktop.
        backend: What renders, as for `Renderer`.
        device: An index from `gpuview doctor`, "cuda:N", or part of a device's name.

    Returns:
        The camera of the last picture.

    Raises:
        GpuviewError: An argument is bad, or the port is taken.
    """
    # These bring in the HTTP server, which `import gpuview` should not wait for.
    from gpuview.viewer.scene_session import SceneSession
    from gpuview.viewer.serving import serving

    as_instance(scene, "scene", Scene)
    open_browser = as_flag(open_browser, "open_browser")
    session = SceneSession(
        scene, camera, as_size(size), up, lambda size: Renderer(*size, backend, samples, device)
    )
    with session, serving(session.exchange, port, open_browser):
        session.run()
    return session.camera
