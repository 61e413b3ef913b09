import json

import numpy as np
import pytest
from PIL import Image

import gpuview as gv


@pytest.mark.parametrize(
    ("options", "normal"),
    [
        ("--view back", [0, 0, -1]),
        ("--view top --up z", [0, 0, 1]),
        ("--azimuth -90 --elevation 0 --fov 20", [-1, 0, 0]),
        ("--azimuth 0 --elevation -90 --lens 50", [0, -1, 0]),
    ],
)
def test_camera_options_choose_the_side(gpuview, options, normal):
    hit = json.loads(gpuview(f"pick box.stl 320 240 --json {options}").out)
    assert hit["normal"] == pytest.approx(normal)


@pytest.mark.parametrize(
    "view", ["isometric", "dimetric", "trimetric", "cavalier", "cabinet", "sheet"]
)
def test_each_view_shows_the_whole_box_at_its_true_place(gpuview, view):
    assert gpuview(f"render box.stl --size 80x60 --view {view}").status == 0
    frame = gv.Frame.load("out")
    assert frame.mask[1:-1, 1:-1].sum() == frame.mask.sum() > 500
    np.testing.assert_allclose(np.abs(frame.point_cloud()[0] / (1, 2, 3)).max(axis=1), 1, atol=1e-3)


def test_shadow_wireframe_and_turntable(gpuview):
    gpuview("render box.stl --size 80x60 --shadow --turntable 5 --samples 1 -o a")
    gpuview("render box.stl --size 80x60 --wireframe -o b")
    shadowed, wired = gv.Frame.load("a"), gv.Frame.load("b")
    assert len(set(shadowed.color[~shadowed.mask, 0])) == 2
    assert 0 < wired.mask.sum() < wired.objects[1].box[2] * wired.objects[1].box[3] / 2
    with Image.open("a/turntable.gif") as animation:
        assert (animation.n_frames, animation.size) == (5, (80, 60))


def test_trace(gpuview):
    line = "trace -1,0,0 --translate 0,1,0 --eye 0,0,2 --target 0,0,0 --fov 90 --size 100x100"
    found = json.loads(gpuview(f"{line} --json").out)
    assert found["steps"]["eye"]["coordinates"] == [-1, 1, -2, 1]
    assert found["steps"]["window"]["coordinates"][:2] == pytest.approx([25, 75])
    assert gpuview(f"{line} --near 3").out.endswith("clipped by: near\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--view top --fov 30", "parallel projection"),
        ("--fov 30 --lens 50", "cannot be used together"),
        ("--view sheet --turntable 4", "four cameras"),
        ("--turntable 0", "at least 1"),
        ("--up w", "up must be"),
    ],
)
def test_options_that_cannot_work_are_refused(gpuview, options, message):
    done = gpuview(f"render box.stl --size 8x8 {options}")
    assert (done.status, message in done.err) == (2, True), done.err
