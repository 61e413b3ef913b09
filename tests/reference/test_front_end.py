"""The reference's own front end against closed forms."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.checking.envelope import Envelope
from gpuview.checking.pixel_stages import judge_pixels, pixel_notes
from gpuview.pipeline.outputs import OUTPUTS, Output
from gpuview.reference import outputs
from gpuview.reference.backend import ReferenceBackend, commands_of
from gpuview.reference.normals import generated_normals
from gpuview.reference.painter import paint
from gpuview.scene.frozen import FrozenScene
from gpuview.transforms import rotate, translate
from gpuview.viewing.rect import Rect

from support import ORTHO, flat, quad, rgb, scene_of


def test_instances_pair_with_the_childs_running_fastest(renderers):
    scene = gv.Scene()
    parents = scene.add(None, [np.eye(4), rotate(180, "z")])
    places = translate([(0.25, 0.5, 0), (0.5, 0.5, 0), (0.75, 0.5, 0)])
    scene.add(quad(-2, (-0.1, 0.1), (-0.1, 0.1)), places, parent=parents)
    frame = renderers(backend="reference").render(scene, ORTHO)
    assert frame.instance_id[16, [40, 48, 56]].tolist() == [0, 1, 2]
    assert frame.instance_id[48, [24, 16, 8]].tolist() == [3, 4, 5]


@pytest.mark.parametrize(("gap", "red", "blue"), [(1e-12, 64, 128), (1e-6, 128, 64)])
def test_blended_faces_go_far_to_near_and_ties_in_drawing_order(renderers, gap, red, blue):
    # The blue quad is drawn second, and lies further by `gap`. The one on top gives 1/2, not 1/4.
    scene = scene_of((quad(-2), flat((1, 0, 0, 0.5))), (quad(-2 - gap), flat((0, 0, 1, 0.5))))
    frame = renderers(backend="reference").render(scene, ORTHO)
    assert rgb(frame, 10, 32) == [red, 0, blue]


@pytest.mark.parametrize(("sides", "smooth"), [(8, False), (9, True)])
def test_sides_that_meet_at_up_to_40_degrees_are_smooth(sides, smooth):
    angles = 2 * np.pi * np.arange(sides) / sides
    rim = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(sides)])
    here, following = np.arange(sides), (np.arange(sides) + 1) % sides
    # Triangles that stand upright on the rim's edges.
    peaks = (rim + rim[following]) / 2 + (0, 0, 1)
    mesh = gv.Mesh(np.vstack([rim, peaks]), np.column_stack([here, following, sides + here]))
    outward = (rim + rim[following]) / (2 * np.cos(np.pi / sides))
    first_corners = generated_normals(mesh, flat=False)[:, 0]
    np.testing.assert_allclose(first_corners, rim if smooth else outward, atol=1e-12)


def test_a_new_output_needs_only_its_value(monkeypatch):
    image = Rect(0, 0, 64, 64)
    drawing = FrozenScene(scene_of(quad(x=(0, 1))), described=True).drawing(ORTHO, image)
    monkeypatch.setitem(OUTPUTS, "tag", Output("tag", np.int32, (), 5, -7, "label"))
    monkeypatch.setitem(outputs.VALUES, "tag", lambda f: 10 + f.faces.face_ids[f.owners])
    monkeypatch.setitem(OUTPUTS, "twice", Output("twice", np.float32, (), 6, 0, "measure"))
    monkeypatch.setitem(outputs.VALUES, "twice", lambda f: 2 * f.depths)
    drawing = drawing._replace(outputs=tuple(OUTPUTS))
    expected = ReferenceBackend((64, 64)).render(drawing, image)
    pixels = [32, 60, 4], [8, 60, 36]
    assert expected["tag"][pixels].tolist() == [-7, 10, 11]
    assert expected["twice"][pixels].tolist() == [0, 4, 4]

    wrong_tags = expected["tag"].copy()
    wrong_tags[pixels] += 1
    for actual, failures in ((expected, {}), (expected.replaced(tag=wrong_tags), {"ids": 3})):
        envelope = Envelope(actual, image, subpixel=1 / 256, z_floor=0)
        paint(envelope, commands_of(drawing, image).commands, image)
        stages = [each.stage for each in judge_pixels(envelope, actual, expected)]
        assert {stage.name: stage.failed for stage in stages if stage.failed} == failures
        assert "twice was not judged" in pixel_notes(envelope)[-1]
