import numpy as np
import pytest
import trimesh

import gpuview as gv
from gpuview.geometry.normals import with_normals

from support import refused

CORNERS, FACE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CORNERS, [(0, 1, 3)]), r"faces\[0\] holds index 3.*out of range for 3 vertices"),
        ((CORNERS, [(0, 1, -1)]), "index -1"),
        ((CORNERS, [(0, 1, 2**32 + 1)]), "out of range"),
        ((CORNERS, [(0, 1, 1.5)]), "whole numbers"),
        ((CORNERS, [(0, 1)]), r"faces must have shape \(N, 3\), not \(1, 2\)"),
        ((CORNERS, [(0, 1, 2), (0, 1)]), "rows of equal length"),
        (([(0, 0, 0), (1, np.nan, 0), (0, 1, 0)], FACE), r"vertices.*NaN.*\[1, 1\]"),
        (([(0, 0), (1, 0), (0, 1)], FACE), r"vertices must have shape \(N, 3\)"),
        (("cube", FACE), "array of numbers"),
        ((CORNERS, FACE, [(0, 0, 1)]), r"normals.*\(3, 3\)"),
        ((CORNERS, FACE, None, [(255, 0, 0)] * 3), "from 0 to 1"),
    ],
)
def test_bad_meshes(arguments, message):
    with refused(message) as caught:
        gv.Mesh(*arguments)
    assert isinstance(caught.value, ValueError)
    assert "\n" not in str(caught.value)


def test_arrays_are_copied_and_read_only():
    vertices = np.array(CORNERS, float)
    mesh = gv.Mesh(vertices, FACE, colors=np.full((3, 3), 51, np.uint8))
    vertices[:] = 9
    assert mesh.bounds.tolist() == [[0, 0, 0], [1, 1, 0]]
    assert mesh.colors[0] == pytest.approx([0.2, 0.2, 0.2, 1])
    with pytest.raises(ValueError, match="read-only"):
        mesh.vertices[0] = 1


def corner_normals(source, soup):
    mesh = gv.Mesh(source.vertices, source.faces)
    if soup:
        mesh = gv.Mesh(source.triangles.reshape(-1, 3), np.arange(source.faces.size).reshape(-1, 3))
    shaded = with_normals(mesh, flat=False)
    np.testing.assert_array_equal(shaded.vertices[shaded.faces], source.triangles)
    return shaded.normals[shaded.faces]


@pytest.mark.parametrize("soup", [False, True])
def test_generated_normals_are_smooth_on_curves_and_sharp_at_creases(soup):
    ball = trimesh.creation.icosphere(3)
    np.testing.assert_allclose(corner_normals(ball, soup), ball.triangles, atol=0.02)
    can = trimesh.creation.cylinder(1, 2, sections=64)
    on_cap = np.abs(can.face_normals[:, 2:, None]) > 0.5
    expected = np.where(on_cap, can.face_normals[:, None], can.triangles * (1, 1, 0))
    np.testing.assert_allclose(corner_normals(can, soup), expected, atol=0.02)


@pytest.mark.parametrize(
    ("mesh", "volume"),
    [
        (gv.shapes.cube((1, 2, 3)), 6),
        (gv.shapes.sphere(2, 200, 100), 32 / 3 * np.pi),
        (gv.shapes.cylinder(2, 3, 200), 12 * np.pi),
        (gv.shapes.cone(2, 3, 200), 4 * np.pi),
        (gv.shapes.torus(2, 0.5, 200, 100), np.pi**2),
    ],
)
def test_shapes_are_closed_and_face_outwards(mesh, volume):
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces)
    assert solid.is_watertight
    assert solid.volume == pytest.approx(volume, rel=2e-3)
    assert np.einsum("fci,fi->fc", mesh.normals[mesh.faces], solid.face_normals).min() > 0.99
