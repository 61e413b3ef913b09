"""The verdict on lighting at each pixel holds both ways."""

import os

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, translate

from support import quad, scene_of
from support.random_scenes import lighting_scene

SCENES = int(os.environ.get("GPUVIEW_TEST_SCENES", 30)) // 12
# By the lighting model that each spoils. Only that one is drawn, as compiling takes the time.
FAULTS = {
    "short normals": ("pixel", "pixel_lighting.glsl", "NORMALIZE != 0 ?", "false ?"),
    "the front's emission": (
        "pixel",
        "pipeline.frag",
        "float(back)",
        "0.0",
    ),
    "the other UV set": ("pixel", "maps.glsl", "map == 1", "map == 2"),
    "gamma 2.2": (
        "physical",
        "srgb.glsl",
        "1.055 * pow(max(linear, 1e-6), vec3(1.0 / 2.4)) - 0.055",
        "pow(linear, vec3(1.0 / 2.2))",
    ),
    "alpha for roughness": (
        "physical",
        "physical.glsl",
        "surface.roughness * surface.roughness",
        "surface.roughness",
    ),
    "swapped channels": ("physical", "pixel_lighting.glsl", "factors.b", "factors.r"),
    "green points down": ("physical", "maps.glsl", "along_t) < 0.0", "along_t) > 0.0"),
    "a linear cone": ("physical", "physical.glsl", "fade * fade", "fade"),
    "occluded direct light": (
        "physical",
        "physical.glsl",
        "radiance + occlusion *",
        "occlusion * radiance + occlusion *",
    ),
}
CAMERA = gv.Camera.perspective(40, 1, 20).look_at((0.5, 1, 4), (0, 0, 0))


def verified(lighting):
    rng = np.random.default_rng(0)

    def image(low=0, high=1, **fields):
        return gv.Texture(rng.uniform(low, high, (2, 2, 3)), **fields)

    fields = {"emission": 0.3, "emissive_map": image(uv_set=1), "back": gv.Material("teal")}
    if lighting == "physical":
        fields |= {
            "metallic": 1,
            "roughness": 0.8,
            "metallic_roughness_map": image((0, 0.6, 0.6), (0.2, 1, 1)),
            "normal_map": image((0.3, 0.6, 0.9), (0.7, 0.7, 1)),
            "occlusion_map": image(0.3, 0.7),
        }
    material = gv.Material("wheat", lighting=lighting, **fields)
    normals = [(-1, 0, 1), (1, 0, 1), (1, 0.5, 1), (-1, 0, 1)]
    mesh = quad(0, normals=normals, second_uvs=rng.random((4, 2)))
    spot = gv.Light.spot((1, 1, 3), (-1, -1, -3), cutoff=25, inner_cutoff=5)
    scene = scene_of(lights=[spot], ambient=0.1)
    scene.add(mesh, [np.eye(4), translate((-1.5, 0, -1)) @ rotate(180, "y")], material)
    with gv.Renderer(48, 48) as renderer:
        return renderer.verify(scene, CAMERA)


@pytest.mark.parametrize("lighting", ["pixel", "physical"])
def test_the_scene_of_the_faults_in_lighting_is_held_narrowly(lighting):
    report = verified(lighting)
    assert report.ok, report
    held = {stage.name: stage.held for stage in report.stages}
    assert held["color"] >= 0.9 * held["coverage"], report


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_lighting_is_caught(break_shader, name):
    lighting, *edit = FAULTS[name]
    break_shader(*edit)
    report = verified(lighting)
    assert not report.ok
    assert report.first_failure.name == "color", report


@pytest.mark.parametrize("seed", range(SCENES))
def test_no_false_alarm_on_lighting(renderer, seed):
    report = renderer.verify(*lighting_scene(np.random.default_rng(seed)))
    assert report.ok, report
