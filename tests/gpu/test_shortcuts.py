"""No shortcut changes a pixel: each is compared with the plain path, and with the reference."""

import os
from contextlib import contextmanager
from itertools import product

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu import occlusion
from gpuview.gpu.backend import GlBackend
from gpuview.gpu.compute import culling, suitability
from gpuview.transforms import rotate, scale, translate

from support import ORTHO, assert_same_frame, flat, quad, random_scenes, run_python, scene_of

SEEDS = range(int(os.environ.get("GPUVIEW_TEST_SCENES", 24)))
BALL = gv.shapes.sphere(0.5, 200, 100)


@contextmanager
def shortcuts(renderer, on):
    """All of them at once, however little they save; or none."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(renderer._backend.tools, "uses_compute", on)
        patch.setattr(culling, "WORTHWHILE_FACES", 0)
        # The compute rasteriser rounds in its own way, and has its own tests.
        patch.setattr(suitability, "LARGEST_MEAN_AREA", -1)
        patch.setattr(occlusion, "WORTHWHILE_FACES", 0 if on else np.inf)
        yield


def assert_unchanged(renderer, scene, camera):
    with shortcuts(renderer, False):
        plain = renderer.render(scene, camera)
    with shortcuts(renderer, True):
        assert_same_frame(renderer.render(scene, camera), plain)
    return plain


def triangles(draws):
    drawn = sum(vertices * instances for vertices, instances in draws) // 3
    draws.clear()
    return drawn


@pytest.mark.parametrize("seed", SEEDS)
def test_random_scenes(renderer, seed):
    scene, camera = random_scenes.hard_scene(np.random.default_rng(seed))
    assert_unchanged(renderer, scene, camera)
    with shortcuts(renderer, True):
        report = renderer.verify(scene, camera)
    assert report.ok, report


def near_misses(rng, camera, size, inside, count=6000):
    """Specks and slivers whose corners and edges lie about a snapping step from pixel centres."""
    centres = rng.integers(-2, np.add(size, 2), (count, 1, 2)) + 0.5
    along = rng.normal(size=(count, 1, 2)) * rng.choice([0, 1], (count, 1, 2), p=(0.3, 0.7))
    pixels = centres + along * rng.normal(size=(count, 3, 1)) * rng.choice(
        [0.01, 0.4, 2], (count, 1, 1)
    )
    pixels += rng.normal(size=(count, 3, 2)) * rng.choice([0.001, 0.004, 0.3], (count, 3, 1))
    if inside:
        pixels = pixels.clip(0.3, np.subtract(size, 0.3))
    depths = rng.uniform(1, 4, (count, 1, 1)) + rng.normal(size=(count, 3, 1)) / 100
    return camera.unproject(np.dstack([pixels, depths]), size).reshape(-1, 3)


@pytest.mark.parametrize("seed", SEEDS)
def test_triangles_that_rounding_decides(renderers, seed):
    rng, pick = np.random.default_rng(seed), random_scenes.pick
    size = pick(rng, (64, 64), (37, 50), (2001, 5))
    lens = pick(rng, ORTHO, gv.Camera.perspective(60 * size[1] / size[0], 0.9, 9))
    eye = rng.normal(size=3) * pick(rng, 0, 3, 1e6)
    camera = lens.look_at(eye, eye + rng.normal(size=3))
    model = rotate(70, (1, 2, 3)) @ scale(
        np.array(pick(rng, (1, 1, 1), (-1, 3, 0.5))) * pick(rng, 1, 1e-9, 1e9)
    )
    corners = near_misses(rng, camera, size, inside=seed % 4 > 0) @ np.linalg.inv(model[:3, :3]).T
    scene, material = gv.Scene(), flat(cull=("back", "front", None)[seed % 3])
    for piece in np.split(corners, pick(rng, 1, 1, 8)):
        scene.add(gv.Mesh.from_primitive("triangles", piece), model, material)
    assert assert_unchanged(renderers(*size), scene, camera).mask.sum() > 50


@pytest.mark.parametrize("seed", SEEDS)
def test_dense_meshes_from_inside_and_out(renderer, seed):
    rng, scene = np.random.default_rng(seed), gv.Scene()
    material = gv.Material(cull=("back", "front", None)[seed % 3])
    scene.add(BALL, [random_scenes.transform(rng) for _ in range(3)], material)
    floor = gv.Shadow(gv.Light.point((1, 6, 2)), (0, 1, 0, 1.5))
    scene.shadows += [floor] * (seed % 4 == 0)
    eye = scene.nodes[0].transform[0, :3, 3] + rng.normal(size=3) * (0.2, 2)[seed % 2]
    camera = gv.Camera.perspective(80, 0.01, 20).look_at(eye, (0, 0, 0))
    cameras = [gv.Viewport(camera, 0, 0, 64, 64), gv.Viewport(camera, 9, 30, 41, 50)]
    frame = assert_unchanged(renderer, scene, cameras)
    with shortcuts(renderer, True):
        for x, y in rng.integers(64, size=(5, 2)):
            hit = renderer.pick(scene, cameras, x, y, "color")
            assert (hit.face_id if hit else -1) == frame.face_id[y, x]


def test_tiles_and_hidden_rows(monkeypatch, renderer):
    monkeypatch.setattr(GlBackend, "limits", renderer._backend.limits._replace(image_size=40))
    scene, material = gv.Scene(), gv.Material(cull="back")
    for x in range(-4, 5):
        scene.add(
            BALL if x == 2 else gv.shapes.sphere(0.3, 12, 6),
            translate((x / 4, x / 5, -3)),
            material,
        )
    scene.node(2).visible = False
    with gv.Renderer(64, 64) as tiled:
        assert set(assert_unchanged(tiled, scene, ORTHO).names) == {1, *range(3, 10)}


def test_culling_leaves_about_a_triangle_a_pixel(renderer, draws):
    scene = gv.Scene()
    scene.add(BALL, translate((0, 0, -3)), gv.Material(cull="back"))
    with shortcuts(renderer, True):
        frame = renderer.render(scene, ORTHO)
    assert frame.mask.sum() / 2 < triangles(draws) < 2 * frame.mask.sum()


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize(("wall_right", "hidden"), [(1, True), (0.45, False)])
def test_a_hidden_mesh_is_skipped(renderers, draws, samples, wall_right, hidden):
    renderer, scene = renderers(samples=samples), scene_of(quad(-1, (-1, wall_right)))
    scene.add(BALL, translate((0, 0, -4)))
    assert (2 in renderer.render(scene, ORTHO).object_id) != hidden
    assert (triangles(draws) < 10) == hidden
    assert_unchanged(renderer, scene, ORTHO)


@pytest.mark.parametrize("shared", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_instances_behind_a_wall_are_skipped_and_those_behind_a_pinhole_are_not(
    renderer, draws, seed, shared
):
    rng, ball = np.random.default_rng(seed), gv.shapes.sphere(1, 16, 8)
    (x, y), pixel = rng.integers(-30, 30, 2) / 32, 1 / 32
    walls = [
        ((-1, x), (-1, 1)),
        ((x + pixel, 1), (-1, 1)),
        ((x, 1), (-1, y)),
        ((x, 1), (y + pixel, 1)),
    ]
    scene = scene_of(*((quad(-2, *sides), flat()) for sides in walls))
    places = np.vstack([rng.uniform((-1, -1, -8), (1, 1, -2), (150, 3)), (x, y, -3)])
    for place in places:
        mesh = ball if shared else gv.Mesh(ball.vertices, ball.faces, ball.normals)
        scene.add(mesh, translate(place) @ scale(rng.uniform(0.1, 0.3)))
    frame = renderer.render(scene, ORTHO)
    assert triangles(draws) < len(ball.faces) * 75
    assert frame.object_id[round(31 - 32 * y), round(32 + 32 * x)] > 4
    assert_same_frame(assert_unchanged(renderer, scene, ORTHO), frame)


def test_opengl_3_3_without_extensions_gives_the_same_frames(renderer, tmp_path):
    code = """if True:
        import sys, gpuview as gv
        scene, renderer = gv.Scene(), gv.Renderer(64, 64, "gl")
        scene.add(gv.shapes.teapot(detail=14), material=gv.Material(cull="back"))
        context = renderer._backend.context.gl
        print(context.version_code, "GL_MESA_pack_invert" in context.extensions)
        for _ in range(3):
            renderer.render(scene).save(sys.argv[1])
    """
    plain = {"MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_EXTENSION_OVERRIDE": "-GL_MESA_pack_invert"}
    found = run_python(code, tmp_path / "frame.npz", env=os.environ | plain)
    assert found == "330 False\n" or "llvmpipe" not in renderer.device
    scene = scene_of(
        (gv.shapes.teapot(detail=14), gv.Material(cull="back")), background=gv.Scene().background
    )
    with shortcuts(renderer, True):
        assert_same_frame(gv.Frame.load(tmp_path / "frame.npz"), renderer.render(scene))


def test_a_sliver_that_snapping_turns_over_is_kept(renderer):
    """The third corner lies 0.88 snapping steps on one side of the long edge, and snaps across."""
    covered = 0
    for sign, cull in product((1, -1), ("back", "front")):
        heights = 20.5 + sign * np.array([-0.51, 0.49, -0.49]) / 256
        corners = ORTHO.unproject(
            np.column_stack([(6.5, 56.5, 51.5), heights, (2, 2, 2)]), (64, 64)
        )
        sliver = gv.Mesh(corners, [(0, 1, 2)])
        covered += assert_unchanged(renderer, scene_of((sliver, flat(cull=cull))), ORTHO).mask.sum()
    assert covered > 0


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_face_that_reaches_the_view_only_near_the_eye_is_kept(renderer, turn):
    camera = gv.Camera.perspective(90, 0.1, 20)
    # Two corners lie off one side of the image, and the third behind the eye.
    passing = gv.Mesh([(-9, -3, -5), (-9, 3, -5), (6, 0, 1)], [(0, 1, 2)])
    # All its corners are ahead, but too near to be placed, beside the mesh's furthest vertex.
    corners = [(-1, -1, -0.2), (1, -1, -0.2), (0, 1, -0.2), (0, 0, -19)]
    close = gv.Mesh(corners, [(0, 1, 2), (3, 3, 3)])
    for mesh in (passing, close):
        scene = gv.Scene()
        scene.add(mesh, rotate(turn, "z"), flat())
        assert assert_unchanged(renderer, scene, camera).mask[32, 32]


@pytest.mark.parametrize("side", range(18, 57, 2))
def test_a_pinhole_in_the_last_corner_of_an_instance_shows_it(renderer, side):
    """Whatever the instance's size, the occlusion test must look at all the blocks under it."""
    start, pixel = 7, 1 / 32
    low, high = start * pixel - 1, (start + side) * pixel - 1
    x, y = high - pixel, -high
    walls = [
        ((-1, x), (-1, 1)),
        ((high, 1.1), (-1, 1)),
        ((x, high), (-1.1, y)),
        ((x, high), (y + pixel, 1)),
    ]
    scene = scene_of(*((quad(-2, *sides), flat()) for sides in walls))
    tile = quad(-3, (low, high), (-high, -low))
    # The second instance lies in the image's corner, so that the blocks are counted from there.
    places = translate([(0, 0, 0), (-start * pixel, start * pixel, 0)])
    scene.add(gv.Mesh(tile.vertices, np.tile(tile.faces, (64, 1))), places, gv.Material())
    frame = assert_unchanged(renderer, scene, ORTHO)
    assert frame.object_id[start + side - 1, start + side - 1] == 5
