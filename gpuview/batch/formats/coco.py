"""COCO's instance annotations, as https://cocodataset.org/#format-data describes them."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpuview.base.arrays import BoolArray
from gpuview.batch.formats.objects import SceneObjects
from gpuview.batch.formats.writer import FinishedModel, Writer, write_if_changed
from gpuview.batch.settings import Settings
from gpuview.batch.shots import Shot
from gpuview.frames.frame import Frame, color_png
from gpuview.frames.regions import regions_of
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene

_ANNOTATIONS = "annotations.json"
# Seven groups of five bits hold any run of an image with fewer than 2**34 pixels.
_SHIFTS = np.arange(7) * 5


class CocoWriter(Writer):
    index_names = (_ANNOTATIONS,)

    def __init__(self, folder: Path, scene: Scene, settings: Settings, shots: list[Shot]) -> None:
        super().__init__(folder, scene, settings, shots)
        self._objects = SceneObjects(scene, settings.objects)

    def write_view(self, shot: Shot, frame: Frame, renderer: Renderer) -> None:
        file_name, (width, height) = f"{shot.number:04}.png", frame.size
        self.write(file_name, color_png(frame))
        annotations = [
            {
                "shape": self._objects.instances[label - 1].shape,
                "instance": label - 1,
                "segmentation": {"size": [height, width], "counts": run_lengths(region.mask)},
                "area": region.pixel_count,
                "bbox": region.box,
                "iscrowd": 0,
            }
            for label, region in regions_of(self._objects.labels(frame), {}).items()
        ]
        self.views[shot.number] = {
            "file_name": file_name,
            "width": width,
            "height": height,
            "intrinsics": shot.calibration.intrinsics.tolist(),
            "extrinsics": shot.camera.extrinsics.tolist(),
            **shot.extra_keys(),
            "annotations": annotations,
        }

    def finish(self) -> dict[str, Any]:
        shapes = [{"name": shape.name} for shape in self._objects.shapes]
        return {"shapes": shapes, "views": self.views}

    @classmethod
    def write_index(cls, root: Path, models: Sequence[FinishedModel]) -> None:
        images, categories = [], []
        annotations: list[dict[str, Any]] = []
        for model in models:
            views = model.record["views"]
            categories += _categories(model)
            for image_id, view in enumerate(views, model.position * len(views) + 1):
                image = {"id": image_id, **view}
                image["file_name"] = f"{model.folder.name}/{view['file_name']}"
                for entry in image.pop("annotations"):
                    ids = {"image_id": image_id, "category_id": model.ids[entry.pop("shape")]}
                    annotations.append({"id": len(annotations) + 1, **ids, **entry})
                images.append(image)
        content = {
            "info": {"description": "Rendered by gpuview"},
            "licenses": [],
            "categories": sorted(categories, key=lambda category: category["id"]),
            "images": images,
            "annotations": annotations,
        }
        write_if_changed(root / _ANNOTATIONS, json.dumps(content).encode() + b"\n")


def _categories(model: FinishedModel) -> list[dict[str, Any]]:
    """One for each shape. Readers look categories up by name, so no two share one."""
    folder, shapes = model.folder.name, model.record["shapes"]
    ids_by_name: dict[str, int] = {}
    for category_id, shape in zip(model.ids, shapes, strict=True):
        name = folder if len(shapes) == 1 else f"{folder}/{shape['name'] or 'part'}"
        while name in ids_by_name:
            name += f"-{category_id}"
        ids_by_name[name] = category_id
    return [{"id": id_, "name": name, "supercategory": folder} for name, id_ in ids_by_name.items()]


def run_lengths(mask: BoolArray) -> str:
    """An (H, W) mask as COCO's compressed run lengths.

    The runs go down the columns, and the first is of background. From the fourth on, each is
    stored as its difference from the last run of its kind. A number is cut into as few groups of
    five bits as hold it in two's complement, lowest first. A sixth bit says that another group
    follows, and 48 is added to make a letter.
    """
    pixels = mask.ravel(order="F")
    changes = np.flatnonzero(np.diff(pixels, prepend=False))
    runs = np.diff(changes, prepend=0, append=len(pixels)).astype(np.int64)
    numbers = np.concatenate([runs[:3], runs[3:] - runs[1:-2]])[:, None]
    # Once the rest fits in five bits with its sign, this group is the last.
    rests = numbers >> _SHIFTS
    goes_on = (rests < -16) | (rests > 15)
    is_used = np.column_stack([np.ones(len(numbers), bool), goes_on[:, :-1]])
    letters = (rests & 31) + 32 * goes_on + 48
    return bytes(letters[is_used].astype(np.uint8)).decode()
