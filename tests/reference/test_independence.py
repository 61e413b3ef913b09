"""A fault in the GPU's front end cannot reach the reference, so `verify` sees it."""

import gc
import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpuview as gv
from gpuview.base.arguments import set_fields
from gpuview.geometry import normals
from gpuview.gpu import painter, textures
from gpuview.pipeline import draw_state
from gpuview.pipeline.classic import Blending
from gpuview.reference.backend import ReferenceBackend
from gpuview.scene import compiler, frozen, states
from gpuview.transforms import rotate, scale, translate
from gpuview.viewing.rect import Rect

from support import assert_same_frame, flat, quad, random_scenes, run_python

SIZE = 64, 48


def scene_and_camera():
    sun = gv.Light.directional((0.4, -1, -0.5))
    scene = gv.Scene(lights=[sun], shadows=[gv.Shadow(sun, (0, 1, 0, 1))])
    ramp = gv.Texture(np.linspace(0.3, 1, 8)[:, None] * np.ones(8))
    scene.add(gv.shapes.plane(6, 6), translate((0, -1, 0)), gv.Material(texture=ramp))
    arm = scene.add(None, rotate(40, "z"))
    ball = gv.shapes.sphere(0.6, 12, 8)
    scene.add(gv.Mesh(ball.vertices, ball.faces), translate((-0.9, 0.8, 0)), parent=arm)
    scene.add(quad(0.5, (0.3, 1.5), (-0.5, 0.7)), None, flat((1, 0, 0, 0.5)))
    scene.add(quad(0.0, (0.3, 1.5), (-0.5, 0.7)), None, flat((0, 0, 1, 0.5)))
    tripod = scene.add(None, translate((0, 1.5, 4.5)), parent=scene.add(None, rotate(15, "y")))
    camera = gv.Camera.perspective(50, 1, 20).look_at((0, 0, 0), (0, -1.5, -4.5))
    return scene, camera.attached_to(tripod)


def wrap(patch, owner, name, spoiled):
    """Replaces a function by `spoiled`, which gets the real one as its first argument."""
    real = getattr(owner, name)
    patch.setattr(owner, name, lambda *arguments: spoiled(real, *arguments))


def reversed_light(real, *arguments):
    light = real(*arguments)
    set_fields(light, position=tuple(-np.array(light.position)))
    return light


def lifted_shadow(real, shadow, pass_):
    return real(replace(shadow, plane=(0, 1, 0, 0.7)), pass_)


# Each with the stage that must fail first.
FAULTS = {
    "parent and child swapped": (
        lambda p: wrap(p, compiler, "compose", lambda real, outer, inner: real(inner, outer)),
        "eye",
    ),
    "attached camera": (
        lambda p: wrap(p, frozen, "carried_to", lambda real, c, m: real(c, rotate(-9, "y") @ m)),
        "eye",
    ),
    "directional light": (lambda p: wrap(p, gv.Light, "directional", reversed_light), "color"),
    "transparent order": (
        lambda p: wrap(p, painter, "far_to_near", lambda f, *a: [(i, n[::-1]) for i, n in f(*a)]),
        "color",
    ),
    "shadow plane": (lambda p: wrap(p, frozen, "projected_shadow", lifted_shadow), "color"),
    "texture rows": (
        lambda p: wrap(p, textures, "mipmap_levels", lambda f, t: [i[::-1] for i in f(t)]),
        "color",
    ),
    "blend factors": (lambda p: p.setattr(draw_state, "_OVER", Blending(("one",) * 4)), "color"),
    "generated normals": (lambda p: p.setattr(normals, "CREASE_DEGREES", 10.0), "color"),
}


def verified():
    with gv.Renderer(*SIZE) as renderer:
        return renderer.verify(*scene_and_camera())


def test_the_scene_passes_without_a_fault():
    report = verified()
    assert report.ok, report


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_the_gpus_front_end_fails_and_leaves_the_reference_alone(monkeypatch, name):
    plant, stage = FAULTS[name]
    reference = gv.Renderer(*SIZE, "reference")
    before = reference.render(*scene_and_camera())
    # An earlier scene that is not yet collected would lend its states, with their blend factors.
    monkeypatch.setattr(states, "_STATES", {})
    plant(monkeypatch)
    report = verified()
    assert not report.ok
    assert report.first_failure.name == stage, report
    assert_same_frame(reference.render(*scene_and_camera()), before)


@pytest.mark.parametrize("change", [{"object_id": 99}, {"visible": False}, {"mesh": None}])
@pytest.mark.parametrize("others", [0, 1])
def test_an_instance_that_the_reference_does_not_show_fails(monkeypatch, renderer, change, others):
    def with_first_node_changed(real, *arguments):
        description = real(*arguments)
        first, *rest = description.nodes
        return description._replace(nodes=(first._replace(**change), *rest))

    scene = gv.Scene()
    for _ in range(1 + others):
        scene.add(gv.shapes.cube(), scale(0.5))
    wrap(monkeypatch, frozen, "_describe", with_first_node_changed)
    report = renderer.verify(scene)
    assert (report.first_failure.name, report.first_failure.objects) == ("eye", (1,))
    assert "instances that the scene does not show" in report.notes[0]


def test_the_reference_runs_only_the_listed_code_outside_its_package():
    """docs/verify.md has the list. The drawings have no steps, so none can be looked at."""
    package, image, called = Path(gv.__file__).parent, Rect(0, 0, 64, 64), set()
    cases = [scene_and_camera()]
    for generator in (random_scenes.hierarchy_scene, random_scenes.hard_scene):
        cases += [generator(np.random.default_rng(seed)) for seed in range(4)]
    drawings = [frozen.FrozenScene(s, described=True).drawing(c, image) for s, c in cases]

    def record(frame, event, _):
        if event == "call":
            called.add((frame.f_code.co_filename, frame.f_code.co_name))

    # Collected later, the garbage of earlier tests would run its finalisers under the profiler.
    gc.collect()
    sys.setprofile(record)
    try:
        for drawing in drawings:
            ReferenceBackend((64, 64)).render(drawing._replace(steps=None), image)
    finally:
        sys.setprofile(None)
    outside = {
        name
        for path, name in called
        if Path(path).is_relative_to(package)
        and Path(path).parent.name != "reference"
        and Path(path).name not in ("clipping.py", "planes.py", "buffers.py")
    }
    assert outside == {
        "vertex_arrays_of",
        "topology_of",
        "first_mesh_of",
        "travel_of",
        "given_levels_of",
    }


def test_verify_works_with_no_bytecode_and_warnings_as_errors(tmp_path):
    code = """
import gpuview as gv
scene = gv.Scene()
scene.add(gv.shapes.cube())
with gv.Renderer(16, 16) as renderer:
    print(renderer.verify(scene).ok)
"""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(tmp_path), "PYTHONWARNINGS": "error"}
    assert run_python(code, env=environment).strip() == "True"
