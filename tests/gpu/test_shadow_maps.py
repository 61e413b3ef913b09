"""Lights with shadows, against closed forms, on the GPU and in the reference."""

from dataclasses import replace

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu.backend import GlBackend
from gpuview.transforms import rotate, scale, translate

from support import assert_same_frame, interior, refused

# It looks straight down at x and z from -2 to 2, with z growing down the picture.
FROM_ABOVE = gv.Camera.orthographic(-2, 2, -2, 2, 1, 20).look_at((0, 10, 0), (0, 0, 0), (0, 0, -1))
X, Z = np.meshgrid(*[(np.arange(64) + 0.5) / 16 - 2] * 2)
FLOOR_POINTS = np.dstack([X, 0 * X, Z])
SUN = gv.Light.directional((1, -1, 0), 0.7, shadows=True)
SPOT = gv.Light.spot((-3, 4, 0.5), (3, -4, -0.5), 0.7, cutoff=50, shadows=True)
AMBIENT = 51
BALL, BALL_CENTRE = gv.shapes.sphere(0.5, 48, 24), np.array([-0.7, 1, 0.2])
# SUN moves a shadow one unit along x for each unit of height.
CARD, CARD_PLACE = gv.shapes.plane(1, 1), translate((-1, 2, 0))
UNDER_CARD = (abs(X - 1) < 0.5) & (abs(Z) < 0.5)


@pytest.fixture(params=["gl", "reference"])
def either(request, renderers):
    return renderers(backend=request.param)


def on_a_floor(*lights, side=4, **settings):
    scene = gv.Scene(lights=lights, ambient=AMBIENT / 255, **settings)
    scene.add(gv.shapes.plane(side, side))
    return scene


def with_a_ball(*lights, **settings):
    scene = on_a_floor(*lights, **settings)
    scene.add(BALL, translate(BALL_CENTRE))
    return scene


def with_a_card(material=None, mesh=CARD, **settings):
    scene = on_a_floor(SUN, **settings)
    scene.add(mesh, CARD_PLACE, material)
    return scene


def dark_floor(frame):
    return (frame.object_id == 1) & (frame.color[..., 0] == AMBIENT)


def without_shadows(scene):
    scene.lights = [replace(light, shadows=False) for light in scene.lights]
    for node in scene.nodes:
        if node.material.lighting == "vertex":
            node.material = replace(node.material, lighting="pixel")
    return scene


def distances_from_the_ball(light):
    """Of each ray from the floor to the light."""
    *place, w = light.position
    rays = place - w * FLOOR_POINTS
    crossed = np.cross(BALL_CENTRE - FLOOR_POINTS, rays)
    return np.linalg.norm(crossed, axis=2) / np.linalg.norm(rays, axis=2)


@pytest.mark.parametrize("side", [4, 2000])
@pytest.mark.parametrize("light", [SUN, SPOT])
def test_a_balls_shadow_is_a_conic_section_on_a_floor_of_any_size(either, light, side):
    frame = either.render(with_a_ball(light, side=side), FROM_ABOVE)
    plain = either.render(without_shadows(with_a_ball(light, side=side)), FROM_ABOVE)
    distances, floor = distances_from_the_ball(light), frame.object_id == 1
    # The margin is a sixth of a pixel.
    inside, outside = floor & (distances < 0.49), floor & (distances > 0.51)
    assert inside.sum() > 150
    assert dark_floor(frame)[inside].all()
    np.testing.assert_allclose(frame.color[outside], plain.color[outside], atol=1)


@pytest.mark.parametrize("degrees", [0.5, 3, 20, 90])
@pytest.mark.parametrize("spot", [False, True])
def test_a_floor_has_no_acne_at_any_angle(either, degrees, spot):
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    travel, color = np.array([0.8 * cosine, -sine, 0.6 * cosine]), 0.6 / sine
    light = gv.Light.directional(travel, color, shadows=True)
    if spot:
        light = gv.Light.spot(-8 * travel, travel, color, shadows=True)
    # Two halves that overlap, since a flat mesh alone gets no map.
    scene = on_a_floor(light)
    scene.add(gv.shapes.plane(4, 4), rotate(30, "y"))
    frame = either.render(scene, FROM_ABOVE)
    assert frame.color[..., 0].min() > 100
    plain = either.render(without_shadows(scene), FROM_ABOVE)
    np.testing.assert_allclose(frame.color, plain.color, atol=1)


@pytest.mark.parametrize("light", [SUN, SPOT])
def test_a_ball_has_no_acne(either, light):
    scene = gv.Scene(lights=[light], ambient=0)
    scene.add(BALL, scale(3.8))
    frame = either.render(scene, FROM_ABOVE)
    plain = either.render(without_shadows(scene), FROM_ABOVE)
    # A face's own normal is within 5.3° of its corners'. Closer to the terminator than that, a
    # face may be turned away from a light that its smooth normal still sees.
    facing = plain.mask & (plain.color[..., 0] > 0.7 * 255 * np.sin(np.radians(5.3)))
    assert facing.sum() > 1500
    np.testing.assert_allclose(frame.color[facing], plain.color[facing], atol=1)


def test_each_light_has_its_own_shadow_and_keeps_its_ambient_term(either):
    red = gv.Light.directional((1, -1, 0), (1, 0, 0), ambient=(0.2, 0, 0), shadows=True)
    green = gv.Light.directional((0, -1, 0), (0, 0.4, 0))
    blue = gv.Light.directional((1, -2, 1), (0, 0, 1), shadows=True)
    scene = on_a_floor(red, green, blue)
    scene.add(CARD, CARD_PLACE, gv.Material(color_write=False, depth_write=False))
    under_blue = (abs(X) < 0.5) & (abs(Z - 1) < 0.5)
    expected = np.dstack(
        [0.4 + ~UNDER_CARD * 0.5**0.5, 0.6 + 0 * X, 0.2 + ~under_blue * 2 / 6**0.5]
    )
    color = either.render(scene, FROM_ABOVE).color[..., :3]
    np.testing.assert_allclose(color, 255 * expected.clip(0, 1), atol=1)


@pytest.mark.parametrize("fields", [{"specular": 1, "shininess": 1}, {"lighting": "physical"}])
def test_a_shadow_looks_as_if_the_light_were_off(either, fields):
    scene = with_a_card()
    scene.nodes[0].material = gv.Material(0.8, **fields)
    frame = either.render(scene, FROM_ABOVE)
    scene.lights = [gv.Light.directional((1, -1, 0), 0)]
    unlit = either.render(scene, FROM_ABOVE)
    np.testing.assert_array_equal((frame.color == unlit.color).all(axis=2), UNDER_CARD)


@pytest.mark.parametrize(
    ("fields", "casts"),
    [
        ({"cull": "back"}, True),
        ({"cull": "front"}, True),
        ({"lit": False}, True),
        ({"color": (1, 1, 1, 0.5)}, True),
        ({"color": (1, 1, 1, 0.4)}, False),
        ({"color": (1, 1, 1, 0.4), "blend": "opaque"}, True),
        ({"casts_shadow": False}, False),
        ({"polygon_mode": "line", "line_width": 5}, False),
    ],
)
def test_which_materials_cast(either, fields, casts):
    frame = either.render(with_a_card(gv.Material(**fields)), FROM_ABOVE)
    np.testing.assert_array_equal(dark_floor(frame), UNDER_CARD & casts)


@pytest.mark.parametrize("alpha_test", [None, ("greater", 0.3)])
def test_light_passes_through_the_holes_of_a_texture(either, alpha_test):
    image = np.full((2, 2, 4), 255, np.uint8)
    image[0, 1, 3] = 0
    material = gv.Material(texture=gv.Texture(image, filter="nearest"), alpha_test=alpha_test)
    frame = either.render(with_a_card(material), FROM_ABOVE)
    # The shadow is the card as the camera sees it, two units along x.
    card = frame.object_id == 2
    assert card.sum() == 3 * 8 * 8
    np.testing.assert_array_equal(dark_floor(frame), np.roll(card, 32, axis=1))


def test_what_is_clipped_away_casts_nothing(either):
    frame = either.render(with_a_card(clip_planes=[(0, -1, -1, 2)]), FROM_ABOVE)
    np.testing.assert_array_equal(dark_floor(frame), UNDER_CARD & (Z < 0))


def test_a_caster_may_be_out_of_view_and_a_light_may_follow_the_camera(either):
    scene = on_a_floor(gv.Light.directional((1, 0, -1), 0.7, shadows=True, follows_camera=True))
    scene.add(CARD, translate((-29, 30, 0)))
    np.testing.assert_array_equal(dark_floor(either.render(scene, FROM_ABOVE)), UNDER_CARD)


def test_a_map_is_kept_until_the_scene_or_the_light_changes(renderer, draws):
    scene = with_a_card()
    card = scene.nodes[1]

    def shadow_and_draw_calls(camera=FROM_ABOVE):
        draws.clear()
        return dark_floor(renderer.render(scene, camera)), len(draws)

    _, at_first = shadow_and_draw_calls()
    _, from_elsewhere = shadow_and_draw_calls(FROM_ABOVE.look_at((1, 9, 2), (0, 0, 0)))
    assert from_elsewhere < at_first
    card.transform = translate((-1, 2, 1))
    np.testing.assert_array_equal(shadow_and_draw_calls()[0], np.roll(UNDER_CARD, 16, axis=0))
    scene.lights[0] = gv.Light.directional((1, -1, -0.5), 0.7, shadows=True)
    np.testing.assert_array_equal(shadow_and_draw_calls()[0], UNDER_CARD)
    scene.clip_planes.append((0, -1, 0, 1))
    assert not shadow_and_draw_calls()[0].any()
    scene.clip_planes.clear()
    card.visible = False
    assert not shadow_and_draw_calls()[0].any()


def test_a_scene_in_which_nothing_can_be_shadowed(either):
    assert not either.render(gv.Scene(lights=[SUN, SPOT]), FROM_ABOVE).mask.any()
    turned_away = replace(SPOT, position=(0, 5, 0, 1), direction=(0, 1, 0))
    assert not dark_floor(either.render(on_a_floor(SUN, turned_away), FROM_ABOVE)).any()


def test_stacks_viewports_and_fewer_outputs_agree_with_whole_frames(renderer, renderers):
    # Without the floor, these triangles are small enough for the compute rasteriser.
    scene = gv.Scene(lights=[SUN])
    scene.add(BALL, translate([(-0.5, 1, 0), (0.4, 0, 0.2)]))
    cameras = [FROM_ABOVE, FROM_ABOVE.look_at((1, 9, 2), (0, 0, 0))]
    frames = [renderer.render(scene, camera) for camera in cameras]
    stack = renderer.render_stack(scene, cameras)
    viewports = [gv.Viewport(camera, 64 * i, 0, 64, 64) for i, camera in enumerate(cameras)]
    both = renderers(128, 64).render(scene, viewports)
    for index, (frame, camera) in enumerate(zip(frames, cameras, strict=True)):
        assert_same_frame(stack[index], frame)
        np.testing.assert_allclose(both.color[:, 64 * index :][:, :64], frame.color, atol=1)
        for name in ("color", "depth"):
            alone = renderer.render(scene, camera, outputs=(name,))
            np.testing.assert_array_equal(getattr(alone, name), getattr(frame, name))
    assert (renderer.render(without_shadows(scene), FROM_ABOVE).color != frames[0].color).any()


def test_tiles_and_samples_show_the_same_shadow(renderer, renderers, monkeypatch):
    smoothed = renderers(samples=4).render(with_a_card(), FROM_ABOVE)
    inner = interior(UNDER_CARD, smoothed.object_id)
    np.testing.assert_array_equal(dark_floor(smoothed)[inner], UNDER_CARD[inner])
    monkeypatch.setattr(GlBackend, "limits", renderer._backend.limits._replace(image_size=48))
    with gv.Renderer(64, 64, "gl") as tiling:
        tiled = tiling.render(with_a_card(), FROM_ABOVE)
    np.testing.assert_array_equal(dark_floor(tiled), UNDER_CARD)


def test_lights_that_cannot_have_shadows_are_refused():
    with refused("point light cannot have shadows"):
        gv.Light.point((0, 1, 0), shadows=True)
    with refused("at most 80 degrees, not 85"):
        gv.Light.spot((0, 1, 0), (0, -1, 0), cutoff=85, shadows=True)
    with refused("needs a direction"):
        gv.Light((0, 0, 0, 0), shadows=True)
    with refused("shadows"):
        gv.Light.directional((0, -1, 0), shadows="soft")


def test_samples_leave_no_specks_where_lit_faces_meet(renderers):
    # The centre of a pixel on the crease lies beyond the floor or the wall, in the other's shadow.
    scene = on_a_floor(gv.Light.directional((0, -1, -1), 0.7, shadows=True), side=1)
    scene.add(gv.shapes.plane(1, 1), translate((0, 0.5, -0.5)) @ rotate(90, "x"))
    camera = gv.Camera.orthographic(-2, 2, -2, 2, 1, 20).look_at((1, 2, 8), (0, 0, 0), (0.2, 1, 0))
    frame = renderers(samples=4).render(scene, camera)
    plain = renderers(samples=4).render(without_shadows(scene), camera)
    np.testing.assert_allclose(frame.color, plain.color, atol=1)


def test_a_caster_may_have_a_projective_transform(either):
    scene = on_a_floor(SUN)
    scene.add(CARD, np.diag([0.25, 0.25, 0.25, 0.25]) @ CARD_PLACE)
    np.testing.assert_array_equal(dark_floor(either.render(scene, FROM_ABOVE)), UNDER_CARD)
