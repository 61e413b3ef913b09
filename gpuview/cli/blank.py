"""The warning that a command's picture shows nothing."""

from pathlib import Path

from gpuview.cli.output import print_message
from gpuview.renderer import Renderer
from gpuview.scene.blank import why_blank
from gpuview.scene.frozen import Cameras
from gpuview.scene.scene import Scene


def warn_if_blank(model: Path, renderer: Renderer, scene: Scene, cameras: Cameras) -> None:
    """It renders at least once, so a caller that knows that something shows should not call."""
    cause = why_blank(scene, lambda: [renderer.render(scene, cameras, outputs=("color",)).color])
    if cause:
        print_message("warning", f"{str(model)!r}: {cause}")
