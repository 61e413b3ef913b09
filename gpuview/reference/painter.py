"""Carrying out commands. Nothing is culled early, so this also checks the GPU's culling."""

from collections.abc import Iterable
from typing import Protocol

from gpuview.reference.commands import ClearCommand, DrawCommand
from gpuview.reference.faces import Faces, faces_of
from gpuview.reference.helpers import overlap
from gpuview.viewing.rect import Rect


class RenderTarget(Protocol):
    """What commands are drawn into. It rasterises the faces in its own way."""

    def clear(self, clear: ClearCommand, region: Rect) -> None:
        """Clear the pixels of `region`."""

    def draw(self, faces: Faces, region: Rect) -> None:
        """Draw the faces in their order, and change no pixel outside `region`."""


def paint(
    target: RenderTarget, commands: Iterable[ClearCommand | DrawCommand], region: Rect
) -> None:
    for command in commands:
        if isinstance(command, ClearCommand):
            target.clear(command, overlap(command.rect, region))
            continue
        within = overlap(command.uniforms.rect, region)
        if (scissor := command.state.material.scissor) is not None:
            within = overlap(within, Rect(*scissor))
        if within.width and within.height:
            for faces in faces_of(command):
                target.draw(faces, within)
