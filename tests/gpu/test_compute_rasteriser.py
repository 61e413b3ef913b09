"""The compute rasteriser, against closed forms, the reference and the driver's own rasteriser."""

import os

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu.compute import clusters, dispatch, suitability
from gpuview.transforms import rotate, scale, translate

from support import (
    GREEN,
    ORTHO,
    RED,
    assert_same_frame,
    flat,
    quad,
    random_scenes,
    refused,
    scene_of,
)
from support.fine_meshes import BALL, sheet, small_triangles

SEEDS = range(int(os.environ.get("GPUVIEW_TEST_SCENES", 10)))


def dome():
    """Half a ball, whose faces come in patches, as clusters need."""
    square = sheet(64, low=-1, high=1)
    outwards = square.vertices * (1, 1, 0) + (0, 0, 1)
    x, y = ((square.vertices[square.faces].mean(axis=1)[:, :2] + 1) * 2).astype(int).T
    faces = square.faces[np.argsort(4 * y + x, kind="stable")]
    return gv.Mesh(outwards / np.linalg.norm(outwards, axis=1, keepdims=True), faces)


DOME = dome()


@pytest.mark.parametrize("seed", SEEDS)
def test_random_scenes_pass_verify_and_repeat(renderer, passes, draws, seed):
    scene, camera = small_triangles(np.random.default_rng(seed))
    first = renderer.render(scene, camera)
    assert (passes[0], draws) == ("rasterise", [])
    assert_same_frame(renderer.render(scene, camera), first)
    report = renderer.verify(scene, camera)
    assert report.ok, report


def test_a_sheet_with_every_centre_on_a_corner_has_no_hole_and_no_overlap(renderer, passes):
    # It spans the centres of pixels 16 to 48. Left and bottom edges are covered.
    frame = renderer.render(scene_of(sheet(32, low=-15.5 / 32, high=16.5 / 32)), ORTHO)
    assert passes == ["rasterise"]
    assert frame.objects[1].box == (16, 16, 32, 32)
    assert frame.mask.sum() == len(np.unique(frame.face_id[frame.mask])) == 32 * 32
    assert (frame.depth[frame.mask] == 2).all()
    assert frame.zbuffer[frame.mask] == pytest.approx(0.2)


@pytest.mark.parametrize("arrangement", ["instances", "merged", "batches", "faces"])
def test_a_tie_goes_to_what_is_drawn_first(renderer, passes, arrangement):
    scene, tile = gv.Scene(background=0), sheet(24)
    if arrangement == "faces":
        scene.add(gv.Mesh(tile.vertices, np.vstack([tile.faces] * 2)), None, flat(RED))
    else:
        second = {"instances": tile, "merged": sheet(23), "batches": sheet(40)}[arrangement]
        scene.add(tile, None, flat(RED))
        scene.add(second, None, flat(GREEN))
    frame = renderer.render(scene, ORTHO)
    assert "settle" in passes
    assert frame.mask.sum() == 32 * 32
    assert (frame.color[frame.mask] == (255, 0, 0, 255)).all()
    assert (frame.object_id.max(), frame.face_id.max() < len(tile.faces)) == (1, True)


def test_a_winner_that_a_slower_thread_overwrote_is_put_right(renderer, passes, break_shader):
    scene = scene_of((sheet(30, -2), flat(RED)), (sheet(40, -3), flat(GREEN)))
    expected = renderer.render(scene, ORTHO)
    # In the first run every fragment now stores its outputs, as the loser of a race does.
    break_shader("compute/depth_test.glsl", "if (key >", "if (job.settling != 0 && key >")
    break_shader(
        "compute/depth_test.glsl", "if (canvas[word] !=", "if (settling && canvas[word] !="
    )
    with gv.Renderer(64, 64, "gl") as racing:
        racing._backend.tools.uses_compute = True
        passes.clear()
        assert_same_frame(racing.render(scene, ORTHO), expected)
    assert "settle" in passes
    assert list(expected.names) == [1]


def test_negative_depths_of_a_parallel_view_keep_their_order(renderer, passes, draws):
    scene = scene_of(sheet(30, 1), sheet(31, 3, high=0), sheet(32, -1, high=1))
    frame = renderer.render(scene, gv.Camera.orthographic(-1, 1, -1, 1, -5, 5))
    assert draws == []
    assert frame.depth[[40, 24, 8], [24, 40, 56]].tolist() == [-3, -1, 1]
    assert frame.zbuffer[40, 24] == pytest.approx(0.2)


@pytest.mark.parametrize("hindrance", ["large face", "near plane", "clip plane", "blend", "line"])
def test_what_is_large_clipped_or_blended_goes_to_the_driver(renderer, passes, draws, hindrance):
    scene = gv.Scene(clip_planes=[(1, 0, 0, 0.3)] * (hindrance == "clip plane"))
    scene.add(BALL, translate((0, 0, -0.5 if hindrance == "near plane" else -3)))
    if hindrance == "large face":
        scene.add(quad(-5))
    elif hindrance == "blend":
        scene.add(BALL, translate((0.5, 0, -2)), flat((1, 0, 0, 0.5)))
    elif hindrance == "line":
        scene.add(gv.shapes.axes(), translate((0, 0, -1)))
    renderer.render(scene, ORTHO)
    assert draws
    assert renderer.verify(scene, ORTHO).ok
    # Nothing of the attempt is left for the next picture.
    assert renderer.render(scene_of(sheet(32, -9)), ORTHO).mask.sum() == 32 * 32


def test_a_mesh_that_leaves_the_image_and_one_far_from_the_origin(renderer, passes, draws):
    far_off = gv.Mesh(BALL.vertices + 1e7, BALL.faces, BALL.normals)
    camera = gv.Camera.perspective(20, 1, 9).look_at(
        np.array([0.5, 0.3, 4]) + 1e7, (1e7 + 0.5,) * 3
    )
    assert renderer.verify(scene_of(far_off), camera).ok
    assert draws == []
    assert not renderer.render(scene_of(sheet(32, low=3, high=4)), ORTHO).mask.any()


@pytest.mark.parametrize(
    ("file", "old", "new", "stage"),
    [
        ("compute/triangle.glsl", "- 0.5;", "- 0.25;", "coverage"),
        ("compute/triangle.glsl", "later) * inverse_w", "later.yx) * inverse_w", "depth"),
        ("compute/schedule.glsl", "int id = index;", "int id = index + share.row;", "ids"),
        ("compute/shading.glsl", "back ? -normal : normal", "normal.zyx", "color"),
    ],
)
def test_verify_judges_the_path_that_render_takes(break_shader, file, old, new, stage):
    break_shader(file, old, new)
    scene = gv.Scene()
    scene.add(BALL, translate([(-0.5, 0, -3), (0.6, 0, -4)]) @ rotate(20, "x") @ scale(0.7))
    with gv.Renderer(64, 64, "gl") as renderer:
        renderer._backend.tools.uses_compute = True
        assert renderer.verify(scene, ORTHO).first_failure.name == stage


def test_multisampling_leaves_depth_and_ids_as_they_are(renderers, passes):
    scene = gv.Scene()
    scene.add(BALL, translate((0, 0, -3)))
    sharp, smooth = (renderers(samples=n).render(scene, ORTHO) for n in (1, 4))
    for name in ("depth", "zbuffer", "face_id"):
        np.testing.assert_array_equal(getattr(smooth, name), getattr(sharp, name))
    assert (smooth.color != sharp.color).any()


def test_large_triangles_on_the_whole_are_not_tried(renderer, passes, monkeypatch):
    monkeypatch.setattr(suitability, "LEAST_TRIANGLES", 0)
    renderer.render(scene_of(sheet(2)), ORTHO)
    assert passes == []
    renderer.render(scene_of(sheet(8)), ORTHO)
    assert passes == ["rasterise"]


def test_the_environment_turns_compute_shaders_off(monkeypatch):
    monkeypatch.setenv("GPUVIEW_COMPUTE", "0")
    with gv.Renderer(8, 8, "gl") as renderer:
        assert not renderer._backend.tools.uses_compute
    monkeypatch.setenv("GPUVIEW_COMPUTE", "yes")
    with refused("GPUVIEW_COMPUTE must be 0 or 1"):
        gv.Renderer(8, 8, "gl")


@pytest.mark.parametrize("seed", range(8))
def test_clusters_that_are_turned_away_are_skipped_and_change_nothing(
    monkeypatch, renderer, passes, seed
):
    rng, scene, skipped = np.random.default_rng(seed), gv.Scene(), []
    mirror = scale((1, 1, -1 if seed & 1 else 1))
    material = gv.Material(cull="front" if seed & 2 else "back")
    scene.add(DOME, random_scenes.transform(rng) @ mirror, material)
    lens = gv.Camera.orthographic(-2, 2, -2, 2, 0, 20) if seed & 4 else gv.Camera.perspective(40)
    cameras = [lens.look_at(eye, (0, 0, 0)) for eye in rng.choice([-4, 4], (4, 3))]
    expected = renderer.render_stack(scene, cameras)

    def recording(*arguments):
        skipped.append(np.frombuffer(found := clusters.skipped_groups(*arguments), np.uint32))
        return found

    monkeypatch.setattr(clusters, "LEAST_FACES", 0)
    monkeypatch.setattr(dispatch, "skipped_groups", recording)
    for frame, plain in zip(renderer.render_stack(scene, cameras), expected, strict=True):
        assert_same_frame(frame, plain)
    assert skipped[0].any()
