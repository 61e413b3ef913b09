import numpy as np
import pytest

import gpuview as gv
from gpuview.geometry.normals import with_normals


def prism(sides, dtype):
    """The walls of a regular prism about the z axis, with no normals."""
    angles = 0.3 + 2 * np.pi * np.arange(sides) / sides
    vertices = [(np.cos(angle), np.sin(angle), z) for z in (0, 1) for angle in angles]
    here, following = np.arange(sides), np.roll(np.arange(sides), -1)
    lower = np.column_stack([here, following, following + sides])
    upper = np.column_stack([here, following + sides, here + sides])
    return gv.Mesh(np.array(vertices, dtype), np.concatenate([lower, upper]))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("sides", "normals_per_position"), [(8, 2), (9, 1), (10, 1)])
def test_a_prism_is_smooth_all_round_from_nine_sides_up(sides, normals_per_position, dtype):
    mesh = with_normals(prism(sides, dtype), flat=False)
    distinct = np.unique(np.column_stack([mesh.vertices, mesh.normals]).round(5), axis=0)
    assert len(distinct) == 2 * sides * normals_per_position
