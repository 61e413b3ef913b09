import numpy as np
import pytest

import gpuview as gv
from gpuview.picking import surface
from gpuview.scene.frozen import FrozenScene


def random_triangle(rng, with_normals, mirrored):
    """A scene's draws, and the world corners of its one triangle under a random affine matrix."""
    vertices, normals = rng.normal(size=(2, 3, 3))
    model = np.eye(4)
    model[:3] = rng.normal(size=(3, 4))
    if (np.linalg.det(model) < 0) != mirrored:
        model[:3, 0] *= -1
    scene = gv.Scene()
    scene.add(gv.Mesh(vertices, [(0, 1, 2)], normals if with_normals else None), model)
    return FrozenScene(scene).draws, vertices @ model[:3, :3].T + model[:3, 3]


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("with_normals", [False, True])
@pytest.mark.parametrize("inside", [True, False])
def test_one_point_agrees_with_the_general_path(with_normals, mirrored, inside, monkeypatch):
    rng, general, first = np.random.default_rng(5), surface.surface_points, np.array([0])
    if inside:
        # Without the general path to fall back on, the plain-float one must give the answer.
        monkeypatch.delattr(surface, "surface_points")
    for _ in range(10):
        draws, corners = random_triangle(rng, with_normals, mirrored)
        weights = rng.dirichlet(np.ones(3)) if inside else rng.permutation([-0.1, 0.4, 0.7])
        origin = 5 * rng.normal(size=3)
        direction = rng.uniform(0.1, 3) * (weights @ corners - origin)
        one = surface.surface_point(draws, 0, 0, origin, direction)
        many = general(draws, first, first, origin[None], direction[None])
        for value, column in zip(one, many, strict=True):
            assert value == pytest.approx(column[0], abs=1e-9)
        if inside:
            assert one.barycentric == pytest.approx(weights, abs=1e-9)
            assert one.position == pytest.approx(weights @ corners, abs=1e-9)
        else:
            assert one.barycentric.min() == 0
