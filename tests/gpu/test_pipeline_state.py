"""Each piece of state against values worked out by hand from the specification."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, scale

from support import BLUE, GREEN, ORTHO, RED, flat, quad, rgb, scene_of

LINE = gv.Mesh.lines([(-0.5, 1 / 64, -2), (0.5, 1 / 64, -2)], [(0, 1)])


def test_normals_take_the_inverse_transpose(renderer):
    scene = gv.Scene(ambient=0, lights=[gv.Light.directional((0, -1, 0))])
    scene.add(quad(normals=[(0.5**0.5, 0.5**0.5, 0)] * 4), scale((2, 1, 1)))
    assert rgb(renderer.render(scene, ORTHO)) == [228] * 3


def test_headlight_shows_a_facing_surface_in_its_own_colour(renderer):
    frame = renderer.render(scene_of((quad(), gv.Material((0.2, 0.4, 1)))), ORTHO)
    assert rgb(frame) == [51, 102, 255]


def test_attenuation_scales_ambient_and_zero_shininess_is_a_full_highlight(renderer):
    light = gv.Light.point((0, 0, 0), (0, 1, 0), ambient=RED, specular=BLUE, attenuation=(0, 0, 1))
    # Every corner is 2 from the light, which meets the quad at a cosine of 1/2.
    side = 1.5**0.5
    mesh = quad(-1, (-side, side), (-side, side))
    scene = scene_of((mesh, gv.Material(specular=1, shininess=0)), ambient=0, lights=[light])
    assert rgb(renderer.render(scene, ORTHO)) == [64, 32, 64]


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_lighting_holds_at_extreme_scales(renderer, factor):
    scene = gv.Scene()
    scene.add(quad(-2 / factor, *[(-1 / factor, 1 / factor)] * 2), scale(factor))
    assert rgb(renderer.render(scene, ORTHO)) == [255] * 3


def test_flat_shading_takes_the_last_vertex(renderer):
    mesh = quad(colors=[RED, RED, GREEN, BLUE])
    frame = renderer.render(scene_of((mesh, flat(shading="flat"))), ORTHO)
    assert (rgb(frame, 60, 60), rgb(frame, 3, 3)) == ([0, 255, 0], [0, 0, 255])


def test_back_material_and_culling(renderer):
    behind = ORTHO.look_at((0, 0, -4), (0, 0, 0))
    sides = scene_of((quad(), gv.Material(RED, back=gv.Material(GREEN))))
    assert rgb(renderer.render(sides, ORTHO)) == [255, 0, 0]
    assert rgb(renderer.render(sides, behind)) == [0, 255, 0]
    for cull, seen in (("back", [True, False]), ("front", [False, True])):
        scene = scene_of((quad(), flat(cull=cull)))
        assert [renderer.render(scene, c).mask.any() for c in (ORTHO, behind)] == seen


def test_a_flipped_projection_keeps_front_faces(renderer):
    y_down = gv.Camera.orthographic(-1, 1, 1, -1, 0, 10)
    assert renderer.render(scene_of((quad(), flat(cull="back"))), y_down).mask.all()


def test_texture_row_zero_is_the_top(renderer):
    texture = gv.Texture([[RED, GREEN], [BLUE, (1, 1, 1)]], filter="nearest")
    frame = renderer.render(scene_of((quad(), flat(texture=texture))), ORTHO)
    assert [rgb(frame, *at) for at in ((5, 5), (60, 5), (5, 60))] == np.diag([255] * 3).tolist()


def test_scissor_counts_from_the_top_left(renderer):
    frame = renderer.render(scene_of((quad(), flat(scissor=(4, 10, 20, 5)))), ORTHO)
    assert frame.mask[10:15, 4:24].all()
    assert frame.mask.sum() == 100


@pytest.mark.parametrize(
    ("comparison", "passing"),
    [
        ("never", []),
        ("less", [0.2]),
        ("equal", [0.4]),
        ("lequal", [0.2, 0.4]),
        ("greater", [0.6]),
        ("notequal", [0.2, 0.6]),
        ("gequal", [0.4, 0.6]),
        ("always", [0.2, 0.4, 0.6]),
    ],
)
def test_alpha_and_depth_comparisons(renderer, comparison, passing):
    def alpha_passes(value):
        material = flat((1, 1, 1, value), alpha_test=(comparison, 0.4), blend="opaque")
        return renderer.render(scene_of((quad(), material)), ORTHO).mask.all()

    def depth_passes(value):
        scene = scene_of(quad(-4), (quad(-10 * value), flat(depth_test=comparison)))
        return (renderer.render(scene, ORTHO).object_id == 2).all()

    for passes in (alpha_passes, depth_passes):
        assert [value for value in (0.2, 0.4, 0.6) if passes(value)] == passing


def test_write_masks(renderer):
    wall = quad(-5), flat(BLUE)
    tint = quad(-2), flat(color_write=(True, False, False, False), depth_write=False)
    frame = renderer.render(scene_of(wall, tint), ORTHO)
    assert (rgb(frame), frame.object_id[32, 32], frame.depth[32, 32]) == ([255, 0, 255], 1, 5)
    holdout = quad(-2), flat(color_write=False, layer=-1)
    frame = renderer.render(scene_of(wall, holdout), ORTHO)
    assert (rgb(frame), frame.object_id[32, 32]) == ([0, 0, 0], 2)


@pytest.mark.parametrize(("offset", "winner"), [(-1, 2), (1, 1)])
def test_polygon_offset_settles_coplanar_faces_and_leaves_depth_true(renderer, offset, winner):
    scene = gv.Scene()
    tilt = rotate(30, "y", about=(0, 0, -2))
    scene.add(quad(x=(-3, 3)), tilt)
    scene.add(quad(x=(-2, 2.5)), tilt, flat(polygon_offset=(offset, offset)))
    frame = renderer.render(scene, ORTHO)
    assert (frame.object_id == winner).all()
    assert frame.depth[0, 32] == pytest.approx(2 + np.tan(np.radians(30)) / 64, rel=1e-5)


def test_point_size_and_line_width(renderer):
    point = gv.Mesh.points([(1 / 64, 1 / 64, -2)])
    assert renderer.render(scene_of((point, flat(point_size=5))), ORTHO).mask.sum() == 25
    mask = renderer.render(scene_of((LINE, flat(line_width=3))), ORTHO).mask
    assert np.flatnonzero(mask[:, 32]).tolist() == [30, 31, 32]


@pytest.mark.parametrize("cull", [None, "back", "front"])
@pytest.mark.parametrize("mesh", [LINE, gv.shapes.cone(0.7, 1.2, 5)], ids=["lines", "wireframe"])
def test_wide_lines_on_a_driver_without_them(renderers, mesh, cull):
    material = flat(RED, cull=cull, line_width=5, polygon_mode="line", back=gv.Material(GREEN))
    scene = scene_of((mesh, material), clip_planes=[(1, 0, 0, 0.9)])
    camera = gv.Camera.perspective().look_at((0.3, 0.8, 2.6), (0, 0, -0.5))
    native = renderers(128, 128).render(scene, camera)
    with gv.Renderer(128, 128) as renderer:
        renderer._backend.tools.widest_line = 1
        widened = renderer.render(scene, camera)
        # Faces share their edges, so ties decide which IDs show. The bounds know which may.
        assert renderer.verify(scene, camera).ok
    # The two may differ by one slice of 5 pixels at each end of a line.
    ends = 2 * mesh.faces.size if mesh.primitive == "triangles" else 2
    assert native.mask.sum() > 100
    assert (native.mask != widened.mask).sum() <= 5 * ends
    for channel in (0, 1):
        assert widened.color[..., channel].any() == native.color[..., channel].any()
