from dataclasses import replace

from gpuview.cli.options import Json, Model, Page, ViewOptions, with_view_options
from gpuview.cli.output import print_json


@with_view_options
def verify(options: ViewOptions, model: Model, json: Json = False, report: Page = None) -> int:
    """Check the GPU's work against the CPU reference. Exits with 1 if they differ."""
    if options.backend == "auto":
        options = replace(options, backend="gl")
    scene = options.scene(model)
    with options.renderer() as renderer:
        found = renderer.verify(scene, options.camera(scene))
    if report:
        found.save(report)
    if json:
        print_json(found.to_dict())
    else:
        print(found)
    return 0 if found.ok else 1
