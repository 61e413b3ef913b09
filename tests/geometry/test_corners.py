"""Normals, colours and uvs for each corner of each face."""

import pickle

import numpy as np
import pytest

import gpuview as gv
from gpuview.geometry.mesh import topology_of

from support import BLUE, ORTHO, RED, assert_same_frame, flat, refused, rgb, scene_of

SQUARE = np.array([(-1, -1, -2), (1, -1, -2), (1, 1, -2), (-1, 1, -2)], float)
FACES = np.array([(0, 1, 2), (0, 2, 3)])
SEAM = np.array([[(0, 0), (0.4, 0), (0.4, 1)], [(0.6, 0), (1, 1), (0.6, 1)]])
HALVES = np.array([[RED] * 3, [BLUE] * 3], float)
# A fold of 28 degrees along the shared edge, which is below the crease angle.
FOLDED = SQUARE + np.array([(0, 0, 0), (0, 0, -0.35), (0, 0, 0), (0, 0, -0.35)])


def test_the_given_vertices_keep_their_numbers():
    mesh = gv.Mesh(SQUARE, FACES, uvs=SEAM)
    for each in (mesh, pickle.loads(pickle.dumps(mesh))):
        assert (each.uvs[each.faces] == SEAM).all()
        assert each.vertex_ids.tolist() == [0, 1, 2, 3, 0, 2]
        assert (each.vertices == SQUARE[each.vertex_ids]).all()
        assert (each.vertex_ids[each.faces] == FACES).all()


@pytest.mark.parametrize("corners", [2, 3])
def test_random_corners_are_kept_with_no_needless_copy(corners):
    rng = np.random.default_rng(corners)
    vertices, faces = rng.normal(size=(40, 3)), rng.integers(0, 39, (200, corners))
    normals = rng.normal(size=(40, 3))
    colors = rng.integers(0, 2, (200, corners, 3)).astype(np.uint8) * 255
    second_uvs = rng.integers(0, 2, (200, corners, 2))
    make = gv.Mesh if corners == 3 else gv.Mesh.lines
    mesh = make(vertices, faces, normals, colors, second_uvs=second_uvs)
    assert (mesh.vertices[mesh.faces] == vertices[faces]).all()
    assert (mesh.normals[mesh.faces] == normals[faces]).all()
    assert (mesh.colors[mesh.faces][..., :3] * 255 == colors).all()
    assert (mesh.second_uvs[mesh.faces] == second_uvs).all()
    assert (mesh.colors[:, 3] == 1).all()
    rows = np.dstack([faces, colors, second_uvs]).reshape(-1, 6)
    assert len(mesh.vertices) == len(np.unique(rows, axis=0)) + 40 - len(np.unique(faces))


def test_colours_of_faces_are_drawn_and_verified(renderer):
    scene = scene_of((gv.Mesh(SQUARE, FACES, colors=HALVES), flat()))
    frame = renderer.render(scene, ORTHO)
    assert (rgb(frame, 50, 50), rgb(frame, 10, 10)) == ([255, 0, 0], [0, 0, 255])
    assert (frame.face_id[50, 50], frame.face_id[10, 10]) == (0, 1)
    assert renderer.verify(scene, ORTHO).ok


def test_a_uv_seam_does_not_show_in_the_shading(renderer):
    seamless = renderer.render(scene_of(gv.Mesh(FOLDED, FACES)), ORTHO)
    moved = gv.Mesh(SQUARE, FACES, uvs=SEAM).with_vertices(FOLDED)
    for mesh in (gv.Mesh(FOLDED, FACES, uvs=SEAM), moved):
        assert_same_frame(renderer.render(scene_of(mesh), ORTHO), seamless)
        assert renderer.verify(scene_of(mesh), ORTHO).ok


def test_with_vertices_takes_either_count():
    mesh = gv.Mesh(SQUARE, FACES, uvs=SEAM)
    colors = np.eye(4)[:, :3]
    for rows in (slice(None), mesh.vertex_ids):
        moved = mesh.with_vertices(FOLDED[rows], colors=colors[rows])
        assert topology_of(moved) is topology_of(mesh)
        assert (moved.vertices[moved.faces] == FOLDED[FACES]).all()
        assert (moved.colors[moved.faces][..., :3] == colors[FACES]).all()
        assert (moved.uvs[moved.faces] == SEAM).all()
    with refused(r"shape \(4, 3\) or \(6, 3\), not \(5, 3\)"):
        mesh.with_vertices(np.zeros((5, 3)))


def test_with_vertices_takes_corners_on_old_seams_and_new(renderer):
    seamed = gv.Mesh(SQUARE, FACES, uvs=SEAM)
    assert topology_of(seamed.with_vertices(FOLDED, colors=HALVES)) is topology_of(seamed)
    expected = renderer.render(scene_of(gv.Mesh(FOLDED, FACES, colors=HALVES)), ORTHO)
    for first in (seamed, gv.Mesh(SQUARE, FACES), gv.Mesh(SQUARE, FACES, [(0, 0, 1)] * 4)):
        mesh = first.with_vertices(SQUARE, colors=HALVES).with_vertices(FOLDED)
        assert_same_frame(renderer.render(scene_of(mesh), ORTHO), expected)
        assert renderer.verify(scene_of(mesh), ORTHO).ok


def test_normals_of_corners_leave_a_sharp_edge_when_the_mesh_moves():
    sharp = gv.Mesh(SQUARE, FACES, [[(0, 0, 1)] * 3, [(0, 0.6, 0.8)] * 3]).with_vertices(FOLDED)
    a, b, c = FOLDED[FACES].transpose(1, 0, 2)
    own = np.cross(b - a, c - a)
    own /= np.linalg.norm(own, axis=1, keepdims=True)
    assert np.allclose(sharp.normals[sharp.faces], own[:, None])


def test_polygons_take_a_list_for_each():
    vertices, polygons = [*SQUARE, (2, 0, -2)], [(0, 1, 2, 3), (1, 4, 2)]
    uvs = [[(vertex, number) for vertex in ring] for number, ring in enumerate(polygons)]
    mesh = gv.Mesh.from_polygons(vertices, polygons, uvs=uvs)
    assert (mesh.uvs[:, 0] == mesh.vertex_ids).all()
    assert (mesh.uvs[mesh.faces][..., 1] == mesh.polygon_ids[:, None]).all()
    with refused("uvs must have .* each corner of each polygon"):
        gv.Mesh.from_polygons(vertices, polygons, uvs=uvs[::-1])


def test_a_wrong_shape_names_both_right_ones():
    with refused(r"uvs .*one a corner.* \(4, 2\) or \(2, 3, 2\), not \(6, 2\)"):
        gv.Mesh(SQUARE, FACES, uvs=SEAM.reshape(6, 2))
    assert gv.Mesh(SQUARE, [], uvs=np.zeros((0, 3, 2))).uvs.shape == (4, 2)
