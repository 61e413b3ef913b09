"""A report says how much of the picture it held to a narrow range, and why not the rest."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.checking.report import Report, Stage

from support import ORTHO, flat, quad, scene_of


def held(report):
    return {stage["name"]: stage["held"] for stage in report.to_dict()["stages"]}


def test_a_plain_picture_is_held_everywhere(renderers):
    report = renderers(64, 64).verify(scene_of(quad(x=(-0.5, 0.75), y=(-0.5, 0.5))), ORTHO)
    assert str(report).endswith("\nPASS")
    assert held(report)["eye"] is None
    assert [held(report)[name] for name in ("depth", "color")] == [1, 1]


def test_a_tie_over_a_quarter_of_the_pixels_is_in_the_verdict(renderers, tmp_path):
    scene = gv.Scene()
    scene.add(quad(), None, flat("red"))
    scene.add(quad(x=(-1, -0.5)), None, flat("blue"))
    report = renderers(64, 48).verify(scene, ORTHO)
    assert held(report)["color"] == pytest.approx(0.75, abs=0.01)
    verdict = str(report).splitlines()[-1]
    assert verdict.startswith("PASS, but")
    assert "ids 75%, color 75%" in verdict
    assert "a tie" in report.notes[0]
    report.save(tmp_path / "report.html")
    assert "<td>75%</td>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("share", "ending"), [(0.9, "\nPASS"), (0.8999, "color 89%")])
def test_the_verdict_speaks_up_below_90_percent(share, ending):
    assert str(Report("", (Stage("color", 0, 1, "1/255", 9, 0, held=share),))).endswith(ending)


def test_a_loose_texture_is_not_called_an_edge(renderers):
    noise = gv.Texture(np.random.default_rng(0).random((100, 100)))
    scene = gv.Scene()
    scene.add(quad(), None, flat(texture=noise))
    report = renderers(64, 48).verify(scene, ORTHO)
    assert held(report)["color"] < 0.5
    assert "mipmap levels" in report.notes[0]
    assert not any("an edge" in note for note in report.notes)


def test_a_report_says_when_nothing_was_drawn(renderer):
    report = renderer.verify(scene_of(quad(x=(5, 6))), ORTHO)
    assert "nothing was drawn" in report.notes[0]
    assert held(report)["color"] is None


def test_the_slope_of_a_polygon_offset_is_held_to_the_faces_own_gradient(renderer, monkeypatch):
    """z changes along y alone, so the larger derivative is also the gradient's length."""
    ramp = gv.Mesh([(-0.9, -0.9, -2), (0.9, -0.9, -2), (0, 0.9, -6)], [(0, 1, 2)])
    scene = scene_of((ramp, flat(polygon_offset=(2, 0))))
    assert renderer.verify(scene, ORTHO).ok
    gl = renderer._backend.context.calls
    offset = gl.PolygonOffset
    monkeypatch.setattr(gl, "PolygonOffset", lambda factor, units: offset(1.1 * factor, units))
    scene = scene_of((ramp, flat("red", polygon_offset=(2, 0))))
    assert renderer.verify(scene, ORTHO).first_failure.name == "zbuffer"
