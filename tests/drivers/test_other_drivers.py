"""Faults of single drivers. `make drivers` runs the tests of the verdict on all of them."""

import numpy as np

import gpuview as gv

from support import scene_of
from support.drivers import run_on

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


def after_transform_feedback():
    """For two triangles in one box: a verdict, and a mask alone and after a user's shader."""
    corners = np.array([(16, 16, 0), (48, 16, 0), (32, 48, 0)])
    up, down = (scene_of(gv.Mesh(each, [(0, 1, 2)])) for each in (corners, (64, 64, 0) - corners))
    source = "#version 330\nin vec3 position; void main() { gl_Position = vec4(position, 1); }"
    with gv.Renderer(64, 64, "gl") as renderer:
        alone = renderer.render(down, PIXELS).mask
        renderer.render(up, PIXELS)
        renderer.verify_shader(source, corners, {}, np.eye(4))
        after_shader = renderer.render(down, PIXELS).mask
        return renderer.verify(up, PIXELS).ok, alone, after_shader


def test_zink_keeps_no_pixels_of_the_frame_before_a_capture():
    ok, alone, after_shader = run_on("zink", after_transform_feedback)
    assert ok
    assert alone.sum() == 32 * 32 / 2
    np.testing.assert_array_equal(after_shader, alone)
