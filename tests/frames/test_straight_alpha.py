"""Saved PNGs against the closed form of Porter and Duff's "over"."""

import base64
import io
import pickle
import re

import numpy as np
import pytest
from PIL import Image

import gpuview as gv
from gpuview.checking.snapshots import snapshot_problem

from support import ORTHO, quad

FRONT = gv.Camera.perspective().look_at((0, 0, 4), (0, 0, 0))
BACKGROUNDS = [(0, 0, 0, 0), (1, 1, 1, 0), (0.2, 0.8, 0.4, 0.6)]
GLASS, TINT = (1, 0.4, 0.2, 0.6), (0.2, 0.2, 1, 0.4)


def over(top, below):
    shares = top[3], (1 - top[3]) * below[3]
    return (*np.dot(shares, [top[:3], below[:3]]) / sum(shares), sum(shares))


def opened(data):
    return np.array(Image.open(io.BytesIO(data)))


def saved(frame):
    return opened(frame._repr_png_())


def is_close(pixel, color):
    return np.abs(pixel - 255 * np.array(color)).max() <= 2


def panes(background, *colors, **material):
    scene = gv.Scene(background=background)
    for index, color in enumerate(colors):
        scene.add(quad(-2 - index), material=gv.Material(color, lit=False, **material))
    return scene


def render(scene, camera=ORTHO, samples=1):
    with gv.Renderer(32, 32, samples=samples) as renderer:
        return renderer.render(scene, camera)


@pytest.mark.parametrize("background", BACKGROUNDS)
def test_blended_surfaces_lie_over_the_background(background):
    frame = render(panes(background, GLASS, TINT))
    before = frame.color.copy()
    assert is_close(saved(frame)[16, 16], over(GLASS, over(TINT, background)))
    assert (frame.color == before).all()


@pytest.mark.parametrize("blend", ["auto", ("one", "zero")])
@pytest.mark.parametrize("background", BACKGROUNDS)
def test_smoothed_edges_have_no_rim(background, blend):
    scene = gv.Scene(background=background)
    scene.add(gv.shapes.sphere(), material=gv.Material((1, 0.4, 0), lit=False, blend=blend))
    pixels = np.unique(saved(render(scene, FRONT, 4)).reshape(-1, 4), axis=0)
    expected = [background, *(over((1, 0.4, 0, k / 4), background) for k in (1, 2, 3, 4))]
    assert len(pixels) >= 5
    assert all(any(is_close(pixel, color) for color in expected) for pixel in pixels)


def test_each_viewport_has_its_own_background():
    views = [
        gv.Viewport(ORTHO, 0, 0, 16, 16, background=BACKGROUNDS[1]),
        gv.Viewport(ORTHO, 16, 0, 16, 16, background="blue"),
        gv.Viewport(ORTHO, 0, 16, 16, 16),
    ]
    pixels = saved(render(panes(BACKGROUNDS[2], GLASS), views))
    assert is_close(pixels[8, 8], GLASS)
    assert is_close(pixels[8, 24], over(GLASS, (0, 0, 1, 1)))
    assert is_close(pixels[24, 8], over(GLASS, BACKGROUNDS[2]))
    assert is_close(pixels[24, 24], BACKGROUNDS[2])


@pytest.mark.parametrize("background", [*BACKGROUNDS, "blue"])
def test_alpha_that_was_stored_without_blending_is_straight_already(background):
    assert is_close(saved(render(panes(background, GLASS, blend=("one", "zero"))))[16, 16], GLASS)


def test_an_opaque_frame_is_saved_as_it_is(tmp_path):
    frame = render(panes("teal", GLASS), samples=4)
    assert (saved(frame) == frame.color).all()
    frame.save(tmp_path / "frame.npz")
    assert "backdrop" not in np.load(tmp_path / "frame.npz")


def test_every_png_of_the_colour_is_straight(tmp_path):
    frame = render(panes((1, 1, 1, 0), GLASS))
    for name in ("a.png", "folder", "a.html"):
        frame.save(tmp_path / name)
    gv.Frame.load(tmp_path / "folder").save(tmp_path / "loaded.png")
    pickle.loads(pickle.dumps(frame)).save(tmp_path / "pickled.png")
    snapshot, failures = tmp_path / "snapshot.npz", tmp_path / "failures"
    snapshot_problem(frame, snapshot, failures, update=True)
    assert snapshot_problem(render(panes((1, 1, 1, 0), TINT)), snapshot, failures, update=False)
    names = "a", "folder/color", "loaded", "pickled", "snapshot", "failures/expected"
    files = [(tmp_path / f"{name}.png").read_bytes() for name in names]
    on_page = re.search(r'base64,([^"]+)"', (tmp_path / "a.html").read_text())[1]
    for data in (*files, base64.b64decode(on_page)):
        assert is_close(opened(data)[16, 16], GLASS)
    assert is_close(opened((failures / "actual.png").read_bytes())[16, 16], TINT)
