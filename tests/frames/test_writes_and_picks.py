"""A frame's arrays are the user's to write into, and its picks leave out unpickable nodes."""

import pickle

import pytest

import gpuview as gv

from support import ORTHO, RED, flat, quad, scene_of

WRITABLE = "color", "depth", "zbuffer", "object_id", "instance_id", "face_id", "mask", "normals"


def reloaded(frame, folder):
    frame.save(folder / "frame.npz")
    return gv.Frame.load(folder / "frame.npz")


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize("name", [*WRITABLE, "positions"])
def test_a_write_changes_its_own_array_and_nothing_else(renderer, tmp_path, name, loaded):
    # The right half of the image, 2 away. Pixel (48, 16) has its centre at x = 33/64, y = 31/64.
    frame = renderer.render(scene_of((quad(-2, (0, 1)), flat(RED))), ORTHO)
    frame = reloaded(frame, tmp_path) if loaded else frame
    getattr(frame, name)[:] = 9
    assert (getattr(frame, name) == (True if name == "mask" else 9)).all()
    position = pytest.approx([33 / 64, 31 / 64, -2])
    if name != "positions":
        assert frame.positions[16, 48] == position
    if name != "normals":
        assert frame.normals[16, 48].tolist() == [0, 0, 1]
    assert name == "mask" or frame.mask.sum() == 32 * 64
    hit, cloud = frame.pick(48, 16), frame.point_cloud()
    assert (hit.object_id, hit.instance_id, hit.face_id, hit.depth) == (1, 0, 1, 2)
    assert (hit.position, hit.normal.tolist()) == (position, [0, 0, 1])
    assert frame.objects[1].box == (32, 0, 32, 64)
    assert cloud.positions[:, 2].tolist() == [-2] * (32 * 64)
    assert (cloud.colors == (255, 0, 0)).all()


def test_a_saved_frame_keeps_the_write_and_its_positions(renderer, tmp_path):
    frame = renderer.render(scene_of(quad(-2)), ORTHO)
    frame.depth[:] *= 1000
    for copy in (reloaded(frame, tmp_path), pickle.loads(pickle.dumps(frame))):
        assert (copy.depth == 2000).all()
        assert (copy.positions[..., 2] == -2).all()


def test_a_pick_passes_through_unpickable_nodes(renderer, tmp_path):
    scene = scene_of(quad(-5, (0, 1)))
    group = scene.add()
    scene.add(quad(-2, y=(0, 1)), parent=group)
    group.pickable = False
    frame = renderer.render(scene, ORTHO)
    group.pickable = True
    assert frame.object_id[10, 40] == 2
    assert (frame.pick(40, 10).object_id, frame.pick(40, 10).depth) == (1, 5)
    assert frame.pick(30, 10) is None
    assert frame.pick(30, 10, radius=2).position == pytest.approx([1 / 64, 43 / 64, -5])
    loaded = reloaded(frame, tmp_path)
    assert loaded.pick(40, 10) is None
    assert loaded.pick(40, 30, radius=2).object_id == 1
