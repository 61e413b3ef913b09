import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu.targets import Target
from gpuview.transforms import rotate, scale, translate
from gpuview.viewing.lenses import Perspective

from support import random_scenes

CAMERA = gv.Camera.perspective().look_at((1, 2, 5), (0, 0, 0))
POSITION = "gl_Position = view.projection * eye;"


def verified():
    scene = gv.Scene()
    scene.add(gv.shapes.sphere(), translate((0.3, 0, 0)) @ rotate(20, "z") @ scale((1, 2, 1)), id=7)
    with gv.Renderer(640, 480) as renderer:
        return renderer.verify(scene, CAMERA)


def test_the_real_shader_passes_and_the_table_gives_error_beside_tolerance():
    report = verified()
    assert report.ok
    for stage, name in zip(report.stages, ["eye", "clip", "ndc", "window", "normal"], strict=False):
        assert stage.name == name
        assert 0 < stage.error < stage.tolerance < 0.01
        line = next(line for line in str(report).splitlines() if line.startswith(name))
        assert line.split()[1:3] == [f"{stage.error:.3g}", f"{stage.tolerance:.3g}"]


@pytest.mark.parametrize(
    ("old", "new", "stage"),
    [
        ("instance.modelview * vec4", "transpose(instance.modelview) * vec4", "eye"),
        ("view.projection * eye", "transpose(view.projection) * eye", "clip"),
        (POSITION, POSITION + "gl_Position.x += gl_Position.w / 640.0;", "clip"),
        (
            "transform_normal(instance.modelview, in_normal)",
            "unit(mat3(instance.modelview) * in_normal)",
            "normal",
        ),
    ],
    ids=["transposed model-view", "transposed projection", "half a pixel", "normal matrix"],
)
def test_a_faulty_shader_fails(break_shader, old, new, stage):
    break_shader("pipeline.vert", old, new)
    report = verified()
    assert not report.ok
    assert not report
    assert (report.first_failure.name, report.first_failure.objects) == (stage, (7,))
    assert f"FAIL: first at the {stage} stage" in str(report)


def test_a_shifted_viewport_fails_at_the_window_stage(monkeypatch):
    real = Target.set_viewport
    monkeypatch.setattr(Target, "set_viewport", lambda t, r, z: real(t, r._replace(x=1), z))
    stage = verified().first_failure
    assert (stage.name, stage.error) == ("window", pytest.approx(1, abs=1e-3))


def test_a_fault_in_gpuviews_own_matrices_fails(monkeypatch):
    real = Perspective.matrix
    monkeypatch.setattr(Perspective, "matrix", lambda lens, size: real(lens, size[::-1]))
    assert verified().first_failure.name == "clip"


@pytest.mark.parametrize("seed", range(10))
def test_no_false_alarm(renderer, seed):
    rng = np.random.default_rng(seed)
    report = renderer.verify(random_scenes.scene(rng), random_scenes.viewpoint(rng).camera())
    assert report.ok, report


def test_the_report_says_what_it_could_not_judge(renderer):
    scene = gv.Scene()
    scene.add(gv.shapes.cube(), scale((40, 0, 40)))
    report = renderer.verify(scene, CAMERA)
    assert report.ok, report
    assert "behind the eye" in report.notes[0]
    assert "flattening" in report.notes[1]


def test_a_far_mesh_that_is_not_recentred_does_not_widen_its_own_tolerance(renderer, monkeypatch):
    monkeypatch.setattr("gpuview.pipeline.precision._FAR_AWAY", np.inf)
    offset, ball, scene = np.array([3e3, -2e3, 5e3]), gv.shapes.sphere(1, 6, 4), gv.Scene()
    scene.add(gv.Mesh(ball.vertices + offset, ball.faces))
    camera = gv.Camera.perspective(40, 1, 9).look_at(np.add(offset, (1, 1, 4)), offset)
    assert renderer.verify(scene, camera).first_failure.name == "eye"
