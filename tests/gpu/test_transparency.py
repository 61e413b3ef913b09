import itertools

import numpy as np
import pytest

import gpuview as gv
from gpuview.pipeline import ordering
from gpuview.transforms import translate

from support import BLUE, ORTHO, flat, quad, rgb, scene_of


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_blending_runs_back_to_front_in_any_order_of_adding(renderer, order):
    layers = [
        (quad(-1), flat((1, 0, 0, 0.5))),
        (quad(-2), gv.Material((0, 1, 0, 0.5))),
        (quad(-3), flat((0, 0, 1, 0.5))),
    ]
    scene = scene_of(*(layers[i] for i in order))
    frame = renderer.render(scene, ORTHO)
    assert frame.color[32, 32] == pytest.approx([128, 64, 32, 255], abs=1)
    assert (frame.object_id[32, 32], frame.depth[32, 32]) == (order.index(0) + 1, 1)
    from_behind = renderer.render(scene, ORTHO.look_at((0, 0, -5), (0, 0, 0)))
    assert rgb(from_behind) == pytest.approx([32, 64, 128], abs=1)


def test_nested_surfaces_are_sorted_face_by_face(renderer):
    scene = gv.Scene(background=0)
    scene.add(gv.shapes.sphere(0.9), translate((0, 0, -3)), flat((1, 0, 0, 0.5)))
    scene.add(gv.shapes.sphere(0.5), translate((0, 0, -3)), flat((0, 1, 0, 0.5), shading="flat"))
    # From the front: red 1/2, green 1/4, green 1/8, red 1/16.
    assert rgb(renderer.render(scene, ORTHO), 34, 30) == pytest.approx([143, 96, 0], abs=2)


def test_state_changes_are_bounded():
    scene = gv.Scene()
    for x, shading in ((-2, "flat"), (2, "smooth")):
        scene.add(gv.shapes.sphere(), translate((x, 0, 0)), flat((1, 1, 1, 0.5), shading=shading))
    draws = scene._draw_list()
    camera = gv.Camera.perspective().look_at((0, 3, 7), (0, 0, 0))
    view = gv.viewing.view.View(camera.view_matrix, np.eye(4), None)
    runs = ordering.far_to_near(draws.layout.draws, draws, view, draws.shown)
    assert len(runs) <= 2 * ordering.MOST_STATE_CHANGES
    for index in (0, 1):
        faces = np.concatenate([faces for owner, faces in runs if owner == index])
        assert sorted(faces) == list(range(len(gv.shapes.sphere().faces)))


def test_what_glass_does_to_ids_and_depth(renderer):
    def seen(material):
        frame = renderer.render(scene_of((quad(-5), flat(BLUE)), (quad(-2), material)), ORTHO)
        return frame.object_id[32, 32], frame.depth[32, 32], frame.color[32, 32, 0] > 0

    assert seen(flat((1, 0, 0, 0.1))) == (2, 2, True)
    assert seen(flat((1, 0, 0, 0.1), depth_write=False)) == (1, 5, True)
    assert seen(flat((1, 0, 0, 0))) == (1, 5, False)


def test_alpha_in_a_texture_blends_or_cuts_out(renderer):
    texture = gv.Texture([[(1, 0, 0, 0.2), (1, 0, 0, 0.6)]], filter="nearest")
    blended = renderer.render(scene_of((quad(), flat(texture=texture))), ORTHO)
    assert blended.color[32, [5, 60], 0].tolist() == [51, 153]
    cut = flat(texture=texture, alpha_test=("greater", 0.5))
    frame = renderer.render(scene_of((quad(), cut)), ORTHO)
    assert frame.color[32, [5, 60]].tolist() == [[0, 0, 0, 255], [255, 0, 0, 255]]
    assert frame.object_id[32, [5, 60]].tolist() == [0, 1]


def test_blend_factors(renderer):
    base = quad(-5), flat((0.2, 0.4, 1))
    for factors, expected in (
        (("one", "one"), [153, 204, 255]),
        (("zero", "src_color"), [20, 41, 102]),
    ):
        scene = scene_of(base, (quad(-2), flat(0.4, blend=factors)))
        assert rgb(renderer.render(scene, ORTHO)) == pytest.approx(expected, abs=1)


def test_faces_whose_centres_tie_keep_their_order_whatever_rounding_says(renderer):
    camera = ORTHO.look_at((0.3, 0.7, 1.1), (0.1, 0.2, -2))
    for shift in np.linspace(0.01, 0.3, 12):
        scene = gv.Scene(background=0)
        scene.add(quad(), camera.pose, flat((1, 0, 0, 0.5)))
        scene.add(quad(), camera.pose @ translate((shift, shift, 0)), flat((0, 1, 0, 0.5)))
        assert rgb(renderer.render(scene, camera), 40, 36) == pytest.approx([64, 128, 0], abs=1)
