from gpuview.cli.options import Json, Model
from gpuview.cli.output import as_text, print_fields, print_json
from gpuview.files.models import load
from gpuview.pipeline.measures import summary
from gpuview.tables import table


def info(model: Model, json: Json = False) -> None:
    """Count triangles, lines and points; give area and bounds in world space; list the objects."""
    found = summary(load(model)._draw_list())
    if json:
        print_json(found)
        return
    objects = found.pop("objects")
    print_fields(found)
    if objects:
        rows = [[as_text(value) for value in entry.values()] for entry in objects]
        print(f"\n{table([list(objects[0]), *rows])}")
