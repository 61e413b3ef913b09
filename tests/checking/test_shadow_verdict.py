"""The verdict on shadow maps holds both ways."""

import os

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu import shadow_maps
from gpuview.reference.box_grid import BoxGrid
from gpuview.transforms import rotate, translate

from support.shadow_scenes import shadow_scene

SCENES = int(os.environ.get("GPUVIEW_TEST_SCENES", 30)) // 6
FAULTS = {
    "acne": ("shadow_map.frag", "SLOPE_BIAS = 2.0", "SLOPE_BIAS = 0.0"),
    "light leaks": ("shadow_lookup.glsl", "max(place.z, 0.0)", "place.z + 0.03"),
    "no holes": ("shadow_map.frag", "discard", ""),
    "three texels off": ("shadow_lookup.glsl", ".xy) - 0.5", ".xy) + 2.5"),
    "one map for all": ("shadow_lookup.glsl", "last), layer)", "last), 0)"),
    "highlights in shadow": ("lighting.glsl", "highlight *= reaching;", ""),
}
CAMERA = gv.Camera.perspective(40, 1, 20).look_at((1, 4, 3), (0, 0.2, 0))


def still_life():
    sun = gv.Light.directional((1, -0.8, 0.3), 0.6, shadows=True)
    spot = gv.Light.spot((1, 4, -2), (-1, -4, 2), 0.5, shadows=True)
    scene = gv.Scene(lights=[sun, spot], ambient=0.1)
    shiny = gv.Material(0.8, specular=0.2, shininess=2)
    scene.add(gv.shapes.plane(6, 6), material=shiny)
    scene.add(gv.shapes.sphere(0.5, 16, 8), translate((-0.9, 0.5, 0)), shiny)
    image = np.full((3, 3, 4), 255, np.uint8)
    image[1, 1, 3] = 0
    holey = gv.Material(texture=gv.Texture(image, filter="nearest", mipmap=None))
    scene.add(gv.shapes.plane(1, 1), translate((0.4, 0.8, -0.6)) @ rotate(20, "y"), holey)
    return scene


def verified():
    with gv.Renderer(64, 64, "gl") as renderer:
        return renderer.verify(still_life(), CAMERA)


def test_the_scene_of_the_faults_passes_and_is_held_closely():
    report = verified()
    assert report.ok, report
    assert report.stages[-1].held > 0.9


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_a_shadow_shader_is_caught(break_shader, name):
    break_shader(*FAULTS[name])
    assert verified().first_failure.name == "color"


def test_a_fault_in_the_size_of_the_map_is_caught(monkeypatch):
    monkeypatch.setattr(shadow_maps, "map_side", lambda viewport: 128)
    assert verified().first_failure.name == "color"


@pytest.mark.parametrize("seed", range(SCENES))
def test_no_false_alarm_on_shadows(renderer, seed):
    report = renderer.verify(*shadow_scene(np.random.default_rng(seed)))
    assert report.ok, report


def test_samples_and_comparisons_use_the_same_bounds(renderer, renderers):
    scene = still_life()
    report = renderers(samples=4).verify(scene, CAMERA)
    assert report.ok, report
    frame, by_rays = (r.render(scene, CAMERA) for r in (renderer, renderers(backend="reference")))
    report = gv.compare(by_rays, frame)
    assert report.ok, report
    scene.nodes[1].material = gv.Material(0.8, specular=0.2, shininess=2, casts_shadow=False)
    assert not gv.compare(renderer.render(scene, CAMERA), frame).ok


def test_the_grid_finds_each_overlap_once():
    rng = np.random.default_rng(0)
    lows, others = rng.uniform(-20, 110, (2, 300, 2))
    highs, other_highs = lows + rng.exponential(8, (300, 2)), others + rng.exponential(3, (300, 2))
    found = np.hstack([*map(np.array, BoxGrid(lows, highs, 100).overlaps(others, other_highs))])
    meet = ((others[:, None] <= highs) & (other_highs[:, None] >= lows)).all(axis=2)
    assert sorted(found.T.tolist()) == np.argwhere(meet).tolist()
