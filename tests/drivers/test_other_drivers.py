"""Faults of single drivers. `make drivers` runs the tests of the verdict on all of them."""

import numpy as np
import pytest

import gpuview as gv

from support import flat, interior, quad, scene_of
from support.drivers import run_on
from support.random_scenes import lighting_scene
from support.shadow_scenes import shadow_scene

pytestmark = pytest.mark.other_drivers
PIXELS = gv.Camera.orthographic(0, 64, 0, 64, -1, 1)


def with_the_drivers_own(meshes, **sizes):
    """For each mesh, with no quads in its place: the verdict, and if the reference's mask fits."""
    results = []
    with gv.Renderer(64, 64, "gl") as renderer, gv.Renderer(64, 64, "reference") as reference:
        tools = renderer._backend.tools
        tools.widest_line = tools.largest_point = 255
        for mesh in meshes:
            scene = scene_of((mesh, gv.Material(lit=False, **sizes)))
            ours, theirs = (each.render(scene, PIXELS).mask for each in (renderer, reference))
            results.append((renderer.verify(scene, PIXELS).ok, bool((ours == theirs).all())))
    return results


def test_softpipes_own_lines_may_stray_but_not_double_up():
    strays = gv.Mesh.lines([(3.3, 10.2, 0), (60.7, 31.9, 0)], [(0, 1)])
    # It runs further in x, but further in y once its ends are cut to whole pixels.
    doubles_up = gv.Mesh.lines([(10.05, 10.95, 0), (40.95, 41.05, 0)], [(0, 1)])
    results = run_on("softpipe", with_the_drivers_own, [strays, doubles_up])
    assert results == [(True, False), (False, False)]


def stale_pixels():
    """For triangles that are drawn one after another: the pixels covered outside each."""
    rng, counts = np.random.default_rng(0), []
    with gv.Renderer(64, 64, "gl") as renderer, gv.Renderer(64, 64, "reference") as reference:
        for index in range(40):
            corners = np.zeros((3, 3))
            corners[:, :2] = rng.integers(10, 54, 2) + rng.integers(-22, 22, (3, 2))
            material = flat((1, 1, 1, rng.choice([1, 0.8])))
            scene = scene_of((gv.Mesh(corners, [(0, 1, 2)]), material))
            outside = interior(mask := reference.render(scene, PIXELS).mask) & ~mask
            counts.append(int((renderer.render(scene, PIXELS).mask & outside).sum()))
            if index % 10 == 0:
                # The first frame after the capture of vertices is the most likely to suffer.
                assert renderer.verify(scene_of(quad(0, (20, 30), (20, 30))), PIXELS).ok
    return counts


def test_zink_keeps_no_pixels_of_the_frame_before():
    assert run_on("zink", stale_pixels) == [0] * 40


def verdict_on(make_scene, seed, side):
    with gv.Renderer(side, side, "gl") as renderer:
        report = renderer.verify(*make_scene(np.random.default_rng(seed)))
    return report.ok, str(report)


def test_shadow_maps_need_no_more_than_opengl_3_3():
    ok, report = run_on("3.3-forward", verdict_on, shadow_scene, 0, 64)
    assert ok, report


def test_lighting_at_each_pixel_needs_no_more_than_opengl_3_3():
    ok, text = run_on("softpipe", verdict_on, lighting_scene, 3, 48)
    assert ok, text
