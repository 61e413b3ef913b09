import json
import os
from pathlib import Path

import pytest

import gpuview as gv
from gpuview.gpu import devices


def test_demo(gpuview):
    done = gpuview("demo -o here")
    assert done.status == 0
    assert "ball" in done.out
    assert done.out.endswith("PASS\n")
    assert {"color.png", "depth.png", "ids.png"} < set(os.listdir("here"))
    assert len(gv.Frame.load("here").names) == 7


def test_render_and_pick_show_the_same(gpuview):
    view = "--size 80x60 --eye -9,0,0 --target 0,0,0"
    assert gpuview(f"render box.stl {view}").status == 0
    frame = gv.Frame.load("out")
    hit = json.loads(gpuview(f"pick box.stl 30 20 {view} --json").out)
    assert frame.size == (80, 60)
    assert hit["depth"] == pytest.approx(8) == frame.depth[20, 30]
    assert hit["face_id"] == frame.face_id[20, 30]
    assert hit["normal"] == [-1, 0, 0]
    assert json.loads(gpuview("pick box.stl 0 0 --json").out) is None


def test_info(gpuview):
    found = json.loads(gpuview("info box.stl --json").out)
    assert (found["triangles"], found["lines"], found["points"], found["area"]) == (12, 0, 0, 88)
    assert found["bounds"] == [[-1, -2, -3], [1, 2, 3]]
    assert "box.stl" in gpuview("info box.stl").out


def test_verify_exits_with_1_on_a_fault(gpuview, break_shader):
    assert gpuview("verify box.stl").status == 0
    break_shader("pipeline.vert", "view.projection * eye", "eye * view.projection")
    done = gpuview("verify box.stl --json")
    assert (done.status, json.loads(done.out)["ok"]) == (1, False)


def test_verify_judges_the_samples_that_it_is_given(gpuview):
    def last_stage(flags):
        done = gpuview(f"verify box.stl --size 40x30 --json {flags}")
        assert done.status == 0
        return json.loads(done.out)["stages"][-1]["name"]

    assert last_stage("") == last_stage("--samples 4") == "smoothing"
    assert last_stage("--samples 1") == "color"
    assert gpuview("verify box.stl --samples 4096").status == 2
    Path("program.py").write_text("")
    done = gpuview("verify program.py --samples 4")
    assert done.status == 2
    assert "--samples is for models" in done.err


def test_doctor(gpuview, break_shader, monkeypatch):
    found = json.loads(gpuview("doctor --json").out)
    assert found["ok"]
    assert found["chosen"]["name"] in [device.get("name") for device in found["devices"]]
    assert found["limits"]["image_size"] >= 1024
    break_shader("outputs.glsl", "out_depth = depth", "out_depth = -depth")
    assert gpuview("doctor").status == 1
    monkeypatch.setattr(devices, "devices", list)
    done = gpuview("doctor")
    assert done.status == 2
    assert "apt install" in done.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("render absent.glb", "'absent.glb' does not exist"),
        ("render box.stl --size 640", "--size must be WIDTHxHEIGHT"),
        ("render box.stl --eye 1,2", "--eye must be three numbers"),
        ("render box.stl --eye 0,9,0", "parallel to up"),
        ("render box.stl --device 99", "matches no device"),
        ("render box.stl -o box.stl/x", "a file stands where a folder is needed"),
        ("render box.stl --colour", "--colour"),
        ("pick box.stl -1 5", "outside the 640x480 image"),
        ("pick box.stl 1", "Missing argument"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(gpuview, line, cause):
    done = gpuview(line)
    assert done.status == 2
    assert cause in done.err
    assert done.err.count("\n") == 1
    assert os.listdir() == ["box.stl"]


def test_reports_and_the_reference_back_end(gpuview, tmp_path):
    assert gpuview("verify box.stl --size 32x32 --report a.html").status == 0
    assert "PASS" in (tmp_path / "a.html").read_text()
    assert gpuview("render box.stl --size 32x32 --backend reference --report b.html").status == 0
    assert "Depth: Frame" in (tmp_path / "b.html").read_text()
    done = gpuview("verify box.stl --backend reference")
    assert (done.status, "proves nothing" in done.err) == (2, True)
