"""What a batch writes, and how a second run resumes."""

import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuview as gv
from gpuview.batch import layout, worker

from support import refused
from support.data_sets import contents, manifest, statuses

ALL_OUTPUTS = {"color", "depth", "zbuffer", "object_id", "instance_id", "face_id"}


def batch(models, output="set", **options):
    with ThreadPoolExecutor(2) as threads:
        options = {"views": 2, "size": (40, 30), "progress": False} | options
        return gv.render_batch(models, output, executor=threads, **options)


@pytest.mark.parametrize("up", ["y", "z"])
def test_depth_intrinsics_and_pose_put_every_pixel_on_the_model(boxes, up):
    result = batch(boxes, views=4, elevation=30, fov=60, up=up)
    assert list(result.rendered) == boxes
    for index, folder in enumerate(result.rendered.values()):
        record, eyes = json.loads((folder / "model.json").read_text()), []
        for view in record["views"]:
            with np.load(folder / view["arrays"]) as arrays:
                depth, ids, faces = arrays["depth"], arrays["object_id"], arrays["face_id"]
            y, x = np.nonzero(ids)
            K, extrinsics = np.array(view["intrinsics"]), np.array(view["extrinsics"])
            seen = np.column_stack([x, y, np.ones(len(x))]) @ np.linalg.inv(K).T * depth[y, x, None]
            world = (seen - extrinsics[:3, 3]) @ extrinsics[:3, :3]
            assert len(x) > 50
            np.testing.assert_allclose(np.abs(world / (1, 2, 3 + index)).max(axis=1), 1, atol=0.02)
            np.testing.assert_allclose(K[1], (0, 15 / np.tan(np.pi / 6), 14.5))
            np.testing.assert_allclose(
                extrinsics @ view["pose"], np.diag([1, -1, -1, 1]), atol=1e-9
            )
            color = np.array(Image.open(folder / view["color"]))
            assert ((color != color[0, 0]).any(axis=2) == (faces >= 0)).all()
            assert set(map(str, ids[y, x])) == set(record["objects"])
            assert not ids[[0, -1]].any()
            assert not ids[:, [0, -1]].any()
            eyes.append(np.array(view["pose"])[:3, 3])
        directions = eyes / np.linalg.norm(eyes, axis=1, keepdims=True)
        np.testing.assert_allclose(
            directions.mean(axis=0), np.eye(3)["xyz".index(up)] / 2, atol=1e-6
        )


def test_a_bad_model_costs_only_itself_and_is_tried_again(boxes):
    good = boxes[1].read_bytes()
    boxes[1].write_bytes(good[:-9])
    result = batch([*boxes, "absent.obj"])
    assert "b.ply" in result.failed[boxes[1]]
    assert "does not exist" in result.failed[Path("absent.obj").absolute()]
    assert statuses("set") == {"a": "done", "b": "failed", "c": "done", "absent": "failed"}
    assert manifest("set")["models"][1]["error"] == result.failed[boxes[1]]
    assert sorted(path.name for path in Path("set").iterdir()) == ["a", "c", "manifest.json"]
    boxes[1].write_bytes(good)
    again = batch(boxes)
    assert (list(again.rendered), list(again.skipped)) == ([boxes[1]], [boxes[0], boxes[2]])
    assert statuses("set") == {"a": "done", "b": "done", "c": "done", "absent": "failed"}


def test_a_changed_model_or_a_lost_file_is_rendered_again_and_users_files_stay(boxes):
    batch(boxes)
    before = contents("set")
    Path("set/b/0001.npz").unlink()
    Path("set/b/notes.txt").write_text("mine")
    assert list(batch(boxes).rendered) == [boxes[1]]
    assert contents("set") == before | {"b/notes.txt": b"mine"}
    boxes[0].write_bytes(b"x" + boxes[0].read_bytes()[1:])
    assert list(batch(boxes).rendered) == [boxes[0]]


def test_each_model_gets_a_plain_folder_of_its_own(boxes):
    Path("set/mine").mkdir(parents=True)
    for name in ("A.stl", "mine.stl", "...stl", "nul.stl", "<ü>\n.stl", "x/a.STL"):
        Path("models", name).parent.mkdir(exist_ok=True)
        shutil.copy(boxes[0], Path("models", name))
    result = batch(["models", boxes[0]], views=1)
    names = {folder.name for folder in result.rendered.values()}
    assert names == {"_", "_ü_", "A", "a-2", "a-3", "b", "c", "mine-2", "nul-2"}
    assert batch(list(result.rendered)[::-1], views=1).skipped == result.rendered


def test_warnings_reach_the_caller_and_the_record(boxes):
    Path("plain.obj").write_text("mtllib lost.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    with pytest.warns(gv.GpuviewWarning, match=r"plain\.obj.*lost\.mtl"):
        batch("plain.obj")
    assert "lost.mtl" in json.loads(Path("set/plain/model.json").read_text())["warnings"][0]


def test_a_full_disk_leaves_no_part_of_a_model(boxes, monkeypatch):
    write = layout.write_view

    def failing(folder, number, *rest):
        if number:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(folder, number, *rest)

    monkeypatch.setattr(layout, "write_view", failing)
    assert "No space left" in batch(boxes[0]).failed[boxes[0]]
    assert list(contents("set")) == ["manifest.json"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:40], "cannot resume"),
        (lambda text: '{"name": "an app"}', "it has no 'format'"),
        (lambda text: text.replace('version": 1', 'version": 4'), "version 4, so upgrade"),
        (lambda text: text.replace('"views": 2', '"views": 5'), "made with views 5"),
        (lambda text: text.replace('"folder": "a"', '"folder": "../a"'), "not a plain name"),
    ],
)
def test_a_manifest_that_does_not_fit_is_refused_and_kept(boxes, change, message):
    batch(boxes[0])
    path = Path("set/manifest.json")
    path.write_text(change(path.read_text()))
    before = contents("set")
    with refused(message):
        batch(boxes)
    assert contents("set") == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"views": 0}, "views"),
        ({"fov": 200}, "fov"),
        ({"up": "w"}, "up"),
        ({"outputs": ["normals"]}, "not 'normals'"),
        ({"outputs": []}, "at least one"),
        ({"size": (0, 1)}, "width"),
        ({"jobs": 2}, "not both"),
        ({"backend": "metal"}, "backend"),
        ({"models": []}, "no models"),
        ({"models": [gv.Scene()]}, "by their paths"),
        ({"output": "models/a.stl"}, "cannot write"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(boxes, options, message):
    with refused(message):
        batch(**{"models": boxes} | options)
    assert not Path("set").exists()


def test_two_runs_cannot_write_one_data_set(boxes, monkeypatch):
    monkeypatch.setattr(worker, "_render", lambda job: batch(boxes))
    assert "another batch is writing" in batch(boxes[0]).failed[boxes[0]]


def test_a_data_set_of_format_version_1_resumes(boxes):
    shutil.copytree(Path(__file__).with_name("data_set_v1"), "set")
    source, path = Path("set/triangle.off").absolute(), Path("set/manifest.json")
    path.write_text(path.read_text().replace("/models/triangle.off", str(source)))
    with refused("made with outputs .*face_id"):
        batch(source, views=1, size=(8, 6), outputs="depth")
    result = batch([source, boxes[0]], views=1, size=(8, 6))
    assert (list(result.skipped), list(result.rendered)) == ([source], [boxes[0]])
    old, new = (
        json.loads(Path("set", name, "model.json").read_text()) for name in ("triangle", "a")
    )
    assert old.keys() <= new.keys()
    assert old["views"][0].keys() <= new["views"][0].keys()


@pytest.mark.parametrize(
    ("outputs", "files"),
    [
        (["color"], {"color": "0000.png"}),
        (["face_id", "zbuffer"], {"arrays": "0000.npz"}),
        (["depth", "color"], {"color": "0000.png", "arrays": "0000.npz"}),
    ],
)
def test_only_the_chosen_outputs_are_rendered_and_written(boxes, monkeypatch, outputs, files):
    batch(boxes[0], "whole", views=1, outputs=ALL_OUTPUTS)
    frames, write = [], layout.write_view
    monkeypatch.setattr(layout, "write_view", lambda *a: frames.append(a[2]) or write(*a))
    batch(boxes[0], views=1, outputs=outputs)
    for name in ALL_OUTPUTS - set(outputs):
        with refused(f"needs {name}"):
            getattr(frames[0], name)
    assert contents("set/a").keys() == {"model.json", *files.values()}
    record = json.loads(Path("set/a/model.json").read_text())
    assert {key: name for key, name in record["views"][0].items() if isinstance(name, str)} == files
    assert record["format_version"] == manifest("set")["format_version"] == 2
    if "color" in files:
        assert contents("set")["a/0000.png"] == contents("whole")["a/0000.png"]
    if "arrays" in files:
        with np.load("set/a/0000.npz") as chosen, np.load("whole/a/0000.npz") as whole:
            assert set(chosen) == set(outputs) - {"color"}
            for name in chosen:
                np.testing.assert_array_equal(chosen[name], whole[name])
    assert list(batch(boxes[0], views=1, outputs=outputs[::-1]).skipped) == [boxes[0]]


def test_resuming_notices_other_outputs(boxes):
    batch(boxes[0], outputs="depth")
    before = contents("set")
    for outputs in (None, "face_id", ["depth", "color"]):
        with refused("made with outputs .'depth'.; use the same"):
            batch(boxes[0], outputs=outputs)
    assert contents("set") == before
    # A model's folder that comes from another data set has files of the same names.
    batch(boxes[0], "other", outputs="face_id")
    shutil.copytree("other/a", "set/a", dirs_exist_ok=True)
    assert list(batch(boxes[0], outputs="depth").rendered) == [boxes[0]]
    assert contents("set") == before


def test_progress_is_a_flag(boxes):
    with refused("progress must be True or False"):
        gv.render_batch(boxes, "set", progress="no")
