"""The same face drawn twice has the same z (OpenGL 2.1, appendix A). `verify` allows either."""

import numpy as np
import pytest

import gpuview as gv

PASSES_A_TIE = {"equal", "lequal", "gequal", "always"}


@pytest.mark.parametrize(
    "comparison", [*sorted(PASSES_A_TIE), "never", "less", "greater", "notequal"]
)
def test_a_face_drawn_again_shows_if_its_comparison_accepts_equality(renderer, comparison):
    triangle = gv.Mesh([(-1, -1, 0.3), (1, -0.8, -0.5), (0.1, 1, 0)], [(0, 1, 2)])
    scene = gv.Scene()
    first = scene.add(triangle)
    second = scene.add(triangle, material=gv.Material(depth_test=comparison, layer=1))
    frame = renderer.render(scene, gv.Camera.perspective(40, 1, 9).look_at((0, 0, 4), (0, 0, 0)))
    winner = second if comparison in PASSES_A_TIE else first
    assert np.unique(frame.object_id).tolist() == [0, winner.id]
