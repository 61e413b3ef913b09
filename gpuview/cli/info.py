"""`gpuview info`: what a model file holds."""

from gpuview.base.tables import table
from gpuview.cli.options import Allow, Json, Model
from gpuview.cli.output import as_text, print_fields, print_json, print_message
from gpuview.files.models import read_model
from gpuview.pipeline.measures import summary
from gpuview.scene.blank import why_empty
from gpuview.scene.scene import draw_list_of


def info(model: Model, json: Json = False, allow: Allow = None) -> None:
    """Count triangles, lines and points; give area and bounds in world space; list the objects."""
    scene, warnings, _ = read_model(model, allow or (), decode_images=False)
    for message in filter(None, [*warnings, why_empty(scene)]):
        print_message("warning", f"{str(model)!r}: {message}")
    found = summary(draw_list_of(scene))
    found["cameras"] = list(scene.cameras)
    found["animations"] = dict(scene.animations)
    if json:
        print_json(found)
        return
    objects = found.pop("objects")
    animations = [f"{name}: {seconds:g} s" for name, seconds in scene.animations.items()]
    print_fields(found | {"cameras": found["cameras"] or None, "animations": animations or None})
    if objects:
        rows = [[as_text(value) for value in entry.values()] for entry in objects]
        print(f"\n{table([list(objects[0]), *rows])}")
