"""The camera that the page copies, as Python and as options, gives the picture that it shows."""

import json
import shlex
from contextlib import nullcontext

import numpy as np
import pytest

import gpuview as gv
from gpuview.cli import main
from gpuview.cli.options import ViewOptions
from gpuview.viewing.named_views import DIRECTIONS

from support import assert_same_frame
from support.viewer import MARKUP, viewing_command, write_model

SIZE = 60, 40
PROJECTIONS = "perspective", "orthographic", "cavalier", "cabinet"


@pytest.fixture
def check_copies(tmp_path, renderers, monkeypatch):
    """Asserts that both copies give the shown picture. The command draws the very same frame."""
    model = write_model(tmp_path / "a.gltf")

    def shared_renderer(options, samples):
        """Opening a context for each run of the command would take most of the time."""
        return nullcontext(renderers(*options.pixels, "gl", samples))

    def check(client, with_python=True):
        shown = client.settled()
        assert len(np.unique(shown.pixels)) > 20
        with monkeypatch.context() as patch:
            patch.setattr(ViewOptions, "renderer", shared_renderer)
            options = shlex.split(shown.state["options"])
            assert main(["render", str(model), "-o", str(tmp_path), *options]) == 0
        from_options = gv.Frame.load(tmp_path)
        np.testing.assert_array_equal(from_options.color[..., :3], shown.pixels)
        if with_python:
            names = {"gv": gv, "scene": gv.load(model)}
            exec(shown.state["python"], names)
            assert "gv.Renderer(60, 40, samples=4)" in shown.state["python"]
            from_python = renderers(*SIZE, "gl", 4).render(names["scene"], names["camera"])
            assert_same_frame(from_python, from_options)
        return shown

    check.model = model
    return check


def test_each_projection_under_each_control(check_copies):
    pictures = set()
    with viewing_command(check_copies.model, "--size", "60x40") as client:
        for projection in PROJECTIONS:
            for control in ("trackball", "fly", "walk"):
                client.do("reset")
                client.do("project", projection=projection)
                client.do("use_control", control=control)
                client.do("drag", start=[20.3, 12], end=[26, 15.7])
                client.do("pan", start=[30, 20], end=[33, 22.1])
                client.do("move", forward=0.11, right=0.03, up=-0.02, roll=17)
                shown = check_copies(client)
                assert shown.state["projection"] == projection
                pictures.add(shown.pixels.tobytes())
    assert len(pictures) == 12


def test_views_that_are_hard_to_write_down(check_copies):
    with viewing_command(check_copies.model, "--size", "60x40", "--up", "z") as client:
        # These look straight along the upright axis.
        for view in ("top", "bottom"):
            client.do("standard_view", view=view)
            check_copies(client)
        client.do("standard_view", view="two-point")
        client.do("set_fov", degrees=61.234567891)
        client.do("pose", animation=MARKUP, seconds=1 / 7)
        assert "--view-up" not in check_copies(client).state["options"]
        # Its far plane is endless.
        client.do("model_camera", camera=client.settled().state["cameras"][0])
        check_copies(client)


def test_the_options_keep_the_staging_and_start_the_viewer_where_it_was(check_copies):
    staging = ["--size", "60x40", "--shadow", "--lighting", "pixel", "--samples", "1"]
    with viewing_command(check_copies.model, *staging, "--time", "0.1") as client:
        # The ground lies below the whole drop, or else below the model at rest.
        check_copies(client, with_python=False)
        client.do("pose", animation=None)
        check_copies(client, with_python=False)
        client.do("pose", animation=MARKUP, seconds=0.05)
        client.do("project", projection="cabinet")
        client.do("drag", start=[20, 12], end=[26, 15])
        left = check_copies(client, with_python=False)
    with viewing_command(check_copies.model, *shlex.split(left.state["options"])) as client:
        again = client.settled()
    assert again.state["options"] == left.state["options"]
    np.testing.assert_array_equal(again.pixels, left.pixels)


def test_the_standard_views_are_those_of_the_library(tmp_path):
    model = write_model(tmp_path / "a.gltf")
    scene = gv.load(model)
    corners = np.array(np.meshgrid(*scene.bounds.T)).reshape(3, -1).T
    with viewing_command(model, "--size", "60x40", "--samples", "1") as client:
        for view in DIRECTIONS:
            client.do("standard_view", view=view)
            exec(client.settled().state["python"], names := {"gv": gv})
            expected = gv.views.named(view, scene, SIZE).project(corners, SIZE)[:, :2]
            actual = names["camera"].project(corners, SIZE)[:, :2]
            np.testing.assert_allclose(actual, expected, atol=0.01, err_msg=view)


@pytest.mark.parametrize(
    ("options", "pixel"),
    [
        # The extent of 4 spans 40 pixels, and the target lies in the middle.
        ("--projection orthographic --extent 4", [40, 14]),
        ("--projection orthographic --extent 4 --view-up 1,0,0", [24, 9]),
        # The point lies 1 behind the target, which moves it by sqrt(1/2) right and up.
        ("--projection cavalier --extent 4", [47, 7]),
        # At a depth of 6, a unit takes 20 / 6 pixels.
        ("--fov 90 --view-up 0,-1,0", [26, 21]),
    ],
)
def test_where_the_options_put_a_point(options, pixel, capsys):
    camera = f"--size 60x40 --eye 0,0,5 --target 0,0,0 {options}"
    assert main(f"trace 1.05,0.55,-1 --json {camera}".split()) == 0
    assert json.loads(capsys.readouterr().out)["pixel"] == pixel


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--view-up 0,1,0", "--view-up needs --eye"),
        ("--eye 0,0,5 --view-up 0,1", "--view-up must be three numbers"),
        ("--eye 0,0,5 --projection flat", "--projection must be one of"),
        ("--eye 0,0,5 --extent 2", "--extent needs a parallel"),
        ("--eye 0,0,5 --projection cabinet --extent 0", "greater than 0"),
        ("--eye 0,0,5 --projection cabinet --fov 30", "has no --fov"),
    ],
)
def test_options_that_would_be_ignored_are_refused(options, message, capsys):
    assert main(f"trace 0,0,0 {options}".split()) == 2
    assert message in capsys.readouterr().err
