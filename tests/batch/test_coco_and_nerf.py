"""The COCO format through pycocotools, and the NeRF format as its two loaders read it."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pycocotools import mask as coco_masks
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

import gpuview as gv
from gpuview.batch.formats import coco as coco_format
from gpuview.batch.formats.writer import Writer
from gpuview.cli import main

from support import refused
from support.data_sets import batch, contents, manifest, read_json
from support.projection import assert_covers, depth_of, moved, pixel_grid

SMALL = {"views": 2, "size": (64, 48)}
TO_OPENCV = np.diag([1, -1, -1, 1])
# pycocotools' own decoder uses an idiom that NumPy 2 warns of.
pytestmark = pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")


def test_pycocotools_reads_masks_that_the_projected_parts_cover(table, boxes):
    batch(["table.glb", boxes[0]], format="coco", **SMALL)
    coco = COCO("set/annotations.json")
    assert [(each["name"], each["supercategory"]) for each in coco.loadCats([1, 2, 3])] == [
        ("table/brick", "table"),
        ("table/stretched", "table"),
        ("a", "a"),
    ]
    assert coco.getImgIds(catIds=[3]) == [3, 4]
    for entry in coco.loadImgs([1, 2]):
        assert Image.open(Path("set", entry["file_name"])).convert().size == (64, 48)
        assert (entry["width"], entry["height"]) == (64, 48)
        found = [
            depth_of(moved(part, entry["extrinsics"]), entry["intrinsics"], pixel_grid((64, 48)))
            for part in table.values()
        ]
        depths, is_clear = np.array([each[0] for each in found]), np.all([e[1] for e in found], 0)
        annotations = coco.loadAnns(coco.getAnnIds(entry["id"], iscrowd=False))
        assert [each["category_id"] for each in annotations] == [1, 1, 2]
        for depth, annotation in zip(depths, annotations, strict=True):
            expected = np.isfinite(depth) & (depth == depths.min(axis=0))
            assert (coco.annToMask(annotation) == expected)[is_clear].all()
            assert annotation["area"] == coco_masks.area(annotation["segmentation"])
            assert annotation["bbox"] == coco_masks.toBbox(annotation["segmentation"]).tolist()
    results = coco.loadRes([each | {"score": 1} for each in coco.dataset["annotations"]])
    evaluation = COCOeval(coco, results, "segm")
    for step in (evaluation.evaluate, evaluation.accumulate, evaluation.summarize):
        step()
    assert evaluation.stats[0] == pytest.approx(1)


def test_a_whole_model_can_be_one_object(table):
    batch("table.glb", format="coco", objects="whole", **SMALL)
    coco = COCO("set/annotations.json")
    assert [each["name"] for each in coco.cats.values()] == ["table"]
    for entry, annotation in zip(coco.imgs.values(), coco.anns.values(), strict=True):
        triangles = moved(np.vstack(list(table.values())), entry["extrinsics"])
        assert_covers(coco.annToMask(annotation) > 0, triangles, entry["intrinsics"])


def test_run_lengths_are_those_of_pycocotools():
    random = np.random.default_rng(1)
    masks = [random.random((37, 53)) < share for share in (0, 0.01, 0.06, 0.5, 0.97, 1)]
    masks += [random.random((1200, 1000)) < 1e-5, np.ones((1, 1), bool), np.eye(2, dtype=bool)]
    for mask in masks:
        expected = coco_masks.encode(np.asfortranarray(mask, np.uint8))["counts"].decode()
        assert coco_format.run_lengths(mask) == expected


def test_coco_ids_stay_when_a_failed_model_joins_later(boxes):
    good = boxes[0].read_bytes()
    boxes[0].write_bytes(good[:99])
    batch(boxes[:2], format="coco", **SMALL)
    first = read_json("set/annotations.json")
    assert [each["file_name"] for each in first["images"]] == ["b/0000.png", "b/0001.png"]
    boxes[0].write_bytes(good)
    batch(boxes[0], format="coco", **SMALL)
    second = read_json("set/annotations.json")
    assert second["images"][2:] == first["images"]
    assert [(each["id"], each["name"]) for each in second["categories"]] == [(1, "b"), (2, "a")]


def test_an_interrupted_run_indexes_the_models_that_it_finished(boxes, monkeypatch):
    write, written = Writer.write, []

    def interrupted(self, name, content):
        written.append(name)
        if len(written) > 3:
            raise KeyboardInterrupt
        write(self, name, content)

    monkeypatch.setattr(Writer, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        batch(boxes, format="coco", **SMALL)
    assert {path.name for path in Path("set").iterdir()} == {
        "a",
        "annotations.json",
        "manifest.json",
    }
    assert len(COCO("set/annotations.json").imgs) == 2


@pytest.mark.parametrize(("unit", "metres"), [(None, 1), ("cm", 0.01)])
def test_nerfstudios_keys_put_the_model_on_its_alpha_and_depth(table, unit, metres):
    batch("table.glb", format="nerf", unit=unit, outputs=("depth", "color"), **SMALL)
    meta = read_json("set/table/transforms.json")
    assert (meta["camera_model"], meta["w"], meta["h"]) == ("OPENCV", 64, 48)
    # nerfstudio shoots the ray of pixel (0, 0) through (0.5, 0.5).
    K = [[meta["fl_x"], 0, meta["cx"] - 0.5], [0, meta["fl_y"], meta["cy"] - 0.5], [0, 0, 1]]
    assert len(meta["frames"]) == 2
    for frame in meta["frames"]:
        extrinsics = TO_OPENCV @ np.linalg.inv(frame["transform_matrix"])
        triangles = moved(np.vstack(list(table.values())) * metres, extrinsics)
        alpha = np.array(Image.open(Path("set/table", frame["file_path"])))[..., 3]
        assert set(np.unique(alpha)) == {0, 255}
        assert_covers(alpha > 0, triangles, K)
        depth, is_clear = depth_of(triangles, K, pixel_grid((64, 48)))
        stored = np.load(Path("set/table", frame["depth_file_path"])) / 1000
        expected = np.where(np.isfinite(depth), depth, 0)
        np.testing.assert_allclose(stored[is_clear], expected[is_clear], rtol=1e-3)


@pytest.mark.parametrize(("views", "counts"), [(1, [1, 1, 1]), (9, [7, 2, 2])])
def test_the_blender_loaders_three_files_put_the_model_on_its_alpha(table, views, counts):
    batch("table.glb", format="nerf", views=views, size=(40, 30))
    splits = [read_json(f"set/table/transforms_{name}.json") for name in ("train", "val", "test")]
    assert [len(split["frames"]) for split in splits] == counts
    assert len({frame["file_path"] for split in splits for frame in split["frames"]}) == views
    for split in splits:
        focal, frame = 20 / np.tan(split["camera_angle_x"] / 2), split["frames"][-1]
        alpha = np.array(Image.open(Path("set/table", frame["file_path"] + ".png")))[..., 3]
        extrinsics = TO_OPENCV @ np.linalg.inv(frame["transform_matrix"])
        triangles = moved(np.vstack(list(table.values())), extrinsics)
        assert_covers(alpha > 0, triangles, [[focal, 0, 19.5], [0, focal, 14.5], [0, 0, 1]])


class Pickling(ThreadPoolExecutor):
    """Hands jobs over as a cluster does."""

    def submit(self, function, job):
        return super().submit(function, pickle.loads(pickle.dumps(job)))


@pytest.mark.parametrize("format", ["bop", "coco", "nerf"])
def test_every_format_resumes_and_is_kept_from_older_releases(boxes, format):
    batch(boxes[:2], "whole", format=format, **SMALL)
    with Pickling(2) as executor:
        for models in (boxes[:1], boxes[:2]):
            result = gv.render_batch(
                models, "set", format=format, executor=executor, progress=False, **SMALL
            )
    assert (list(result.skipped), list(result.rendered)) == (boxes[:1], boxes[1:2])
    assert contents("set") == contents("whole")
    assert manifest("set")["format_version"] == 3
    with refused(f"made with format {format}; use the same"):
        batch(boxes, **SMALL)
    assert contents("set") == contents("whole")


def test_the_default_layout_names_none_of_the_new_settings(boxes):
    batch(boxes[0], format="gpuview", **SMALL)
    assert manifest("set")["format_version"] == 1
    assert " ".join(manifest("set")["settings"]) == (
        "views size elevation fov up samples outputs lighting"
    )
    with refused("made with format gpuview"):
        batch(boxes[0], format="bop", **SMALL)


def test_the_command_passes_the_options_on(table, in_threads, capsys):
    flags = ["--format", "bop", "--unit", "cm", "--objects", "whole", "--views", "1"]
    assert main(["batch", "table.glb", "-o", "set", *flags, "--size", "16x12"]) == 0
    batch("table.glb", "same", format="bop", unit="cm", objects="whole", views=1, size=(16, 12))
    assert contents("set") == contents("same")
    assert main(["batch", "table.glb", "-o", "set", *flags, "--size", "16x12", "--unit", "m"]) == 2
    assert "made with unit cm" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "yolo"}, "format must be one of"),
        ({"format": "bop", "unit": "feet"}, "unit must be one of"),
        ({"format": "coco", "unit": "mm"}, "unit is for the bop and nerf"),
        ({"format": "coco", "objects": "all"}, "objects must be one of"),
        ({"objects": "whole"}, "objects is for the bop and coco"),
        ({"format": "bop", "outputs": "color"}, "leave outputs out"),
        ({"format": "nerf", "outputs": "depth"}, "color, or color and depth"),
    ],
)
def test_options_that_a_format_cannot_honour_are_refused(boxes, options, message):
    with refused(message):
        batch(boxes, **options)
    assert not Path("set").exists()
