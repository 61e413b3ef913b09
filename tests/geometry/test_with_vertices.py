"""New vertices on the same faces."""

import gc
import pickle
import weakref

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu.compute.tables import FaceTable
from gpuview.gpu.geometry import GpuFaces
from gpuview.transforms import rotate, transform_points

from support import ORTHO, assert_same_frame, refused, scene_of

CAMERA = gv.Camera.perspective(40, 1, 20).look_at((1, 2, 4), (0, 0, 0))


def bare(mesh):
    return gv.Mesh(mesh.vertices, mesh.faces)


def roof(slope):
    """Two quads that meet along x = 0, and fall away by `slope` on each side."""
    return np.array([(x, y, -3 - slope * abs(x)) for x in (-1, 0, 1) for y in (-1, 1)], float)


ROOF_FACES = [(0, 2, 3), (0, 3, 1), (2, 4, 3), (4, 5, 3)]


@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_sharp_edges_stay_where_the_first_mesh_had_them(renderers, backend):
    def brightness(first_slope, slope):
        mesh = (
            gv.Mesh(roof(first_slope), ROOF_FACES).with_vertices(roof(0)).with_vertices(roof(slope))
        )
        scene = scene_of(mesh, ambient=0, lights=[gv.Light.directional((1, 0, 0))])
        return renderers(backend=backend).render(scene, ORTHO).color[32, 31, 0]

    # Beside a sharp ridge the left side has its own normal, whose x is slope / hypot(1, slope).
    assert brightness(1, 0.2) == pytest.approx(255 * 0.2 / np.hypot(1, 0.2), abs=1)
    # On a smooth ridge the normal points nearly straight up, however steep the sides now are.
    assert brightness(0.2, 1) < 10


def test_normals_follow_the_vertices_across_seams():
    torus = gv.shapes.torus(1, 0.4, 96, 48)
    turn = rotate(70, (1, 2, 3))
    moved = torus.with_vertices(transform_points(turn, torus.vertices) * 3 + 5)
    # A one-sided mean at a seam would be off by half a segment, which is 0.03 or more.
    assert np.abs(moved.normals - torus.normals @ turn[:3, :3].T).max() < 0.005
    cube = gv.shapes.cube()
    assert cube.with_vertices(cube.vertices * (1, 2, 3)).normals == pytest.approx(cube.normals)


@pytest.mark.parametrize("shading", ["smooth", "flat"])
@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("shape", ["cylinder", "cone", "teapot", "sphere"])
def test_verify_judges_a_deformed_mesh(renderer, shape, strip, shading):
    first = getattr(gv.shapes, shape)()
    first = bare(first) if strip else first
    points = first.vertices / np.abs(first.vertices).max()
    mesh = first.with_vertices(points + 0.2 * np.sin(3 * points[:, ::-1]))
    report = renderer.verify(scene_of((mesh, gv.Material(shading=shading))), CAMERA)
    assert report.ok, report


def test_what_is_given_is_used_and_the_rest_is_kept(renderer):
    ball, rng = gv.shapes.sphere(1, 12, 6), np.random.default_rng(0)
    colors, points = rng.random((len(ball.vertices), 3)), ball.vertices * 0.8
    first = gv.Mesh(ball.vertices, ball.faces, ball.normals, colors, ball.uvs)
    mesh = pickle.loads(pickle.dumps(first.with_vertices(points, -ball.normals)))
    expected = gv.Mesh(points, ball.faces, -ball.normals, colors)
    assert_same_frame(*(renderer.render(scene_of(m), CAMERA) for m in (mesh, expected)))
    assert (mesh.uvs == ball.uvs).all()
    assert mesh.bounds == pytest.approx(ball.bounds * 0.8)
    assert (first.with_vertices(points, colors=colors * 0).colors == (0, 0, 0, 1)).all()
    assert gv.Mesh.points(points, ball.normals).with_vertices(points).normals is None


@pytest.mark.parametrize("strip", [False, True])
@pytest.mark.parametrize("segments", [8, 64])
def test_faces_are_uploaded_once(renderer, monkeypatch, segments, strip):
    first = (
        gv.shapes.cylinder(1, 1, segments) if segments == 8 else gv.shapes.sphere(1, segments, 32)
    )
    first, uploads = bare(first) if strip else first, []
    for kind in (GpuFaces, FaceTable):
        monkeypatch.setattr(
            kind, "__init__", lambda *a, init=kind.__init__: uploads.append(init(*a))
        )
    scene = scene_of(first)
    for step in range(1, 5):
        scene.node(1).mesh = scene.node(1).mesh.with_vertices(first.vertices / step)
        assert renderer.render(scene, CAMERA).mask.any()
        if step == 1:
            after_first = len(uploads)
    assert len(uploads) == after_first > 0


def test_a_chain_keeps_only_its_first_mesh_alive():
    mesh = gv.shapes.cube().with_vertices(gv.shapes.cube(2).vertices)
    second = weakref.ref(mesh)
    mesh = mesh.with_vertices(mesh.vertices)
    gc.collect()
    assert second() is None


def test_bad_vertices_are_refused():
    cube = gv.shapes.cube()
    with refused(r"as many as the mesh has\) must have shape \(24, 3\)"):
        cube.with_vertices(cube.vertices[1:])
    with refused("must be finite"):
        cube.with_vertices(cube.vertices * np.nan)
    with refused("normals"):
        cube.with_vertices(cube.vertices, cube.normals[1:])
