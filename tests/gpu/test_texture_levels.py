"""The compute rasteriser works out its own derivatives, and so chooses the mipmap level itself."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.pipeline.texture import set_given_levels
from gpuview.transforms import rotate, translate

SIDE, LEVEL_STEP = 256, 20


@pytest.mark.parametrize("angle", [10, 35, 80, 125])
def test_the_level_is_the_logarithm_of_the_steeper_derivative(renderer, monkeypatch, angle):
    """With t constant, all scale factors that OpenGL 2.1 allows in section 3.8.8 are equal."""
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", True)
    levels = [np.full((SIDE >> n, SIDE >> n, 3), LEVEL_STEP * n, np.uint8) for n in range(9)]
    projective = np.array([(3, 0, 0.5), (0, 0, 0), (0.7, 0.3, 1.6)])
    texture = gv.Texture(levels[0], transform=projective, mipmap="nearest")
    set_given_levels(texture, levels)
    y, x = np.mgrid[-1:1:25j, -1:1:25j].reshape(2, -1)
    first = np.arange(25 * 25).reshape(25, 25)[:-1, :-1].reshape(-1, 1, 1)
    faces = np.add(first, [(0, 1, 26), (0, 26, 25)]).reshape(-1, 3)
    square = gv.Mesh(np.c_[x, y, 0 * x], faces, uvs=np.c_[x, y])
    model = translate((0, 0, -2.2)) @ rotate(angle, "z") @ rotate(40, (1, 1, 0))
    scene = gv.Scene()
    scene.add(square, model, gv.Material("white", lit=False, texture=texture))
    frame = renderer.render(scene, gv.Camera.frustum(-0.5, 0.5, -0.5, 0.5, 1, 9))

    # A ray through the near plane at (x, y, -1) meets the square where this homography says.
    to_stq = projective @ np.linalg.inv(model[:3, [0, 1, 3]])

    def texel_column(column, row):
        ray = [(column + 0.5) / 64 - 0.5, 0.5 - (row + 0.5) / 64, -np.ones(len(row))]
        s, _, q = to_stq @ ray
        return SIDE * s / q

    (rows, columns), step = np.nonzero(frame.mask), 1e-4
    moved = [texel_column(columns + step, rows), texel_column(columns, rows + step)]
    level = np.log2(np.abs(moved - texel_column(columns, rows)).max(axis=0) / step)
    shown = frame.color[rows, columns, 0] / LEVEL_STEP
    assert len(np.unique(shown)) > 2
    # Rounding to the nearest level gives 0.5, and drivers approximate the logarithm.
    assert np.abs(shown - level).max() < 0.6
