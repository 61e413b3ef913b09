"""The commands of the page, on a scene whose pixels are known in closed form."""

import math

import numpy as np
import pytest

import gpuview as gv
from gpuview.viewer.exchange import Exchange

from support import BLUE, RED, flat, quad, refused, scene_of
from support.viewer import MARKUP, viewing_scene, write_model

# On 64x48 pixels it sees 24 pixels a unit at a depth of 1.
CAMERA = gv.Camera.perspective(90, 0.5, 20).look_at((0, 0, 4), (0, 0, 0))


@pytest.fixture(scope="module")
def viewer():
    """Two instances of a red square of 12 pixels at z = 0. The left one covers a blue square."""
    scene = scene_of()
    places = [gv.transforms.translate((x, 0, 0)) for x in (-2, 2)]
    scene.add(quad(0), places, flat(RED), name="red")
    scene.add(quad(-1, (-3, -2), (-0.5, 0.5)), material=flat(BLUE), name="blue")
    with viewing_scene(scene, CAMERA) as client:
        yield client


@pytest.fixture
def client(viewer):
    viewer.do("show", mode="color")
    viewer.do("use_control", control="trackball")
    viewer.do("deselect")
    viewer.do("reset")
    return viewer


def camera_of(client):
    exec(client.settled().state["python"], names := {"gv": gv})
    return names["camera"]


def square(left):
    mask = np.zeros((48, 64), bool)
    mask[18:30, left : left + 12] = True
    return mask


def test_the_four_outputs(client):
    covered = square(14) | square(38)
    # The ramp of depths starts with light yellow, and +z maps to half red, half green and blue.
    colors = {"color": (255, 0, 0), "depth": (255, 244, 190), "normals": (128, 128, 255)}
    for mode, color in (colors | {"ids": gv.colors.id_colors([1])[0]}).items():
        client.do("show", mode=mode)
        pixels = client.settled().pixels
        np.testing.assert_array_equal(pixels.any(axis=2), covered)
        np.testing.assert_allclose(pixels[40 // 2, 40], color, atol=mode == "normals")


def test_hovering_clicking_and_tracing(client):
    assert client.do("hover", x=0, y=0) is None
    hit = client.do("hover", x=46, y=19)
    assert (hit["name"], hit["instance_id"], hit["depth"]) == ("red", 1, pytest.approx(4))
    assert client.do("click", x=46, y=19)["hit"] == hit
    np.testing.assert_array_equal(client.settled().selected, square(38))
    trace = client.do("trace")
    assert trace["steps"]["object"]["coordinates"] == pytest.approx([14.5 / 6 - 2, 4.5 / 6, 0, 1])
    assert trace["steps"]["window"]["coordinates"][:2] == pytest.approx([46.5, 48 - 19.5])
    # The point stays on its surface when the camera moves.
    client.do("pan", start=[0, 0], end=[-10, 5])
    assert client.do("trace")["pixel"] == [36, 24]
    assert client.do("click", x=0, y=0)["count"] == 0
    assert client.settled().selected is None


def test_a_rectangle_selects_what_shows_or_also_what_is_occluded(client):
    def names(occluded):
        found = client.do("select", x=0, y=0, width=30, height=48, occluded=occluded)
        return [(each["name"], each["instance_id"]) for each in found["instances"]]

    assert names(occluded=False) == [("red", 0)]
    assert names(occluded=True) == [("red", 0), ("blue", 0)]
    np.testing.assert_array_equal(client.settled().selected, square(14))


def test_the_three_controls(client):
    # From the middle of the ball to half its radius is a turn of 30 degrees.
    client.do("drag", start=[32, 24], end=[44, 24])
    assert camera_of(client).eye == pytest.approx([-2, 0, 2 * math.sqrt(3)], abs=1e-3)
    step = 0.1 * math.dist((-3, -1, -1), (3, 1, 0))
    # Half the picture's height turns the head up by 30 degrees. Only a flyer then climbs.
    for control, direction in (("fly", (0, 0.5, -math.sqrt(0.75))), ("walk", (0, 0, -1))):
        client.do("reset")
        client.do("use_control", control=control)
        client.do("drag", start=[32, 24], end=[32, 0])
        client.do("move", forward=0.1)
        expected = np.add((0, 0, 4), np.multiply(step, direction))
        assert camera_of(client).eye == pytest.approx(expected, abs=1e-3)


def test_a_change_of_projection_keeps_the_size_of_what_is_at_the_target(client):
    for projection in ("orthographic", "cavalier", "cabinet", "perspective"):
        client.do("project", projection=projection)
        red = client.settled().pixels[..., 0] > 0
        np.testing.assert_array_equal(red, square(14) | square(38), projection)


def test_a_parallel_view_from_inside_the_scene_can_go_back_to_perspective(client):
    client.do("move", forward=1)
    client.do("project", projection="orthographic")
    assert camera_of(client).near < 0
    client.do("project", projection="perspective")
    assert 0 < camera_of(client).near < 1


def test_centring_and_endless_zooming_keep_the_point_in_view(client):
    client.do("centre", x=46, y=19)
    for forward in (10, -10):
        assert not any(
            r.get("error") for r in client.replies(*[{"name": "move", "forward": forward}] * 9)
        )
        camera = camera_of(client)
        x, y, depth = camera.project((14.5 / 6, 4.5 / 6, 0), (64, 48))
        assert (x, y) == pytest.approx((32, 24), abs=0.1)
        assert camera.near < depth < camera.far
    client.do("fit")
    assert np.ptp(np.flatnonzero(client.settled().pixels.any(axis=(0, 2)))) > 48


def test_commands_that_pile_up_cost_one_frame(client):
    before = client.settled().number
    client.replies(*[{"name": "pan", "start": [0, 0], "end": [0.1, 0]}] * 60)
    after = client.settled()
    assert after.number == before + 1
    np.testing.assert_array_equal(after.pixels[..., 0] > 0, square(20) | square(44))


def test_a_picture_that_has_not_changed_is_not_sent_again(client):
    before = client.settled().number
    client.do("reset")
    assert client.settled().number == before


def test_a_slow_page_gets_only_the_latest_picture_and_then_its_exact_form(monkeypatch):
    monkeypatch.setattr("gpuview.viewer.exchange.monotonic", lambda: 100.0)
    monkeypatch.setattr("gpuview.viewer.exchange._MOTION_SECONDS", 0.001)
    exchange = Exchange()
    exchange.publish("first")
    assert exchange.picture_after(0, False) == ("first", 1, False)
    exchange.publish("second")
    exchange.publish("third")
    assert exchange.picture_after(1, False) == ("third", 3, True)
    assert exchange.picture_after(3, True) == ("third", 3, False)


def test_verify_fails_for_a_broken_shader(client, break_shader):
    assert client.do("verify")["ok"]
    assert "PASS" in client.do("report")
    break_shader("outputs.glsl", "out_depth = depth;", "out_depth = 1.1 * depth;")
    with viewing_scene(scene_of(quad(0)), CAMERA) as broken:
        verdict = broken.do("verify")
    assert not verdict["ok"]
    assert "FAIL: first at the depth stage" in verdict["text"]


def test_view_returns_the_last_camera_and_leaves_the_scene_as_it_was(tmp_path, renderers):
    scene = gv.load(write_model(tmp_path / "a.gltf"))
    scene.pose(0, 0.05)
    with viewing_scene(scene) as client:
        client.do("resize", size=[64, 64])
        client.do("drag", start=[32, 24], end=[44, 20])
        at_rest = client.settled().pixels
        client.do("pose", animation=MARKUP, seconds=0.2)
        assert (client.settled().pixels != at_rest).any()
    np.testing.assert_array_equal(
        renderers().render(scene, client.returned).color[..., :3], at_rest
    )


def test_an_empty_scene_and_a_clear_background():
    with viewing_scene(gv.Scene(background=(0, 0, 0, 0)), backend="reference") as client:
        client.do("fit")
        client.do("move", forward=1)
        assert client.settled().pixels.shape == (48, 64, 4)


def test_a_camera_that_the_viewer_cannot_hold_is_not_replaced_silently():
    off_centre = gv.Camera.frustum(0, 4, -1.5, 1.5, 1, 10)
    viewer = viewing_scene(scene_of(quad()), off_centre, backend="reference")
    with pytest.warns(gv.GpuviewWarning, match="nearest"), viewer:
        pass
    bent = gv.Camera.from_intrinsics(np.diag([50, 50, 1]), (64, 48), distortion=(0.01, 0, 0, 0, 0))
    with refused("the viewer needs a camera without distortion"):
        gv.view(gv.Scene(), bent)
    with refused("scene must be a Scene"):
        gv.view("model.glb")
    with refused("camera must be a Camera"):
        gv.view(gv.Scene(), [CAMERA])
