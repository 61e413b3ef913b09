from pathlib import Path
from typing import Annotated

import typer

from gpuview.cli.options import Folder, Model, ViewOptions, with_view_options
from gpuview.files.atomic import write_files
from gpuview.files.models import load


@with_view_options
def render(
    options: ViewOptions,
    model: Model,
    output: Folder = Path("out"),
    samples: Annotated[int, typer.Option(metavar="N", help="Samples a pixel, for colour.")] = 4,
) -> None:
    """Write color.png, depth.png (16-bit), ids.png and frame.npz."""
    scene = load(model)
    with options.renderer(samples) as renderer:
        files = renderer.render(scene, options.camera(scene))._files(output)
    write_files(files)
    print(f"Wrote {', '.join(path.name for path in files)} to {output}")
