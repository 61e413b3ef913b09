"""What a change to a scene reaches, and how much work it takes."""

from dataclasses import replace

import numpy as np
import pytest

import gpuview as gv
from gpuview.scene.scene import draw_list_of
from gpuview.transforms import translate

from support import BLUE, GREEN, ORTHO, RED, assert_same_frame, flat, quad, refused, rgb, scene_of


def test_recolouring_keeps_the_layout_and_earlier_frames(renderer):
    scene, tile = gv.Scene(background=0), quad(-2, (0, 1))
    left = scene.add(tile, translate([(-1, 0, 0), (-9, 0, 0)]), flat(RED))
    scene.add(tile, None, flat(GREEN))
    scene.add().material = flat(BLUE)
    layout, earlier = draw_list_of(scene).layout, renderer.render_views(scene, [ORTHO])
    left.material = replace(left.material, color=BLUE)
    frame = renderer.render(scene, ORTHO)
    assert draw_list_of(scene).layout is layout
    assert (rgb(frame, 10), rgb(frame, 50)) == ([0, 0, 255], [0, 255, 0])
    assert rgb(next(earlier), 10) == [255, 0, 0]


def test_a_colour_that_turns_translucent_blends(renderer):
    scene = scene_of((quad(), flat(RED)), background=BLUE)
    for alpha, expected in ((1, [255, 0, 0]), (0.2, [51, 0, 204]), (0.6, [153, 0, 102])):
        scene.node(1).material = flat((*RED, alpha))
        assert rgb(renderer.render(scene, ORTHO)) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("backend", ["gl", "reference"])
@pytest.mark.parametrize("given_as", ["list", "generator", "viewports", "other scene"])
def test_render_views_freezes_the_node_that_carries_a_camera(renderers, backend, given_as):
    scene = scene_of(quad(-2))
    home = gv.Scene() if given_as == "other scene" else scene
    base = home.add(transform=translate((0, 0, 1)))
    carrier = home.add(transform=translate((0, 0, 2)), parent=base)
    camera = ORTHO.attached_to(carrier)
    cameras = {
        "generator": (ORTHO.attached_to(carrier) for _ in range(1)),
        "viewports": [[gv.Viewport(camera, 0, 0, 64, 64)]],
    }.get(given_as, [camera])
    frames = renderers(backend=backend).render_views(scene, cameras)
    base.transform = carrier.transform = translate((0, 0, 0.25))
    carrier.parent = None
    assert next(frames).depth[32, 32] == 5


def with_attribute(owner, name, value):
    setattr(owner, name, value)
    return owner


FLAGS = {
    **{
        name: lambda value, name=name: getattr(gv.Material(**{name: value}), name)
        for name in ("lit", "two_sided", "normalize", "depth_write", "casts_shadow")
    },
    "color_write": lambda value: gv.Material(color_write=value).color_write[2],
    "each of color_write": lambda v: gv.Material(color_write=(1, 1, v, 1)).color_write[2],
    "follows_camera": lambda value: gv.Light.point((0, 0, 0), follows_camera=value).follows_camera,
    "surfaces_only": lambda v: gv.Shadow(gv.Light.point((0, 1, 0)), surfaces_only=v).surfaces_only,
    "local_viewer": lambda value: bool(gv.Scene(local_viewer=value).local_viewer),
    "visible": lambda value: with_attribute(gv.Scene().add(), "visible", value).visible,
    "pickable": lambda value: with_attribute(gv.Scene().add(), "pickable", value).pickable,
}


@pytest.mark.parametrize("name", FLAGS)
def test_a_flag_takes_numpy_bools_and_refuses_text(name):
    for value in (True, np.True_, 1, False, np.False_, 0):
        assert FLAGS[name](value) is bool(value)
    with refused(f"{name} must be True or False, not 'back'"):
        FLAGS[name]("back")


def test_the_flags_of_calls_refuse_text(renderer):
    with refused("lit must be True or False"):
        gv.Material("red", "back")
    with refused("visible_only must be True or False"):
        renderer.select(gv.Scene(), ORTHO, 0, 0, 5, 5, visible_only="no")
    with refused("excuse_edges must be True or False"):
        gv.compare(np.ones((2, 2)), np.ones((2, 2)), excuse_edges="no")


@pytest.mark.parametrize("case", ["alone", "old mesh shared", "new mesh shared", "translucent"])
def test_new_vertices_give_the_picture_of_a_new_scene(renderer, case):
    tile = quad(-2, (0, 1))
    colors = np.full((4, 4), 0.5) if case == "translucent" else None
    moved = tile.with_vertices(tile.vertices - (0.5, 0, 0), colors=colors)
    other = {"old mesh shared": tile, "new mesh shared": moved}.get(case, quad(-2, (-1, 0)))
    scene = scene_of((tile, flat(RED)), (other, flat(GREEN)))
    earlier = renderer.render_views(scene, [ORTHO])
    object_ids = draw_list_of(scene).layout.object_ids
    scene.node(1).mesh = moved
    fresh = scene_of((moved, flat(RED)), (other, flat(GREEN)))
    assert_same_frame(renderer.render(scene, ORTHO), renderer.render(fresh, ORTHO))
    assert (draw_list_of(scene).layout.object_ids is object_ids) == (case == "alone")
    assert rgb(next(earlier), 60) == [255, 0, 0]
