"""Handing models to an executor, and keeping the manifest up to date."""

import os
import sys
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, Executor, Future, as_completed
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from gpuview.base.arguments import as_instance, as_integer
from gpuview.batch.formats.table import WRITERS
from gpuview.batch.jobs import Access, Job, Outcome
from gpuview.batch.layout import is_complete
from gpuview.batch.manifest import open_manifest
from gpuview.batch.processes import ProcessPool, WorkerDiedError
from gpuview.batch.result import BatchResult
from gpuview.batch.settings import Settings
from gpuview.batch.worker import render_model
from gpuview.errors import GpuviewWarning, InputError
from gpuview.files.models import model_files
from gpuview.renderer import Renderer

# When standard error is a log file, the progress bar writes a line this often, in seconds.
_LOG_INTERVAL = 10


def run(
    models: list[Path],
    root: Path,
    settings: Settings,
    access: Access,
    jobs: int | None,
    executor: Executor | None,
    progress: bool,
) -> BatchResult:
    """The work of `render_batch`, once its settings are checked."""
    if executor is not None and jobs is not None:
        raise InputError("give jobs or an executor, not both")
    if settings.cameras is not None:
        WRITERS[settings.format].check_lenses([view.calibration for view in settings.cameras.views])
        for message in settings.cameras.warnings:
            warnings.warn(message, GpuviewWarning, stacklevel=3)
    count = _cores() if jobs is None else as_integer(jobs, "jobs", 1)
    sources = _sources(models, [root / name for name in WRITERS[settings.format].index_names])
    if not sources:
        raise InputError("there are no models to render")
    if executor is None:
        _try_device(settings, access)
    else:
        as_instance(executor, "executor", Executor)
    rendered: dict[Path, Path] = {}
    failed: dict[Path, str] = {}
    with open_manifest(root, settings) as manifest, ExitStack() as stack:
        folders = {source: manifest.folder_of(source) for source in sources}
        skipped = {
            source: folder
            for source, folder in folders.items()
            if is_complete(folder, source, settings)
        }
        for source in sources:
            manifest.mark(source, "done" if source in skipped else "pending")
        manifest.save()
        missing = [source for source in sources if source not in skipped]
        work = [Job(source, folders[source], root, settings, access) for source in missing]
        if executor is None:
            executor = stack.enter_context(ProcessPool(max(min(count, len(work)), 1)))
        bar = stack.enter_context(_bar(len(sources), len(skipped), progress))
        # Closing the generator cancels the jobs that have not started, should the run be stopped.
        outcomes = stack.enter_context(closing(_outcomes(executor, work)))
        for job, outcome in outcomes:
            if outcome.error is None:
                rendered[job.source] = job.folder
            else:
                failed[job.source] = outcome.error
                bar.set_postfix(failed=len(failed), refresh=False)
            manifest.mark(job.source, "failed" if job.source in failed else "done", outcome.error)
            manifest.save_if_due()
            bar.update()
            for message in outcome.warnings:
                with tqdm.external_write_mode(sys.stderr):
                    warnings.warn(f"{str(job.source)!r}: {message}", GpuviewWarning, stacklevel=3)
    return BatchResult(
        {source: rendered[source] for source in sources if source in rendered},
        skipped,
        {source: failed[source] for source in sources if source in failed},
    )


def _sources(models: list[Path], written: list[Path]) -> list[Path]:
    """The model files. A folder's search passes by those that an earlier run has `written`."""
    files = (
        file
        for model in models
        for file in model_files(model)
        if not any(
            file.is_relative_to(place) and not model.is_relative_to(place) for place in written
        )
    )
    return list(dict.fromkeys(files))


def _outcomes(executor: Executor, work: list[Job]) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, in the order in which they finish."""
    futures: dict[Future[Outcome], Job] = {}
    try:
        for job in work:
            try:
                futures[executor.submit(render_model, job)] = job
            except BrokenExecutor as error:
                yield job, _failure(error)
        for future in as_completed(futures):
            try:
                outcome = future.result()
            except Exception as error:  # Each kind of executor reports a lost worker its own way.
                outcome = _failure(error)
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()


def _failure(error: Exception) -> Outcome:
    if isinstance(error, WorkerDiedError):
        return Outcome(str(error))
    return Outcome(f"{type(error).__name__}: {error}")


def _try_device(settings: Settings, access: Access) -> None:
    """Open the device once here, so that a bad one gives one error and not one for each model."""
    if access.device is not None or access.backend == "gl" or settings.samples > 1:
        Renderer(1, 1, access.backend, settings.samples, access.device).close()


def _cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _bar(total: int, done: int, shown: bool) -> "tqdm[NoReturn]":
    interval = 0.1 if sys.stderr.isatty() else _LOG_INTERVAL
    return tqdm(total=total, initial=done, unit="model", disable=not shown, mininterval=interval)
