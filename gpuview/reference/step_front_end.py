"""From the steps that a frame was drawn with to the reference's commands.

This trusts the GPU's front end, so it cannot serve `verify`. It serves snapshots, which ask only
what another driver may make of the same steps.
"""

from collections.abc import Sequence
from dataclasses import replace

from gpuview.pipeline.passes import Pass
from gpuview.pipeline.shadows import Shadow
from gpuview.pipeline.steps import Step
from gpuview.reference.classic_front_end import classic_commands
from gpuview.reference.commands import ClearCommand, DrawCommand
from gpuview.reference.scene_front_end import view_commands
from gpuview.viewing.rect import Rect


def step_commands(
    steps: Sequence[Step], shadows: Sequence[Shadow], image: Rect
) -> list[ClearCommand | DrawCommand]:
    """A scene's passes get its `shadows`, and have their blended faces sorted."""
    commands: list[ClearCommand | DrawCommand] = []
    for step in steps:
        in_order, views = classic_commands([step], image)
        if isinstance(step, Pass) and step.float_z:
            uniforms, batches = views[0]
            commands += view_commands(replace(uniforms, float_z=True), batches, shadows)
        else:
            commands += in_order
    return commands
