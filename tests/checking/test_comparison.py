import numpy as np
import pytest

import gpuview as gv
from gpuview.cli.demo_scene import demo_scene
from gpuview.transforms import translate

from support import ORTHO, flat, quad, refused, scene_of


def arrays_of(frame):
    names = "color", "depth", "object_id", "instance_id", "face_id"
    return {name: getattr(frame, name) for name in names}


def test_two_renderers_and_a_subpixel_move_agree(renderers):
    scene, camera = demo_scene()
    scene.node("board").material = gv.Material(polygon_offset=(-1, -1))
    frame = renderers(200, 140).render(scene, camera)
    moved = camera.tile(0.004, -0.004, 200, 140, (200, 140))
    report = gv.compare(renderers(200, 140, "reference").render(scene, moved), frame)
    assert report.ok, report
    assert sum(stage.excused for stage in report.stages)


@pytest.mark.parametrize("outputs", [None, ["color"], ["depth"], ["object_id"]])
def test_a_missing_object_of_4_by_4_is_caught_by_each_output(renderer, outputs):
    scene = scene_of((quad(), flat(0.5)), (quad(-1.9, (0, 0.125), (0, 0.125)), flat(0.52)))
    frames = [renderer.render(scene, ORTHO)]
    scene.node(2).visible = False
    frames.append(renderer.render(scene, ORTHO))
    expected, actual = (getattr(f, outputs[0]) for f in frames) if outputs else frames
    for report in (gv.compare(actual, expected), gv.compare(expected, actual)):
        assert report.first_failure.box == (32, 28, 4, 4)
    assert outputs or report.first_failure.objects == (1, 2)


def test_colour_may_differ_by_two_and_no_more():
    expected = np.dstack([np.tile(np.arange(0, 200, 5), (9, 1))] * 3).astype(np.uint8)
    assert gv.compare(expected + 2, expected)
    assert gv.compare(expected / 255, expected)
    assert gv.compare(expected + 3, expected).first_failure.failed >= 9 * 38


def test_in_arrays_an_edge_may_move_by_one_pixel_and_no_more(renderer):
    def frame(pixels):
        scene = gv.Scene()
        scene.add(quad(x=(-0.5, 0.5), y=(-0.5, 0.5)), translate((pixels / 32, 0, 0)))
        return arrays_of(renderer.render(scene, ORTHO))

    assert gv.compare(frame(1), frame(0)).stages[0].excused == 64
    assert gv.compare(frame(1), frame(0))
    assert not gv.compare(frame(1), frame(0), excuse_edges=False)
    assert not gv.compare(frame(2), frame(0))


def test_notes_tell_a_flip_and_what_was_not_compared(renderer):
    frame = renderer.render(scene_of(quad(y=(0, 1))), ORTHO)
    notes = gv.compare({"depth": frame.depth[::-1]}, frame).notes
    assert notes[0].startswith("only expected has color")
    assert notes[1] == "actual would match if it were upside down"


def test_what_cannot_be_compared_is_refused():
    for actual, message in (
        (np.zeros((4, 5)), "5x4 and expected is 4x4"),
        (np.zeros((4, 4, 3)), "actual has .'color'"),
        (np.zeros((4, 4), np.uint8), "say which"),
        ({"colour": 1}, "may have the keys"),
        ("a.png", "must be a Frame"),
    ):
        with refused(message):
            gv.compare(actual, np.zeros((4, 4)))
