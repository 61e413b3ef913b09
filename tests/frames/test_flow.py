"""flow_to, against closed forms, OpenCV's projection and rays cast at the moved points."""

import pickle
from dataclasses import replace

import cv2
import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

from support import lenses
from support.gltf_files import animated_scene

SIZE = 160, 120
# One unit is one pixel of a 64x64 image, and y runs down.
FLAT = gv.Camera.orthographic(0, 64, 64, 0, -10, 10)
LENS = gv.Camera.perspective(45, 0.1, 100)
FRONT = LENS.look_at((0, 0, 4), (0, 0, 0))


def rectangle(x, y, width, height, z=0):
    corners = [(x, y, z), (x + width, y, z), (x + width, y + height, z), (x, y + height, z)]
    return gv.Mesh(corners, [(0, 1, 2), (0, 2, 3)])


def block(x, y, width, height):
    mask = np.zeros((64, 64), bool)
    mask[y : y + height, x : x + width] = True
    return mask


def placed(matrix, points):
    moved = points @ matrix[:, :3].T + matrix[:, 3]
    return moved[..., :3] / moved[..., 3:]


def followed(scene, camera, change, size=SIZE):
    """What each pixel's ray hits, and where in the world that point is after `change()`."""
    y, x = np.mgrid[: size[1], : size[0]]
    hits = gv.cast_rays(scene, *camera.pixel_rays(x, y, size))
    change()
    points = np.full((*x.shape, 3), np.nan)
    for node in (node for node in scene.nodes if node.mesh is not None):
        for instance, matrix in enumerate(node.world_transform.reshape(-1, 4, 4)):
            own = (hits.object_id == node.id) & (hits.instance_id == instance)
            corners = node.mesh.vertices[node.mesh.faces[hits.face_id[own]]]
            points[own] = placed(matrix, np.einsum("kc,kci->ki", hits.barycentric[own], corners))
    return hits, points


def judged(renderer, scene, cameras, change=lambda: None):
    """Checks the vectors. Returns `visible`, and what rays make of it, for each covered pixel."""
    first = renderer.render(scene, cameras[0])
    hits, points = followed(scene, cameras[0], change, renderer.size)
    flow = first.flow_to(renderer.render(scene, cameras[1]))
    same = first.mask & (hits.object_id == first.object_id) & (hits.face_id == first.face_id)
    assert same.sum() > 0.97 * first.mask.sum() > 0
    y, x = np.nonzero(same)
    seen = cameras[1].project(points[same], renderer.size)
    assert np.abs(flow.vectors[same] + np.column_stack([x, y]) + 0.5 - seen[:, :2]).max() < 1e-3
    assert np.isnan(flow.vectors[~first.mask]).all()
    assert not flow.visible[~first.mask].any()

    eye = cameras[1].unproject(seen * (1, 1, 1e-9), renderer.size)
    distances = np.linalg.norm(points[same] - eye, axis=1)
    reached = gv.cast_rays(scene, eye, points[same] - eye).distance
    in_image = ((seen[:, :2] >= 0) & (seen[:, :2] < renderer.size)).all(axis=1)
    return flow.visible[same], in_image & np.isclose(reached, distances, rtol=1e-7)


@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_a_rectangle_slides_over_another_and_out_of_the_image(renderers, backend):
    renderer, scene = renderers(backend=backend), gv.Scene()
    scene.add(rectangle(0, 0, 64, 40))
    card = scene.add(rectangle(40, 10, 20, 10, z=0.01))
    first = renderer.render(scene, FLAT)
    card.transform = translate((10.25, 3, 0))
    vectors, visible = first.flow_to(renderer.render(scene, FLAT))
    assert (vectors.dtype, visible.dtype) == (np.float32, bool)
    on_card, on_wall = block(40, 10, 20, 10), block(0, 0, 64, 40) & ~block(40, 10, 20, 10)
    assert np.allclose(vectors[on_card], (10.25, 3), atol=1e-5)
    assert np.allclose(vectors[on_wall], 0, atol=1e-5)
    assert np.array_equal(visible, block(40, 10, 14, 10) | (on_wall & ~block(50, 13, 14, 10)))


def test_a_moved_camera_against_opencv_on_a_20_km_floor(renderers):
    matrix = np.array([[150, 0, 75.0], [0, 140, 62], [0, 0, 1]])
    lens = gv.Camera.from_intrinsics(matrix, SIZE, near=0.1, far=1e5)
    turn, shift = np.array([0.05, -0.1, 0.2]), np.array([0.3, -0.1, -3])
    scene = gv.Scene()
    scene.add(gv.shapes.plane(), translate((0, 1.5, 0)) @ scale(20000))
    cameras = lens.with_extrinsics(np.eye(4)), lens.with_extrinsics(cv2.Rodrigues(turn)[0], shift)
    first, second = renderers(*SIZE).render_stack(scene, cameras)
    flow, (y, x) = first.flow_to(second), np.nonzero(first.mask)
    rays = np.column_stack([x, y, np.ones(len(x))]) @ np.linalg.inv(matrix).T
    points = rays * 1.5 / rays[:, 1:2]
    seen = cv2.projectPoints(points, turn, shift, matrix, None)[0][:, 0]
    assert np.abs(flow.vectors[y, x] + np.column_stack([x, y]) - seen).max() < 1e-3
    in_image = ((seen >= -0.5) & (seen < np.subtract(SIZE, 0.5))).all(axis=1)
    assert np.array_equal(flow.visible[y, x], in_image)


@pytest.mark.parametrize("name", ["barrel", "fisheye"])
def test_a_tiled_wall_through_a_lens_against_opencv(renderers, name):
    """Near a tile's edge, a pixel may have the ID of the tile beside the one that its ray meets."""
    renderer, camera, scene = renderers(*lenses.SIZE), lenses.camera_of(name), gv.Scene()
    places = translate([(x / 2, y / 2, 0) for x in range(-4, 4) for y in range(-4, 4)])
    wall, motion = scene.add(rectangle(0, 0, 0.5, 0.5), places), rotate(25, "z") @ scale(0.8)
    first = renderer.render(scene, camera)
    wall.transform = motion @ places
    flow, (y, x) = first.flow_to(renderer.render(scene, camera)), np.nonzero(first.mask)
    origins, directions = camera.pixel_rays(x, y, lenses.SIZE)
    points = origins - directions * origins[:, 2:] / directions[:, 2:]
    expected = lenses.opencv_positions(name, placed(motion, points))
    assert np.abs(flow.vectors[y, x] + np.column_stack([x, y]) + 0.5 - expected).max() < 1e-3
    in_image = ((expected >= 0) & (expected < lenses.SIZE)).all(axis=1)
    assert np.array_equal(flow.visible[y, x], in_image)


@pytest.mark.parametrize("lens", [LENS, gv.Camera.orthographic(-2, 2, -1.5, 1.5, 0, 20)])
def test_cameras_instances_and_vertices_move_at_once(renderers, lens):
    scene = gv.Scene()
    scene.add(gv.shapes.plane(), translate((0, -1, 0)) @ scale(5))
    torus = scene.add(gv.shapes.torus(), rotate(30, "x"))
    cubes = scene.add(gv.shapes.cube(0.6), translate([(-1, 0.5, 1), (1, -0.7, 1)]))

    def change():
        vertices = torus.mesh.vertices
        torus.mesh = torus.mesh.with_vertices(vertices + 0.1 * np.sin(3 * vertices[:, ::-1]))
        cubes.transform = cubes.transform @ np.array([rotate(70, "y"), scale((-1, 1.5, 1))])

    cameras = lens.orbit(0, 20, 5), lens.orbit(25, 30, 4.5)
    found, expected = judged(renderers(*SIZE), scene, cameras, change)
    assert 0.1 < (~expected).mean() < 0.5
    assert (found != expected).mean() < 0.01


def test_many_small_meshes_move_each_its_own_way(renderers):
    random, scene = np.random.default_rng(0), gv.Scene()
    scene.add(gv.Mesh.points([(0, 0, 9)]))
    for sides in random.integers(3, 9, 70).tolist():
        places = translate(random.uniform(-1.5, 1.5, (sides % 2 + 1, 3)))
        scene.add(gv.shapes.cone(slices=sides), places @ scale(0.3))

    def change():
        for node in scene.nodes[1:]:
            node.transform = node.transform @ rotate(random.uniform(-20, 20), "x")

    cameras = LENS.orbit(0, 20, 5), LENS.orbit(5, 25, 5)
    found, expected = judged(renderers(*SIZE), scene, cameras, change)
    assert 0.02 < (~expected).mean() < 0.5
    assert (found != expected).mean() < 0.03


@pytest.mark.parametrize(
    ("mesh", "degrees", "most_wrong"),
    [
        (gv.shapes.sphere(), 40, 0.01),
        (gv.shapes.sphere(), 3, 0.003),
        (gv.shapes.cube(1.5), 82, 0),
        (gv.shapes.cube((2, 2, 0.001)), 170, 0),
        (rectangle(-1, -1, 2, 2), 170, 0.003),
    ],
    ids=["ball", "ball a little", "cube", "thin plate", "two-sided sheet"],
)
def test_a_turning_object_hides_itself(renderers, mesh, degrees, most_wrong):
    scene = gv.Scene()
    node = scene.add(mesh)

    def turn():
        node.transform = rotate(degrees, "y")

    found, expected = judged(renderers(*SIZE), scene, (FRONT, FRONT), turn)
    assert (found != expected).mean() <= most_wrong


def test_the_inside_of_a_bowl_has_no_speckles(renderers):
    scene = gv.Scene()
    scene.add(gv.shapes.sphere(), scale(6))
    found, expected = judged(renderers(*SIZE), scene, (FRONT, LENS.orbit(10, 5, 3)))
    assert np.array_equal(found, expected)


def test_a_thin_plate_hides_a_sloping_table(renderers):
    """The plate is 0.001 above the table, where a pixel is 0.03 wide."""
    scene = gv.Scene()
    scene.add(gv.shapes.plane(), scale(4))
    plate = scene.add(gv.shapes.plane(), translate((-0.6, 0.001, 0)))

    def slide():
        plate.transform = translate((0.6, 0.001, 0))

    cameras = LENS.orbit(0, 40, 4), LENS.orbit(7, 43, 4)
    found, expected = judged(renderers(*SIZE), scene, cameras, slide)
    assert (found != expected).mean() < 0.01 < 0.1 < (~expected).mean()


def test_in_one_plane_tiles_hide_nothing_but_overlapping_cards_do(renderers, renderer):
    scene = gv.Scene()
    places = [(x / 8, y / 8, 0) for x in range(-8, 8) for y in range(-8, 8)]
    scene.add(rectangle(0, 0, 1 / 8, 1 / 8), translate(places))
    first, second = renderers(*SIZE).render_views(scene, [FRONT, LENS.orbit(60, 30, 12)])
    assert np.array_equal(first.flow_to(second).visible, first.mask)

    scene = gv.Scene()
    card, _ = scene.add(rectangle(0, 0, 10, 10)), scene.add(rectangle(0, 20, 64, 44))
    first = renderer.render(scene, FLAT)
    card.transform = translate((30, 30, 0))
    visible = first.flow_to(renderer.render(scene, FLAT)).visible
    assert np.array_equal(visible, first.mask & ~block(30, 30, 10, 10))


def test_a_skinned_mesh(renderers):
    scene, _ = animated_scene(np.random.default_rng(3))
    scene.pose(0, 1.0)
    camera = LENS.orbit(0, 0, 6, scene.bounds.mean(axis=0))
    found, expected = judged(renderers(*SIZE), scene, (camera, camera), lambda: scene.pose(0, 1.2))
    assert (found != expected).mean() < 0.05


def test_a_projective_model(renderers):
    scene, matrix = gv.Scene(), 2 * np.eye(4)
    node, matrix[3, 0] = scene.add(gv.shapes.cube()), 0.8
    judged(renderers(*SIZE), scene, (FRONT, FRONT), lambda: setattr(node, "transform", matrix))


def test_nothing_moves_in_a_still_scene(renderers):
    scene, holes = gv.Scene(), np.full((4, 4, 4), 255, np.uint8)
    holes[1:3, 1:3, 3] = 0
    scene.add(gv.shapes.torus(), None, gv.Material(polygon_mode="line", line_width=3))
    scene.add(gv.shapes.sphere(), scale(0.7))
    scene.add(
        gv.shapes.plane(),
        translate((0, 0, 2)) @ rotate(90, "x"),
        gv.Material(texture=gv.Texture(holes)),
    )
    scene.clip_planes = [(1, 0, 0, 0.5)]
    frame = renderers(*SIZE).render(scene, FRONT)
    flow = frame.flow_to(frame)
    assert np.abs(flow.vectors[frame.mask]).max() < 1e-6
    assert np.array_equal(flow.visible, frame.mask)


def test_wide_lines_and_points_move_as_a_whole(renderer):
    scene = gv.Scene()
    line = gv.Mesh.lines([(5, 10, 0), (40, 10, 0)], [(0, 1)])
    nodes = [
        scene.add(mesh, None, gv.Material(line_width=4, point_size=6))
        for mesh in (line, gv.Mesh.points([(20, 40, 0)]))
    ]
    first = renderer.render(scene, FLAT)
    scene.set_transforms(nodes, translate([(2, 3, 0)] * 2))
    flow = first.flow_to(renderer.render(scene, FLAT))
    assert np.allclose(flow.vectors[first.mask], (2, 3))
    assert np.array_equal(flow.visible, first.mask)


def test_a_point_that_becomes_nan_and_a_mesh_that_gets_seams(renderer):
    scene, card = gv.Scene(), rectangle(0, 0, 10, 10)
    cloud, node = scene.add(gv.Mesh.points([(20.5, 40.5, 0), (30.5, 40.5, 0)])), scene.add(card)
    first = renderer.render(scene, FLAT)
    cloud.mesh = cloud.mesh.with_vertices([(np.nan, 0, 0), (31.5, 42.5, 0)])
    colors = np.linspace(0, 1, 18).reshape(2, 3, 3)
    node.mesh = card.with_vertices(np.add(card.vertices, (1, 2, 0)), colors=colors)
    flow = first.flow_to(renderer.render(scene, FLAT))
    assert np.array_equal(flow.visible, block(0, 0, 10, 10) | block(30, 40, 1, 1))
    assert np.allclose(flow.vectors[flow.visible], (1, 2))
    assert np.isnan(flow.vectors[40, 20]).all()


# Each: a change to two instances of a square, and which then have vectors and which are visible.
CHANGES = {
    "removed": (lambda scene, node: scene.remove(node), [], []),
    "hidden": (lambda scene, node: setattr(node, "visible", False), [0, 1], []),
    "fewer": (lambda scene, node: setattr(node, "transform", node.transform[:1]), [0], [0]),
    "other faces": (lambda scene, node: setattr(node, "mesh", gv.shapes.cube(20)), [], []),
    "equal faces": (
        lambda scene, node: setattr(node, "mesh", rectangle(0, 0, 10, 10)),
        [0, 1],
        [0, 1],
    ),
    "clipped": (lambda scene, node: setattr(scene, "clip_planes", [(-1, 0, 0, 20)]), [0, 1], [0]),
    "beyond far": (
        lambda scene, node: setattr(node, "transform", translate([(0, 0, 0), (30, 0, -11)])),
        [0, 1],
        [0],
    ),
    "culled": (
        lambda scene, node: setattr(node, "material", gv.Material(cull="back")),
        [0, 1],
        [0, 1],
    ),
    "culled away": (
        lambda scene, node: setattr(node, "material", gv.Material(cull="front")),
        [0, 1],
        [],
    ),
    "clear": (
        lambda scene, node: setattr(node, "material", replace(node.material, color=(1, 1, 1, 0))),
        [0, 1],
        [],
    ),
}


@pytest.mark.parametrize(("change", "moved", "visible"), CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("with_another", [False, True])
def test_what_vanishes(renderer, change, moved, visible, with_another):
    scene = gv.Scene()
    node = scene.add(rectangle(0, 0, 10, 10), translate([(0, 0, 0), (30, 0, 0)]))
    if with_another:
        scene.add(rectangle(0, 40, 10, 10))
    first = renderer.render(scene, FLAT)
    change(scene, node)
    flow = first.flow_to(renderer.render(scene, FLAT))
    another = block(0, 40, 10, 10) & with_another
    for found, instances in (
        (np.isfinite(flow.vectors).all(axis=2), moved),
        (flow.visible, visible),
    ):
        assert np.array_equal(
            found, another | (np.isin(first.instance_id, instances) & (first.object_id == node.id))
        )


def test_points_that_pass_behind_the_camera(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.plane(), translate((0, -1, 0)) @ scale(20))
    first, second = renderer.render_views(scene, [FRONT, LENS.look_at((0, 0, -1), (0, 0, -2))])
    flow, behind = first.flow_to(second), first.positions[..., 2] > -1
    assert behind.any()
    assert np.array_equal(np.isfinite(flow.vectors).all(axis=2), first.mask & ~behind)
    assert not flow.visible[behind].any()


def test_viewports(renderer):
    """A point that moves under an inset is hidden, although the inset shows the same face."""
    scene = gv.Scene()
    node = scene.add(rectangle(0, 0, 64, 64))
    views = [gv.Viewport(FLAT, 0, 0, 64, 64), gv.Viewport(FLAT, 32, 0, 16, 16)]
    first = renderer.render(scene, views)
    node.transform = translate((8, 0, 0))
    flow, inset = first.flow_to(renderer.render(scene, views)), block(32, 0, 16, 16)
    assert np.allclose(flow.vectors[..., 0], np.where(inset, 2, 8))
    assert np.array_equal(
        ~flow.visible, block(24, 0, 8, 16) | block(46, 0, 2, 16) | block(56, 0, 8, 64)
    )


def test_errors_name_the_cause(renderers, renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.cube())
    frame = renderer.render(scene)
    loaded, halves = (
        pickle.loads(pickle.dumps(frame)),
        [gv.Viewport(FRONT, x, 0, 32, 64) for x in (0, 32)],
    )
    for first, second, message in (
        (loaded, frame, r"meshes.*loaded"),
        (frame, loaded, r"second frame.*meshes.*loaded"),
        (frame, frame.depth, "must be a Frame"),
        (frame, renderers(*SIZE).render(scene), "64x64 and 160x120"),
        (frame, renderer.render(scene, halves), "viewports"),
        (renderer.render(scene, outputs="depth"), frame, "needs object_id"),
        (
            frame,
            renderer.render(scene, outputs=("object_id", "instance_id", "face_id")),
            "needs depth",
        ),
    ):
        with pytest.raises(gv.GpuviewError, match=message):
            first.flow_to(second)
