"""The verdict holds both ways: no false alarm, and every seeded fault is caught."""

import os

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu import painter, raster_state, targets, textures
from gpuview.transforms import rotate, scale, translate

from support import ORTHO, flat, quad, random_scenes, scene_of
from support.gltf_files import animated_scene

SCENES = int(os.environ.get("GPUVIEW_TEST_SCENES", 30))
POSITION = "gl_Position = view.projection * eye;"
FAULTS = {
    "half a pixel": (
        "pipeline.vert",
        POSITION,
        POSITION + "gl_Position.x += gl_Position.w / 96.;",
        "clip",
    ),
    "y flip": ("pipeline.vert", POSITION, POSITION + "gl_Position.y *= -1.0;", "clip"),
    "normal matrix": (
        "lighting.glsl",
        "cofactors * normal)",
        "mat3(modelview) * normal)",
        "normal",
    ),
    "missing clip plane": ("pipeline.vert", "dot(view.clip_planes[index], eye)", "1.0", "coverage"),
    "alpha test off": (
        "pipeline.frag",
        "if (!passes_alpha_test(color.a)) discard;",
        "",
        "coverage",
    ),
    "a lost pixel": (
        "outputs.glsl",
        "    out_color =",
        "if (ivec2(gl_FragCoord) == ivec2(48, 14)) discard; out_color =",
        "coverage",
    ),
    "swapped IDs": ("outputs.glsl", "= ids.x", "= 9u - ids.x", "ids"),
    "face off by one": ("outputs.glsl", "int(ids.z)", "int(ids.z) + 1", "ids"),
    "no instance": ("outputs.glsl", "int(ids.y)", "0", "ids"),
    "affine depth": ("varyings.glsl", "    vec4 eye;", "noperspective vec4 eye;", "depth"),
    "distance for depth": (
        "pipeline.frag",
        "(color, depth,",
        "(color, length(fragment.eye.xyz),",
        "depth",
    ),
    "depth off by 0.1%": (
        "outputs.glsl",
        "out_depth = depth",
        "out_depth = depth * 1.001",
        "depth",
    ),
    "affine colour": ("varyings.glsl", "SHADING smooth", "SHADING noperspective", "color"),
    "affine texture": ("varyings.glsl", "    vec3 uv;", "noperspective vec3 uv;", "coverage"),
    "texture upside down": (
        "texturing.glsl",
        "texture(image, uv)",
        "texture(image, uv * vec2(1, -1))",
        "coverage",
    ),
    "no mipmaps": ("texturing.glsl", "texture(image, uv)", "textureLod(image, uv, 0.0)", "color"),
    "replace for modulate": ("texturing.glsl", "return color * texel", "return texel", "color"),
    "no attenuation": (
        "lighting.glsl",
        "vec3(1.0, range, range * range)",
        "vec3(1, 0, 0)",
        "color",
    ),
    "no spot cutoff": ("lighting.glsl", "cosine >= light.spot_cos_cutoff", "true", "color"),
    "half the shininess": ("lighting.glsl", "side.shininess)", "side.shininess / 2.0)", "color"),
    "no local viewer": ("lighting.glsl", "LOCAL_VIEWER != 0", "false", "color"),
    "one-sided": ("pipeline.frag", "if (!gl_FrontFacing) color", "if (false) color", "color"),
    "fog by distance": (
        "outputs.glsl",
        "color.rgb, depth)",
        "color.rgb, length(fragment.eye))",
        "color",
    ),
    "darker by 2%": (
        "outputs.glsl",
        "out_color = color",
        "out_color = color * vec4(0.98, 1, 1, 1)",
        "color",
    ),
}
STATE_FAULTS = {
    "culling off": (lambda gl: gl.Disable(0x0B44), "coverage"),
    "front faces clockwise": (lambda gl: gl.FrontFace(0x0900), "coverage"),
    "depth test always": (lambda gl: gl.DepthFunc(0x0207), "ids"),
    "depth range": (lambda gl: gl.DepthRange(0, 0.99), "window"),
    "a stray polygon offset": (lambda gl: (gl.Enable(0x8037), gl.PolygonOffset(0, 999)), "zbuffer"),
    "additive blending": (lambda gl: gl.BlendFuncSeparate(0x0302, 1, 1, 0x0303), "color"),
}


def verified():
    """A scene that uses each part of the pipeline once."""
    rng = np.random.default_rng(0)
    spot = gv.Light.spot((0, 3, 2), (0, -1, -0.6), attenuation=(0.5, 0.15, 0), cutoff=14)
    scene = gv.Scene(
        lights=[spot, gv.Light.directional((0, -0.5, -1), 0.5)],
        fog=gv.Fog(0.4, start=2, end=16),
        clip_planes=[(-1, 0, 0, 1.9)],
        local_viewer=True,
    )
    stripes = gv.Texture(np.kron(rng.random((4, 4)), np.ones((64, 64))) * rng.random((256, 256)))
    scene.add(gv.shapes.plane(3, 8), translate((0, -1, -1)), gv.Material("wheat", texture=stripes))
    placed = translate([(-0.6, 0, 0), (0.7, 0, -1)]) @ rotate(30, "z") @ scale((0.5, 0.9, 0.5))
    scene.add(gv.shapes.sphere(1, 16, 8), placed, gv.Material("teal", specular=0.8, shininess=12))
    wedge = gv.Mesh([(-2, 1, 2), (3, 1.9, -4), (-3, 2.5, -2)], [(0, 2, 1)], colors=np.eye(3))
    scene.add(wedge, material=gv.Material(back=gv.Material(0.7)))
    holes = gv.Texture(np.dstack([np.ones((2, 2, 3)), np.eye(2)]), filter="nearest", mipmap=None)
    scene.add(
        quad(0, (-2.2, -1.3), (-0.3, 0.6)), None, flat(texture=holes, alpha_test=("greater", 0.5))
    )
    scene.add(quad(0, (1.3, 3), (-0.2, 0.4)), None, flat((1, 0, 0, 0.5)))
    scene.add(quad(0, (1.2, 1.8), (0.6, 1)), None, flat(cull="front"))
    camera = gv.Camera.perspective(50, 1, 20).look_at((0, 1, 4.5), (0, 0, 0))
    # Parallel to the screen, z is known closely even on a driver with a coarse sub-pixel grid.
    scene.add(quad(-2, (-1.15, -0.95), (-0.85, -0.65)), camera.pose, flat())
    with gv.Renderer(96, 72) as renderer:
        return renderer.verify(scene, camera)


def test_the_scene_of_the_faults_passes_without_them():
    report = verified()
    assert report.ok, report
    assert all(stage.checked for stage in report.stages)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_a_shader_is_caught_at_its_stage(break_shader, name):
    *edit, stage = FAULTS[name]
    break_shader(*edit)
    report = verified()
    assert not report.ok
    assert report.first_failure.name == stage, report


@pytest.mark.parametrize("name", STATE_FAULTS)
def test_a_fault_in_the_state_is_caught_at_its_stage(monkeypatch, name):
    spoil, stage = STATE_FAULTS[name]

    def spoiled(context, *arguments):
        raster_state.apply_state(context, *arguments)
        spoil(context.calls)

    monkeypatch.setattr(painter, "apply_state", spoiled)
    assert verified().first_failure.name == stage


def test_faults_in_reading_and_uploading_are_caught(monkeypatch):
    read = targets.Target._read
    with monkeypatch.context() as patch:
        patch.setattr(targets.Target, "_read", lambda *a: np.roll(read(*a), 1, axis=1))
        assert verified().first_failure.name == "coverage"
    monkeypatch.setitem(textures._WRAPS, "repeat", textures._WRAPS["border"])
    assert verified().first_failure.name == "color"


def test_a_failure_names_the_object_and_the_place(break_shader):
    break_shader("outputs.glsl", "out_depth = depth", "out_depth = depth + float(ids.x == 2u)")
    scene = scene_of(quad())
    scene.add(quad(-1, (0, 0.5), (0, 0.25)), name="sign")
    with gv.Renderer(64, 64) as renderer:
        report = renderer.verify(scene, ORTHO)
    assert str(report).endswith("depth stage, in objects 2 'sign', at x 32 to 47 and y 24 to 31")
    assert report.first_failure.failed == 16 * 8


@pytest.mark.parametrize(("nudge", "ok"), [(1 / 1000, True), (1 / 50, False)])
def test_only_a_centre_within_subpixel_precision_of_an_edge_is_excused(break_shader, nudge, ok):
    # Every pixel of column 40 has its centre just inside the quad, and the shader drops them.
    break_shader(
        "outputs.glsl", "    out_color =", "if (gl_FragCoord.x > 40.0) discard; out_color ="
    )
    with gv.Renderer(64, 64) as renderer:
        report = renderer.verify(scene_of(quad(x=(-1, (8.5 + 2 * nudge) / 32))), ORTHO)
    coverage = next(stage for stage in report.stages if stage.name == "coverage")
    assert (coverage.excused, coverage.failed) == ((64, 0) if ok else (0, 64))


@pytest.mark.parametrize("seed", range(SCENES))
def test_no_false_alarm(renderer, seed):
    report = renderer.verify(*random_scenes.hard_scene(np.random.default_rng(seed)))
    assert report.ok, report


@pytest.mark.parametrize("seed", range(SCENES // 2))
def test_no_false_alarm_on_hierarchies(renderer, seed):
    report = renderer.verify(*random_scenes.hierarchy_scene(np.random.default_rng(seed)))
    assert report.ok, report


@pytest.mark.parametrize("seed", range(SCENES // 4))
def test_no_false_alarm_on_poses(renderer, seed):
    report = renderer.verify(*animated_scene(np.random.default_rng(seed)))
    assert report.ok, report


def test_the_public_models_pass(renderers, models):
    for name in ("CesiumMilkTruck.glb", "spot.obj", "OrientationTest.glb", "points.ply"):
        report = renderers(160, 120).verify(gv.load(models / name))
        assert report.ok, report
