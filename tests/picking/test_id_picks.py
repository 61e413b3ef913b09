import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

from support import ORTHO, quad, refused, scene_of


@pytest.mark.parametrize(("method", "precision"), [("hybrid", 1e-12), ("color", 1e-5)])
def test_a_hit_on_a_tilted_plane(renderer, method, precision):
    scene = gv.Scene()
    scene.add(
        quad(0, (-4, 4), (-4, 4)), translate((0, 0, -3)) @ rotate(45, "y"), id=9, name="slope"
    )
    hit = renderer.pick(scene, gv.Camera.perspective(90), 40.9, 36.2, method)
    # The ray through the centre of pixel (40, 36) meets the plane x + z = -3.
    step = np.array([8.5 / 32, -4.5 / 32, -1])
    depth = 3 / (1 - step[0])
    u, v = depth * step[0] * 2**0.5 / 8 + 0.5, depth * step[1] / 8 + 0.5
    assert (hit.object_id, hit.name, hit.instance_id, hit.face_id) == (9, "slope", 0, 0)
    assert hit.depth == pytest.approx(depth, abs=precision)
    assert hit.position == pytest.approx(depth * step, abs=precision)
    assert hit.normal == pytest.approx([0.5**0.5, 0, 0.5**0.5])
    assert hit.barycentric == pytest.approx([1 - u, u - v, v])


def test_normals_of_a_stretched_and_mirrored_ball_point_outwards(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.sphere(0.4, 128, 64), translate((0, 0, -3)) @ scale((-2, 1, 1)))
    hit = renderer.pick(scene, ORTHO, 45, 28)
    gradient = (hit.position - (0, 0, -3)) / (4, 1, 1)
    assert hit.normal == pytest.approx(gradient / np.linalg.norm(gradient), abs=1e-9)


def test_picks_agree_with_the_frame(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.torus(), [rotate(angle, "x") for angle in (0, 70)])
    frame = renderer.render(scene)
    for y, x in np.random.default_rng(0).integers(0, 64, (60, 2)):
        hit = renderer.pick(scene, None, x, y, "color")
        assert hit == frame.pick(x, y)
        assert (hit is not None) == frame.mask[y, x]
        if hit:
            assert (hit.instance_id, hit.face_id) == (frame.instance_id[y, x], frame.face_id[y, x])
            assert hit.normal == pytest.approx(frame.normals[y, x], abs=1e-6)


def test_bad_picks(renderer):
    scene = scene_of(quad())
    for x, y in ((64, 0), (0, -0.5)):
        with refused(rf"pixel \({x}, {y}\) is outside the 64x64 image"):
            renderer.pick(scene, ORTHO, x, y)
    with refused("method must be one of"):
        renderer.pick(scene, ORTHO, 1, 1, "guess")
    with refused("camera must be a Camera"):
        renderer.render(scene, np.eye(4))
