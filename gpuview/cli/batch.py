"""`gpuview batch`: many models into a data set."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from gpuview.backends.opening import BackendKind
from gpuview.batch import render_batch
from gpuview.batch.choices import FORMATS, MILLIMETRES, Format, Objects, Unit
from gpuview.cli.options import (
    Allow,
    BackendName,
    Device,
    Folder,
    LightingName,
    Samples,
    option,
    parse_size,
)
from gpuview.cli.output import print_message
from gpuview.errors import InputError
from gpuview.pipeline.material import Lighting
from gpuview.pipeline.outputs import OUTPUTS, OutputChoice
from gpuview.viewing.transforms import as_up_axis


def batch(
    context: typer.Context,
    models: Annotated[list[Path], typer.Argument(help="Model files, or folders of them.")],
    output: Folder,
    format: Annotated[str, option("NAME", f"The layout: {', '.join(FORMATS)}.")] = "gpuview",
    cameras: Annotated[
        Path | None, option("FILE", "Take the views from COLMAP's text files or a transforms.json.")
    ] = None,
    unit: Annotated[
        str | None,
        option(
            "NAME", f"The models' unit, for bop and nerf: {', '.join(MILLIMETRES)}; m by default."
        ),
    ] = None,
    objects: Annotated[
        str | None,
        option("WHAT", "One object of bop and coco: a model's parts (the default), or the whole."),
    ] = None,
    views: Annotated[int, option("N", "Views on a circle around each model.")] = 8,
    size: Annotated[str, option("WxH", "Image size in pixels; it scales --cameras.")] = "640x480",
    elevation: Annotated[float, option("DEG", "Above the horizon.")] = 22,
    fov: Annotated[float, option("DEG", "Vertical field of view.")] = 35,
    up: Annotated[str, option("AXIS", "The models' upright axis: y or z.")] = "y",
    samples: Samples = 1,
    lighting: LightingName = "vertex",
    outputs: Annotated[
        str | None,
        option("NAME,...", f"Any of {', '.join(OUTPUTS)}; by default all but zbuffer."),
    ] = None,
    jobs: Annotated[int | None, option("N", "Worker processes; one a core by default.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    allow: Allow = None,
    backend: BackendName = "auto",
    device: Device = None,
) -> None:
    """Render many models from many views into a data set. A second run resumes."""
    from gpuview.batch.cluster import dask_executor

    if jobs is not None and scheduler is not None:
        raise InputError("--jobs and --scheduler cannot be used together")
    names = None if outputs is None else [name.strip() for name in outputs.split(",")]
    circle = {"views": views, "size": parse_size(size), "elevation": elevation, "fov": fov}
    # These contradict or change --cameras, so `render_batch` must know which of them were typed.
    typed: dict[str, Any] = {name: circle[name] for name in circle if _is_typed(context, name)}
    with nullcontext() if scheduler is None else dask_executor(scheduler) as executor:
        result = render_batch(
            models,
            output,
            format=cast(Format, format),
            cameras=cameras,
            unit=cast(Unit | None, unit),
            objects=cast(Objects | None, objects),
            **typed,
            up=as_up_axis(up),
            samples=samples,
            lighting=cast(Lighting, lighting),
            outputs=cast(OutputChoice, names),
            allow=allow or (),
            backend=cast(BackendKind, backend),
            device=device,
            jobs=jobs,
            executor=executor,
        )
    for source, reason in result.failed.items():
        print_message("failed", reason if str(source) in reason else f"{str(source)!r}: {reason}")
    print(
        f"{len(result.rendered)} rendered, {len(result.skipped)} already done, "
        f"{len(result.failed)} failed; see {output / 'manifest.json'}"
    )
    raise typer.Exit(1 if result.failed else 0)


def _is_typed(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"
