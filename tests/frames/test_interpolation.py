"""interpolate, barycentric and normals, against closed forms and trimesh's rays."""

import pickle

import numpy as np
import pytest
import trimesh

import gpuview as gv
from gpuview.legacy import GL, Window
from gpuview.transforms import rotate, scale, translate

SIZE = 64, 64
FRONT = gv.Camera.perspective().look_at((0.3, 0.5, 4), (0, 0, 0))
FLAT = gv.Camera.orthographic(0, 64, 64, 0, -10, 10)
SIDE = gv.Camera.orthographic(-2, 2, -2, 2, 0, 20).look_at((5, 1, 1), (0, 0, 0))
TILTED = translate((0.2, 0, 0)) @ rotate(50, (1, 1, 0)) @ scale((1, 0.6, -1.2))


def placed(matrix, points):
    moved = points @ matrix[:, :3].T + matrix[:, 3]
    return moved[..., :3] / moved[..., 3:]


@pytest.mark.parametrize("backend", ["gl", "reference"])
@pytest.mark.parametrize("camera", [FRONT, SIDE])
def test_weights_and_corner_values_agree_with_trimesh(renderers, backend, camera):
    mesh, scene = gv.shapes.cube(1.5), gv.Scene()
    node = scene.add(mesh, TILTED)
    frame = renderers(backend=backend).render(scene, camera)
    y, x = np.nonzero(frame.mask)
    origins, directions = camera.pixel_rays(x, y, SIZE)
    triangles = placed(TILTED, mesh.vertices)[mesh.faces[frame.face_id[y, x]]]
    normals, _ = trimesh.triangles.normals(triangles)
    points, _ = trimesh.intersections.planes_lines(triangles[:, 0], normals, origins, directions)
    expected = trimesh.triangles.points_to_barycentric(triangles, points)
    inside = (expected >= 0).all(axis=1)
    assert inside.mean() > 0.99
    assert np.allclose(frame.barycentric[y, x][inside], expected[inside], rtol=0, atol=1e-6)
    assert np.nanmin(frame.barycentric) >= 0
    for channels in (2, 20):
        values = np.random.default_rng(0).random((12, 3, channels))
        found = frame.interpolate(node, values)
        assert (found.shape, found.dtype) == ((64, 64, channels), np.float32)
        blended = np.einsum("kc,kcv->kv", expected, values[frame.face_id[y, x]])
        assert np.allclose(found[y, x][inside], blended[inside], rtol=0, atol=1e-6)
        assert np.isnan(found[~frame.mask]).all()


def test_object_coordinates_of_instances_project_to_their_pixels(renderers):
    """The image is large enough for several portions, and the scene far from the origin."""
    size, far_off, scene = (320, 240), np.array([1e6, 0, -2e6]), gv.Scene()
    places = translate(far_off) @ np.array([TILTED, translate((1, 1, 0)) @ scale(0.5)])
    ball = scene.add(gv.shapes.sphere(), places)
    floor = scene.add(gv.shapes.plane(), translate(far_off - (0, 1, 0)) @ scale(20))
    camera = gv.Camera.perspective().look_at(np.add(far_off, (0, 1, 4)), far_off)
    frame = renderers(*size).render(scene, camera)
    for node, instance, matrix in (
        (ball, 0, places[0]),
        (ball, 1, places[1]),
        (floor, 0, floor.transform),
    ):
        found = frame.interpolate(node.id, node.mesh.vertices)
        assert np.array_equal(np.isfinite(found).all(axis=2), frame.object_id == node.id)
        y, x = np.nonzero((frame.object_id == node.id) & (frame.instance_id == instance))
        seen = camera.project(placed(matrix, found[y, x]), size)[:, :2]
        assert np.abs(seen - np.column_stack([x, y]) - 0.5).max() < 0.01


def test_a_projective_model_is_interpolated_in_its_own_space(renderer):
    matrix, scene = 2 * np.eye(4), gv.Scene()
    matrix[3, 0] = 1
    node = scene.add(gv.shapes.cube(), matrix)
    frame = renderer.render(scene, FRONT)
    found = placed(matrix, frame.interpolate(node, node.mesh.vertices)[frame.mask])
    assert np.allclose(found, frame.positions[frame.mask], atol=1e-3)


def test_lines_and_points(renderer):
    scene = gv.Scene()
    line = scene.add(
        gv.Mesh.lines([(0, 10, 0), (64, 10, 0)], [(0, 1)]), None, gv.Material(line_width=4)
    )
    dots = scene.add(gv.Mesh.points([(20, 40, 0), (40, 40, 0)]), None, gv.Material(point_size=4))
    frame = renderer.render(scene, FLAT)
    for values in ([[0], [64]], [[[0], [64]]]):
        assert np.allclose(frame.interpolate(line, values)[8:12, :, 0], np.arange(64) + 0.5)
    assert frame.interpolate(dots, [7, 9])[41, [18, 41]].tolist() == [7, 9]
    assert frame.barycentric[41, 18].tolist() == [1, 0, 0]
    assert np.isnan(frame.normals).all()


def test_a_mesh_with_seams_takes_a_row_for_each_given_vertex(renderer):
    square, scene = np.array([(0, 0, 0), (64, 0, 0), (64, 64, 0), (0, 64, 0)]), gv.Scene()
    node = scene.add(gv.Mesh(square, [(0, 1, 2), (0, 2, 3)], uvs=np.arange(12).reshape(2, 3, 2)))
    frame = renderer.render(scene, FLAT)
    assert len(node.mesh.vertices) == 6
    for vertices in (square, node.mesh.vertices):
        found = frame.interpolate(node, vertices[:, :2])
        assert np.allclose(found, np.dstack(np.meshgrid(range(64), range(64))) + 0.5)


def test_skipped_points_may_have_nan_values(renderer):
    points, scene = np.array([(np.nan, 0, 0), (20.5, 40.5, 0)]), gv.Scene()
    node = scene.add(gv.Mesh.points(points))
    frame = renderer.render(scene, FLAT)
    assert frame.interpolate(node, points)[40, 20].tolist() == [20.5, 40.5, 0]
    with pytest.raises(gv.GpuviewError, match=r"nan at index \[1, 0\]"):
        frame.interpolate(node, points[::-1])


def test_images_agree_with_picks_for_every_kind_of_mesh(renderer):
    """A pick works one point out by other code."""
    scene, cube = gv.Scene(), gv.shapes.cube()
    scene.add(gv.shapes.torus(), [TILTED, translate((1, 1, 0)) @ scale(0.5)])
    scene.add(
        gv.Mesh(cube.vertices, cube.faces), [translate((-1, 1, 0)), translate((1, -1, 0)) @ TILTED]
    )
    scene.add(gv.Mesh.lines([(-2, -1, 0), (1, 1, 2)], [(0, 1)], normals=[(0, 0, 1), (1, 0, 0)]))
    frame = renderer.render(
        scene, [gv.Viewport(FRONT, 0, 0, 64, 50), gv.Viewport(SIDE, 34, 34, 30, 30)]
    )
    assert len(frame.objects) == 3
    for y, x in np.argwhere(frame.mask)[::3].tolist():
        hit = frame.pick(x, y)
        assert np.allclose(frame.normals[y, x], hit.normal, atol=1e-6)
        assert np.allclose(frame.barycentric[y, x], hit.barycentric, atol=1e-6)


@pytest.mark.parametrize("other_meshes", [0, 70])
def test_a_classic_program_has_weights_but_no_nodes(other_meshes):
    """Its blocks share one mesh, and each counts its faces from 0."""
    with Window(64, 64) as window:
        for number in range(other_meshes):
            GL.glBegin((GL.GL_POINTS, GL.GL_LINES)[number % 2])
            for x in (-0.9, -0.8):
                GL.glVertex2f(x, 0.9)
            GL.glEnd()
        for left in (-1, 0):
            GL.glBegin(GL.GL_TRIANGLES)
            for x, y in ((left, -1), (left + 1, -1), (left, 1)):
                GL.glVertex2f(x, y)
            GL.glEnd()
        frame = window.frame()
    second, third = 8.5 / 32, 15.5 / 64
    assert np.allclose(frame.barycentric[48, [8, 40]], (1 - second - third, second, third))
    for call in (lambda: frame.interpolate(1, np.zeros(3)), lambda: frame.flow_to(frame)):
        with pytest.raises(gv.GpuviewError, match="classic program"):
            call()


def test_the_frame_keeps_the_mesh_that_it_was_rendered_with(renderer):
    scene = gv.Scene()
    node, hidden = scene.add(gv.shapes.cube()), scene.add(gv.shapes.cube())
    hidden.visible = False
    frame, vertices = renderer.render_stack(scene, [FRONT])[0], node.mesh.vertices
    node.mesh = gv.shapes.sphere()
    assert np.allclose(
        frame.interpolate(node, vertices), frame.positions, atol=1e-3, equal_nan=True
    )
    assert np.isnan(frame.interpolate(hidden, vertices)).all()


def test_barycentric_is_saved_with_the_users_writes(renderer, tmp_path):
    scene = gv.Scene()
    scene.add(gv.shapes.cube())
    frame = renderer.render(scene, FRONT)
    frame.barycentric[32, 32] = 5
    frame.save(tmp_path / "frame.npz")
    loaded = gv.Frame.load(tmp_path / "frame.npz")
    assert np.array_equal(loaded.barycentric, frame.barycentric, equal_nan=True)
    assert loaded.pick(32, 32).barycentric.sum() == pytest.approx(1)


def test_errors_name_the_cause(renderer):
    scene = gv.Scene()
    node, group = scene.add(gv.shapes.cube()), scene.add(None)
    frame, good = renderer.render(scene, FRONT), np.zeros((24, 2))
    for which, values, message in (
        (node, np.zeros((8, 2)), r"\(24, C\).*\(12, 3, C\).*not \(8, 2\)"),
        (node, np.zeros((12, 2, 2)), "shape"),
        (node, np.zeros((24, 0)), "shape"),
        (node, 1, "shape"),
        (node, "red", "array of numbers"),
        (node, good + np.nan, "finite"),
        (node, good - 1e40, "float32"),
        (group, good, "group"),
        ("cube", good, "must be a Node"),
        (True, good, "must be a Node"),
        (scene.add(gv.shapes.cube()), good, "when this frame was rendered"),
    ):
        with pytest.raises(gv.GpuviewError, match=message):
            frame.interpolate(which, values)
    with pytest.raises(gv.GpuviewError, match=r"meshes.*loaded"):
        pickle.loads(pickle.dumps(frame)).interpolate(node, good)
    with pytest.raises(gv.GpuviewError, match="needs instance_id and face_id"):
        renderer.render(scene, outputs="object_id").interpolate(node, good)
