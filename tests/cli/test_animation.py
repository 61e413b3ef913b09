"""--animation and --time."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

from support.gltf_files import Document

VIEW = "a.gltf --size 48x24 --view front"


@pytest.fixture(autouse=True)
def _model(gpuview):
    """A triangle that slides by three times its width, or grows."""
    document = Document()
    node = document.node(mesh=document.mesh())
    document.animation((node, "translation", "LINEAR", [0, 0.2], [(0, 0, 0), (3, 0, 0)]), name="go")
    document.animation((node, "scale", "LINEAR", [0, 0.1], [(1, 1, 1), (2, 2, 2)]))
    Path("a.gltf").write_bytes(document.encoded())


def columns(image):
    return np.flatnonzero((np.asarray(image.convert("L")) > 128).any(axis=0))


def test_the_gif_holds_the_whole_motion_and_a_time_gives_one_of_its_frames(gpuview):
    assert gpuview(f"render {VIEW} --animation go").status == 0
    with Image.open("out/animation.gif") as gif:
        frames = [(columns(each), each.info["duration"]) for each in ImageSequence.Iterator(gif)]
    assert [duration for _, duration in frames] == [40] * 5
    lefts = [covered[0] for covered, _ in frames]
    assert np.ptp(np.diff(lefts)) <= 1
    assert 0 < lefts[0] < lefts[-1] < frames[-1][0][-1] < 47

    assert gpuview(f"render {VIEW} --animation 0 --time 0.1 -o still").status == 0
    assert not Path("still/animation.gif").exists()
    with Image.open("still/color.png") as still:
        assert columns(still).tolist() == frames[2][0].tolist()


def test_info_lists_the_animations(gpuview):
    found = json.loads(gpuview("info a.gltf --json").out)["animations"]
    assert found == pytest.approx({"go": 0.2, "1": 0.1})


def test_pick_and_verify_take_a_time(gpuview):
    hits = [gpuview(f"pick {VIEW} 21 14 --json --animation go --time {t}").out for t in (0, 0.1)]
    assert json.loads(hits[0]) is None
    assert json.loads(hits[1])["object_id"] == 1
    assert gpuview(f"verify {VIEW} --animation 1 --time 0.05 --samples 1").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.gltf --animation run", "no animation 'run'; the scene has ['go', '1']"),
        ("a.gltf --time 1", "--time needs --animation NAME"),
        ("a.gltf --animation go --time nan", "must be a finite number"),
        ("box.stl --animation 0", "has none"),
    ],
)
def test_a_bad_choice_writes_nothing(gpuview, line, message):
    result = gpuview(f"render {line}")
    assert (result.status, message in result.err, Path("out").exists()) == (2, True, False)
