import pathlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuview as gv

from support import assert_same_frame, quad, refused, scene_of

RELEASED = pathlib.Path(__file__).with_name("frame_v1.npz")


@pytest.fixture
def frame(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.sphere(), id=2**32 - 1, name="Kugel <ü>\n")
    return renderer.render(scene)


def test_a_saved_frame_comes_back_whole(frame, tmp_path):
    frame.save(tmp_path / "frame.npz")
    loaded = gv.Frame.load(tmp_path / "frame.npz")
    assert_same_frame(loaded, frame)
    np.testing.assert_array_equal(loaded.positions, frame.positions)
    np.testing.assert_array_equal(loaded.normals, frame.normals)
    assert loaded.pick(30, 30).name == "Kugel <ü>\n"
    assert loaded.pick(30, 30).barycentric == pytest.approx(frame.pick(30, 30).barycentric)
    assert loaded.pick(0, 0) is None


def test_format_version_1_still_loads():
    # A 4x4 view, fovy 90, of the plane z = -2, with ID 7.
    hit = gv.Frame.load(RELEASED).pick(0, 0)
    assert (hit.object_id, hit.name) == (7, "wall")
    assert [*hit.position, *hit.normal] == pytest.approx([-1.5, 1.5, -2, 0, 0, 1])


def test_a_folder_gets_four_files(frame, tmp_path):
    frame.save(tmp_path / "a" / "b")
    names = sorted(path.name for path in (tmp_path / "a" / "b").iterdir())
    assert names == ["color.png", "depth.png", "frame.npz", "ids.png"]
    assert (tmp_path / "a/b/color.png").read_bytes() == frame._repr_png_()
    with Image.open(tmp_path / "a/b/color.png") as image:
        np.testing.assert_array_equal(image, frame.color)


@pytest.mark.parametrize(
    "depths", [(2, 7), (0.001, 0.002), (1e-3, 9e6), (-3, 4), (0, 0), (6.5534, 6.5536)]
)
def test_the_depth_png_records_its_scale_and_never_clips(renderer, tmp_path, depths):
    scene = scene_of(quad(-depths[0], (-1, 0), (0, 1)), quad(-depths[1], (0, 1), (0, 1)))
    frame = renderer.render(scene, gv.Camera.orthographic(-1, 1, -1, 1, -10, 1e7))
    frame.save(tmp_path)
    with Image.open(tmp_path / "depth.png") as image:
        codes = np.asarray(image)
        scale, offset = float(image.text["depth_scale"]), float(image.text["depth_offset"])
    np.testing.assert_array_equal(codes > 0, frame.mask)
    assert np.abs(codes / scale + offset - frame.depth)[frame.mask].max() <= 0.5 / scale
    assert 0.5 / scale <= max(np.abs(depths).sum() / 10_000, 1e-4 * (depths == (0, 0)))


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_nothing_and_spoils_nothing(frame, tmp_path, monkeypatch, failure):
    (tmp_path / "color.png").write_bytes(b"earlier")
    real, opened = pathlib.Path.open, []

    def failing(path, mode="r", *args, **kwargs):
        opened.append(path)
        if "w" in mode and len(opened) % 3 == 0:
            real(path, mode).close()
            raise failure
        return real(path, mode, *args, **kwargs)

    monkeypatch.setattr(pathlib.Path, "open", failing)
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with (
            refused("No space")
            if isinstance(failure, OSError)
            else pytest.raises(KeyboardInterrupt)
        ):
            frame.save(folder)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_bad_files(frame, tmp_path):
    path = tmp_path / "frame.npz"
    with refused("frame.npz' does not exist"):
        gv.Frame.load(path)
    with refused(r"name a \.npz, \.png or \.html"):
        frame.save(tmp_path / "frame.exr")
    frame.save(path)
    with np.load(path) as archive:
        arrays = dict(archive)
    path.write_bytes(path.read_bytes()[:-40])
    with refused("cut off"):
        gv.Frame.load(path)
    for change, message in (
        ({"format_version": 4}, "version 4"),
        ({"face_id": 0}, "face_id has the wrong"),
    ):
        np.savez(path, **arrays | change)
        with refused(message):
            gv.Frame.load(path)
    np.savez(path, other=1)
    with refused("not a gpuview frame"):
        gv.Frame.load(path)


def test_an_interrupt_between_two_files_leaves_no_mixed_set(frame, tmp_path, monkeypatch):
    moves, move = [], Path.replace

    def interrupted(draft, path):
        moves.append(path)
        if len(moves) == 2:
            raise KeyboardInterrupt
        return move(draft, path)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        frame.save(tmp_path / "out")
    assert len([path for path in (tmp_path / "out").iterdir() if path.suffix != ".part"]) == 4
