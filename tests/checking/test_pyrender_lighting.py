"""pyrender's lighting model, against closed forms and under the verdict."""

import math

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, translate

from support import quad, scene_of

CAMERA = gv.Camera.perspective(40, 1, 20).look_at((0.5, 1, 4), (0, 0, 0))
FAULTS = {
    "another gamma": ("pyrender_lighting.glsl", "GAMMA = 2.2", "GAMMA = 2.4"),
    "an untinted result": ("pixel_lighting.glsl", "radiance * color.rgb", "radiance"),
}


@pytest.mark.parametrize("backend", ["gl", "reference"])
@pytest.mark.parametrize("normal", [(0, 0, 1), (0, 0, 0)])
def test_a_surface_that_is_lit_and_seen_head_on(renderers, backend, normal):
    base, tint = np.array([0.8, 0.4, 0.1]), np.array([1, 0.5, 0.7])
    material = gv.Material(tint, lighting="pyrender", diffuse=base, metallic=0.3, roughness=0.7)
    light = gv.Light.directional((0, 0, -1), 0.5, intensity=3)
    scene = scene_of((quad(-100, normals=[normal] * 4), material), lights=[light], ambient=0.1)
    frame = renderers(backend=backend).render(scene, gv.Camera.perspective(1, 1, 200))
    # All cosines are 1, so F is F0, G is 1, and D is 1 / (pi roughness^4).
    f0 = 0.7 * 0.04 + 0.3 * base
    brdf = (1 - f0) * 0.7 * 0.96 * base / math.pi + f0 / (4.001 * math.pi * 0.7**4)
    expected = 255 * (tint * (1.5 * brdf + 0.1 * base)) ** (1 / 2.2)
    np.testing.assert_allclose(frame.color[32, 32, :3], expected, atol=0.6)


def verified():
    rng = np.random.default_rng(0)

    def image(low=0, high=1):
        return gv.Texture(rng.uniform(low, high, (2, 2, 3)))

    material = gv.Material(
        "wheat",
        lighting="pyrender",
        diffuse=(0.9, 0.8, 0.7),
        texture=image(0.5),
        metallic=0.8,
        roughness=0.8,
        metallic_roughness_map=image(0.6),
        normal_map=image((0.3, 0.6, 0.9), (0.7, 0.7, 1)),
        occlusion_map=image(0.5),
        emission=0.2,
        emissive_map=image(),
    )
    spot = gv.Light.spot((1, 1, 3), (-1, -1, -3), cutoff=25, inner_cutoff=5, ambient=0.1)
    scene = scene_of(lights=[spot, gv.Light.directional((1, 0, 1))], ambient=0.1)
    colors, normals = rng.uniform(0.3, 1, (4, 3)), [(-1, 0, 1), (1, 0, 1), (1, 0.5, 1), (-1, 0, 1)]
    places = [np.eye(4), translate((-1.5, 0, -1)) @ rotate(180, "y")]
    scene.add(quad(0, normals=normals, colors=colors), places, material)
    scene.add(quad(-1, normals=np.zeros((4, 3)), colors=colors), translate((1.5, 1, 0)), material)
    with gv.Renderer(48, 48) as renderer:
        return renderer.verify(scene, CAMERA)


def test_the_verdict_holds_it_narrowly():
    report = verified()
    assert report.ok, report
    held = {stage.name: stage.held for stage in report.stages}
    assert held["color"] >= 0.9 * held["coverage"], report


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_it_is_caught(break_shader, name):
    break_shader(*FAULTS[name])
    assert verified().first_failure.name == "color"
