"""Primitives, polygons, planes and shapes."""

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import gpuview as gv
from gpuview import geometry
from gpuview.geometry.clipping import clip_faces, clipped_corners

from support import ORTHO, flat, refused, scene_of

ELL = np.array([(1, 0, -2), (0, 0, -2), (0, 1, -2), (-1, 1, -2), (-1, -1, -2), (1, -1, -2)])
MODES = ["points", "lines", "line_loop", "line_strip", "triangles", "triangle_strip"]
MODES += ["triangle_fan", "quads", "quad_strip", "polygon"]


@pytest.mark.parametrize("mode", MODES)
def test_the_ten_primitives_match_mesa_under_flat_shading_and_culling(renderer, mesa, mode):
    from OpenGL import GL

    angles = np.radians(np.arange(12) * 30 + 8)
    points = np.column_stack([0.9 * np.cos(angles), 0.8 * np.sin(angles), np.full(12, -0.5)])
    if mode in ("triangle_strip", "quad_strip"):
        points = points[[0, 1, 11, 2, 10, 3, 9, 4, 8, 5, 7, 6]]
    colors = np.random.default_rng(0).integers(9, 256, (12, 3), np.uint8)
    mesh = gv.Mesh.from_primitive(mode, points, colors=colors)
    frame = renderer.render(scene_of((mesh, flat(shading="flat", cull="back"))), ORTHO)
    with mesa.blank((64, 64)) as read:
        GL.glShadeModel(GL.GL_FLAT)
        GL.glEnable(GL.GL_CULL_FACE)
        GL.glEnable(GL.GL_DEPTH_TEST)
        GL.glBegin(MODES.index(mode))
        for point, color in zip(points, colors, strict=True):
            GL.glColor3ub(*color)
            GL.glVertex3d(*point)
        GL.glEnd()
        expected = read()[0]
    assert frame.mask.any()
    np.testing.assert_array_equal(frame.color[..., :3], expected[..., :3])


def test_a_concave_polygon_covers_its_own_area_and_keeps_its_number(renderer):
    mesh = gv.Mesh.from_polygons([*ELL, (5, 5, 0)], [[0, 1, 6], range(6)])
    scene = scene_of((gv.Mesh.from_polygons(ELL, [range(6)]), flat(cull="back")))
    frame = renderer.render(scene, ORTHO)
    assert frame.mask.sum() == 3 * 32 * 32
    assert not frame.mask[:32, 32:].any()
    assert mesh.polygon_ids.tolist() == [0, 1, 1, 1, 1]
    assert renderer.pick(scene_of(mesh), ORTHO, 5, 60).polygon_id == 1


def test_planarity_convexity_and_holes():
    square = np.array([(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)])
    star = [(np.cos(a), np.sin(a)) for a in np.radians(np.arange(5) * 144)]
    assert [geometry.is_convex(p) for p in (square, ELL, star)] == [True, False, False]
    assert [geometry.is_planar(p) for p in (ELL, [*square[:3], (0, 4, 1)])] == [True, False]
    faces = geometry.triangulate(square, [square / 4 + (1, 1, 0)])
    assert trimesh.Trimesh([*square, *square / 4 + (1, 1, 0)], faces).area == pytest.approx(15)
    with refused("1 left over"):
        gv.Mesh.from_primitive("triangles", square)


def test_planes_and_boxes():
    plane = geometry.plane_through((0, 2, 0), (0, 2, 1), (1, 2, 0))
    assert_allclose(geometry.plane_distance(plane, [(7, 5, 1), (0, 0, 0)]), (3, -2))
    met = geometry.intersect_plane(plane, (0, 0, 0), [(1, 1, 0), (1, 0, 0)])
    assert_allclose(met, [(2, 2, 0), (np.nan,) * 3])
    assert geometry.bounding_box(ELL).tolist() == [[-1, -1, -2], [1, 1, -2]]


def test_disk_teapot_axes_and_grid():
    disk, teapot = gv.shapes.disk(2, 1, 400), gv.shapes.teapot()
    assert trimesh.Trimesh(disk.vertices, disk.faces).area == pytest.approx(3 * np.pi, 1e-3)
    for mesh in (disk, teapot):
        own = trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)
        agreement = np.einsum("fi,fci->f", own.face_normals, mesh.normals[mesh.faces])
        # The data leave slivers at the tip of the knob.
        assert agreement[own.area_faces > 1e-5].min() > 0
    # Newell's pot is 3.15 high, and GLUT halves it.
    assert np.ptp(teapot.vertices[:, 1]) == pytest.approx(1.575)
    assert trimesh.Trimesh(teapot.vertices, teapot.faces).volume > 0
    assert gv.shapes.axes(2).bounds.tolist() == [[0, 0, 0], [2, 2, 2]]
    assert len(gv.shapes.grid(4, 8).faces) == 18


@pytest.mark.parametrize("whole_numbers", [False, True])
def test_corners_left_lie_inside_all_planes_and_hold_the_clipped_polygon(whole_numbers):
    rng = np.random.default_rng(0)
    for _ in range(40):
        # Whole numbers put corners on planes, and make three lines meet.
        distances = rng.uniform(-1.5, 3, (50, 3, 6))
        distances = distances.round() if whole_numbers else distances
        (kept, weights), expected = clipped_corners(distances), clip_faces(distances)
        assert set(expected[0]) <= set(kept)
        assert min(weights.min(), (weights @ distances[kept]).min()) > -1e-9
        np.testing.assert_allclose(weights.sum(axis=2), 1)
        directions = rng.normal(size=(3, 20))
        reach = (weights[np.isin(kept, expected[0])] @ directions).max(axis=1)
        assert (reach > (expected[1] @ directions).max(axis=1) - 1e-9).all()
