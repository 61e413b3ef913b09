from gpuview.cli.options import Json, Model, ViewOptions, with_view_options
from gpuview.cli.output import print_json


@with_view_options
def verify(options: ViewOptions, model: Model, json: Json = False) -> int:
    """Check the GPU's work against the CPU reference. Exits with 1 if they differ."""
    scene = options.scene(model)
    with options.renderer() as renderer:
        report = renderer.verify(scene, options.camera(scene))
    if json:
        print_json(report.to_dict())
    else:
        print(report)
    return 0 if report.ok else 1
