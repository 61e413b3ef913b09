"""frame.over, against a render that has the photo's colour for its background."""

import pickle

import numpy as np
import pytest
from PIL import Image

import gpuview as gv
from gpuview.transforms import translate

FRONT = gv.Camera.perspective().look_at((0, 0, 5), (0, 0, 0))
NOISE = np.random.default_rng(0).integers(0, 256, (64, 64, 4), np.uint8)


def scene_on(background, glass=True):
    scene = gv.Scene(background=background)
    scene.add(gv.shapes.sphere(), None, gv.Material(color="orange"))
    if glass:
        scene.add(gv.shapes.cube(), translate((1, 0, 1)), gv.Material(color=(0, 0.5, 1, 0.4)))
    return scene


@pytest.mark.parametrize(("backend", "samples"), [("gl", 1), ("gl", 4), ("reference", 4)])
@pytest.mark.parametrize("background", [(0, 0, 0, 0), (1, 0, 1, 0)])
def test_it_equals_a_render_on_that_colour(renderers, backend, samples, background):
    renderer = renderers(backend=backend, samples=samples)
    frame = renderer.render(scene_on(background), FRONT)
    expected = renderer.render(scene_on((0.2, 1, 0.6)), FRONT).color[..., :3]
    photo = np.full((64, 64, 3), (51, 255, 153), np.uint8)
    found = frame.over(photo)
    assert (found.shape, found.dtype) == ((64, 64, 3), np.uint8)
    assert np.abs(found.astype(int) - expected).max() <= 2
    assert (photo == (51, 255, 153)).all()
    assert np.array_equal(pickle.loads(pickle.dumps(frame)).over(photo), found)


def test_a_photo_with_alpha_against_pillow(renderers, tmp_path):
    frame = renderers(samples=4).render(scene_on((1, 1, 1, 0)), FRONT)
    frame.save(tmp_path / "render.png")
    with Image.open(tmp_path / "render.png") as saved:
        expected = np.array(Image.alpha_composite(Image.fromarray(NOISE), saved))
    assert np.abs(frame.over(NOISE).astype(int) - expected).max() <= 1


def test_every_kind_of_photo(renderer):
    frame, rgb = renderer.render(scene_on((0, 0, 0, 0)), FRONT, outputs="color"), NOISE[..., :3]
    for photo in (rgb / 255, Image.fromarray(rgb), np.asfortranarray(rgb)):
        assert np.array_equal(frame.over(photo), frame.over(rgb))
    assert np.array_equal(frame.over(rgb[..., 0]), frame.over(rgb[..., [0, 0, 0]]))


def test_an_opaque_background_is_cut_away(renderer):
    frame = renderer.render(scene_on("navy", glass=False), FRONT)
    expected = np.where(frame.mask[..., None], frame.color, NOISE)
    assert np.array_equal(frame.over(NOISE), expected)
    assert np.array_equal(pickle.loads(pickle.dumps(frame)).over(NOISE), expected)


@pytest.mark.parametrize(("samples", "glass"), [(4, False), (1, True)])
def test_it_warns_if_an_opaque_background_is_mixed_in(renderers, samples, glass):
    frame = renderers(samples=samples).render(scene_on("navy", glass), FRONT)
    with pytest.warns(gv.GpuviewWarning, match=r"background=\(0, 0, 0, 0\)") as caught:
        frame.over(NOISE)
    assert caught[0].filename == __file__


def test_errors_name_the_cause(renderer):
    scene = scene_on("navy", glass=False)
    for outputs, photo, message in (
        (None, NOISE[:32], r"\(64, 64\).*not \(32, 64, 4\)"),
        (None, NOISE[..., :2], "shape"),
        (None, NOISE.astype(float), "0 to 1"),
        (None, NOISE * np.nan, "finite"),
        (None, "photo.jpg", "array of numbers"),
        (None, Image.new("F", (64, 64)), "8 bits"),
        ("depth", NOISE, "needs color"),
        ("color", NOISE, "clear background"),
    ):
        with pytest.raises(gv.GpuviewError, match=message):
            renderer.render(scene, FRONT, outputs=outputs).over(photo)
