"""Rendering one model, in whichever process or thread an executor provides."""

import os
import threading
from collections.abc import Iterator
from functools import cache, partial
from typing import cast

from gpuview.backends.devices import shareable_gpus
from gpuview.base.arguments import Size
from gpuview.base.arrays import UInt8Array
from gpuview.base.limits import limit_value, limits
from gpuview.batch import layout
from gpuview.batch.formats.table import WRITERS
from gpuview.batch.formats.writer import Writer
from gpuview.batch.jobs import Access, Job, Outcome
from gpuview.batch.shots import Shot, shots_of
from gpuview.errors import GpuviewError
from gpuview.files.models import read_model
from gpuview.pipeline.outputs import OutputChoice
from gpuview.renderer import Renderer
from gpuview.scene.blank import is_uniform, why_blank
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera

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
    shots, writer_class = shots_of(scene, settings), WRITERS[settings.format]
    with layout.drafted(job.folder, job.root, writer_class.index_names_in_folder) as draft:
        writer = writer_class(draft, scene, settings, shots)
        device, blank_cause = _write_views(scene, shots, writer, job)
        warnings += [blank_cause] if blank_cause else []
        record = {
            "format_version": settings.version,
            "outputs": settings.outputs,
            "sha256": layout.digest(job.source),
            "dependencies": {str(path): layout.digest_if_present(path) for path in dependencies},
            "device": device,
            "warnings": warnings,
            "objects": {node.id: node.name for node in scene.nodes if node.id is not None},
            **writer.finish(),
        }
        if settings.version >= 3:
            record |= {"settings": settings.stored(), "files": layout.files_in(draft)}
        (draft / layout.MODEL_RECORD).write_bytes(layout.as_json(record))
    return tuple(warnings)


def _write_views(
    scene: Scene, shots: list[Shot], writer: Writer, job: Job
) -> tuple[str, str | None]:
    """Render every shot for the writer. Returns the device's name, and why nothing shows, if so."""
    settings, access = job.settings, job.access
    by_size: dict[Size, list[Shot]] = {}
    for shot in shots:
        by_size.setdefault(shot.calibration.size, []).append(shot)
    causes = []
    for size, group in by_size.items():
        with Renderer(*size, access.backend, settings.samples, _device(access)) as renderer:
            cameras, may_be_blank = [shot.camera for shot in group], True
            outputs = cast(OutputChoice, settings.outputs)
            frames = renderer.render_views(scene, cameras, outputs=outputs)
            for shot, frame in zip(group, frames, strict=True):
                writer.write_view(shot, frame, renderer)
                may_be_blank = may_be_blank and is_uniform(getattr(frame, settings.outputs[0]))
            colors = partial(_colors, renderer, scene, cameras)
            causes.append(why_blank(scene, colors) if may_be_blank else None)
            device = renderer.device
    return device, causes[0] if all(causes) else None


def _colors(renderer: Renderer, scene: Scene, cameras: list[Camera]) -> Iterator[UInt8Array]:
    return (frame.color for frame in renderer.render_views(scene, cameras, outputs=["color"]))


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
