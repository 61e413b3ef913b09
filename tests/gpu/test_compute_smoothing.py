"""Four samples a pixel in compute shaders, against closed forms, the reference and the driver."""

import os

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu.compute import layout
from gpuview.transforms import rotate, scale, translate

from support import GREEN, ORTHO, RED, assert_same_frame, flat, quad, scene_of
from support.fine_meshes import BALL, sheet, small_triangles

SEEDS = range(int(os.environ.get("GPUVIEW_TEST_SCENES", 6)))
# Vulkan's and Direct3D's standard pattern, from a pixel's bottom left corner.
SAMPLES = np.array([(0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875)])


@pytest.fixture
def renderer(renderers):
    return renderers(samples=4)


def covered_samples(low, high, size=(64, 64)):
    """(H, W, 4) whether each sample lies in a square of ORTHO's plane, or on its low edges."""
    rows, columns = np.mgrid[size[1] - 1 : -1 : -1, : size[0]]
    places = (np.dstack([columns, rows])[:, :, None] + SAMPLES) * 2 / size - 1
    return ((places >= low) & (places < high)).all(axis=3)


def color_of(renderer, scene, camera=ORTHO):
    return renderer.render(scene, camera, outputs="color").color


@pytest.mark.parametrize("seed", SEEDS)
def test_random_scenes_pass_verify_and_repeat(renderer, passes, draws, seed):
    scene, camera = small_triangles(np.random.default_rng([1, seed]))
    first = renderer.render(scene, camera)
    assert ("shade_tiles" in passes, draws) == (True, [])
    assert_same_frame(renderer.render(scene, camera), first)
    report = renderer.verify(scene, camera)
    assert report.ok, report


@pytest.mark.parametrize("eighths", range(8))
def test_each_sample_counts_once_even_on_an_edge(renderer, passes, draws, eighths):
    # The cells are one pixel wide. At odd eighths all their edges run through samples.
    low = -0.5 + eighths / 8 / 32
    color = color_of(renderer, scene_of((sheet(32, low=low, high=low + 1), flat())))
    assert draws == []
    expected = np.array([0, 64, 128, 191, 255])[covered_samples(low, low + 1).sum(axis=2)]
    np.testing.assert_array_equal(color[..., 0], expected)


def test_batches_and_the_background_share_a_pixel(renderer, passes, draws):
    near, far = sheet(30, -2, -0.51, 0.01), sheet(31, -3, -0.49, 0.52)
    see_through = flat((0, 1, 0, 0.2), blend=("one", "zero"))
    scene = scene_of((far, see_through), (near, flat(RED)), background=(0, 0, 0.8, 0.4))
    color = color_of(renderer, scene)
    assert (passes.count("shade_tiles"), draws) == (2, [])
    samples = np.full((64, 64, 4, 4), (0, 0, 204, 102))
    samples[covered_samples(-0.49, 0.52)] = 0, 255, 0, 51
    samples[covered_samples(-0.51, 0.01)] = 255, 0, 0, 255
    np.testing.assert_array_equal(color, np.floor(samples.mean(axis=2) + 0.5))


def test_an_image_that_ends_within_a_tile(monkeypatch, renderers, draws):
    renderer = renderers(45, 38, samples=4)
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", True)
    color = color_of(renderer, scene_of((sheet(40, low=-0.3, high=1.7), flat())))
    assert draws == []
    counts = covered_samples(-0.3, 1.7, (45, 38)).sum(axis=2)
    np.testing.assert_array_equal(color[..., 0], np.floor(counts * 255 / 4 + 0.5))
    assert not color_of(renderer, scene_of(sheet(32, low=3, high=4)))[..., :3].any()


@pytest.mark.parametrize("arrangement", ["instances", "merged", "batches", "faces"])
def test_a_tie_goes_to_what_is_drawn_first(renderer, passes, draws, arrangement):
    scene, tile = gv.Scene(background=0), sheet(24)
    if arrangement == "faces":
        colors = np.repeat([RED, GREEN], len(tile.vertices), axis=0)
        faces = np.vstack([tile.faces, tile.faces + len(tile.vertices)])
        scene.add(gv.Mesh(np.vstack([tile.vertices] * 2), faces, colors=colors), None, flat())
    else:
        second = {"instances": tile, "merged": sheet(23), "batches": sheet(40)}[arrangement]
        scene.add(tile, None, flat(RED))
        scene.add(second, None, flat(GREEN))
    color = color_of(renderer, scene)
    assert draws == []
    assert (color[16:48, 16:48] == (255, 0, 0, 255)).all()


def test_the_picture_is_the_drivers_own(monkeypatch, renderer, passes, draws):
    scene = gv.Scene(lights=[gv.Light.point((1, 2, 0), intensity=3)])
    material = gv.Material("coral", lighting="physical", roughness=0.6)
    scene.add(BALL, translate([(-0.3, 0, -3), (0.4, 0.1, -3.2)]) @ rotate(20, "x"), material)
    camera = gv.Camera.perspective(40, 1, 9)
    computed = color_of(renderer, scene, camera)
    assert draws == []
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", False)
    differences = np.abs(color_of(renderer, scene, camera).astype(int) - computed).max(axis=2)
    # Where the balls cut each other, rounding may give a sample to either.
    assert (differences > 1).sum() <= 2


@pytest.mark.parametrize("hindrance", ["large face", "no room", "long list"])
def test_what_is_unfit_goes_to_the_driver(monkeypatch, renderer, passes, draws, hindrance):
    scene = scene_of((sheet(32), flat(RED)))
    if hindrance == "large face":
        scene.add(quad(-5), material=flat(0))
    elif hindrance == "no room":
        monkeypatch.setattr(layout, "MOST_BIN_TEXELS", 2000)
    else:
        speck = gv.Mesh([(0, 0, -3), (0.03, 0, -3), (0, 0.03, -3)], [(0, 1, 2)] * 70_000)
        scene.add(speck, material=flat(GREEN))
    with gv.Renderer(64, 64, "gl", samples=4) as fresh:
        fresh._backend.tools.uses_compute = True
        color = color_of(fresh, scene)
        assert "bin" in passes
        assert draws
        np.testing.assert_array_equal(color[..., 0], 255 * covered_samples(-0.5, 0.5)[..., 0])
        # Nothing of the attempt is left for the next picture.
        assert not color_of(fresh, scene_of((sheet(32), flat(GREEN))))[..., 0].any()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("compute/bin.comp", "(SIDE / 2)", "(SIDE / 4)"),
        ("compute/visibility.comp", "nearness[at] >", "nearness[at] <"),
        ("compute/shade_tiles.comp", "covered.z + covered.w", "covered.z + covered.z"),
    ],
)
def test_verify_judges_the_path_that_render_takes(break_shader, file, old, new):
    break_shader(file, old, new)
    scene = gv.Scene()
    scene.add(BALL, translate([(-0.5, 0, -3), (0.6, 0, -4)]) @ rotate(20, "x") @ scale(0.7))
    with gv.Renderer(64, 64, "gl", samples=4) as renderer:
        renderer._backend.tools.uses_compute = True
        assert renderer.verify(scene, ORTHO).first_failure.name == "smoothing"
