"""Rendering one model, in whichever process or thread an executor provides."""

import os
import threading
from collections.abc import Iterator
from functools import cache
from typing import cast

from gpuview.backends.devices import shareable_gpus
from gpuview.base.arrays import UInt8Array
from gpuview.base.limits import limit_value, limits
from gpuview.batch import layout
from gpuview.batch.jobs import Access, Job, Outcome
from gpuview.errors import GpuviewError
from gpuview.files.models import read_model
from gpuview.pipeline.outputs import OutputChoice
from gpuview.renderer import Renderer
from gpuview.scene.blank import is_uniform, why_blank
from gpuview.viewing.camera_choices import CameraChoices
from gpuview.viewing.framing import points_of

# Our own workers are numbered. Those of other executors are told apart by their thread.
SLOT_VARIABLE = "GPUVIEW_BATCH_SLOT"


def render_model(job: Job) -> Outcome:
    """Render a job's views into its folder. A bad model gives an outcome, not an exception."""
    try:
        return Outcome(None, _render(job))
    except GpuviewError as error:
        return Outcome(str(error))
    except MemoryError:
        return Outcome("there is not enough memory")


def _render(job: Job) -> tuple[str, ...]:
    """Do the job, and return the warnings about its model."""
    settings, access = job.settings, job.access
    for name, value in access.limits.items():
        if limit_value(name) != value:
            setattr(limits, name, value)
    scene, warnings, dependencies = read_model(job.source, access.allow, lighting=settings.lighting)
    choices = CameraChoices(elevation=settings.elevation, fov=settings.fov, up=settings.up)
    cameras = choices.turntable(points_of(scene), settings.size, settings.views)
    with (
        Renderer(*settings.size, access.backend, settings.samples, _device(access)) as renderer,
        layout.drafted(job.folder) as draft,
    ):
        frames = renderer.render_views(scene, cameras, outputs=cast(OutputChoice, settings.outputs))
        views, may_be_blank = [], True
        for number, (frame, camera) in enumerate(zip(frames, cameras, strict=True)):
            views.append(layout.write_view(draft, number, frame, camera, settings.outputs))
            may_be_blank = may_be_blank and is_uniform(getattr(frame, settings.outputs[0]))

        def colors() -> Iterator[UInt8Array]:
            return (each.color for each in renderer.render_views(scene, cameras, outputs=["color"]))

        if may_be_blank and (cause := why_blank(scene, colors)):
            warnings.append(cause)
        record = {
            "format_version": layout.format_version(settings.outputs),
            "outputs": settings.outputs,
            "sha256": layout.digest(job.source),
            "dependencies": {str(path): layout.digest_if_present(path) for path in dependencies},
            "device": renderer.device,
            "warnings": warnings,
            "objects": {node.id: node.name for node in scene.nodes if node.id is not None},
            "views": views,
        }
        (draft / layout.MODEL_RECORD).write_bytes(layout.as_json(record))
    return tuple(warnings)


def _device(access: Access) -> int | str | None:
    """The device that the user chose, or else this worker's turn among the GPUs."""
    if access.device is not None or access.backend == "reference":
        return access.device
    slot = int(os.environ.get(SLOT_VARIABLE, threading.get_native_id()))
    gpus = _gpus()
    return gpus[slot % len(gpus)] if gpus else None


@cache
def _gpus() -> list[int]:
    """Finding the GPUs opens a context on each, so a process does it only once."""
    return shareable_gpus()
