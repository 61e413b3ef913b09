import shutil

import pytest
from PIL import Image

from support import ROOT, run_python

TESTS = """
import os, pytest, gpuview as gv

def scene():
    made = gv.Scene()
    made.add(gv.shapes.cube(), name="box")
    if not os.environ.get("LOSE"):
        made.add(gv.shapes.cube(0.125), gv.transforms.translate((0.75, 0.75, 0)), name="crumb")
    return made

CAMERA = gv.Camera.orthographic(-1, 1, -1, 1, -2, 2)

@pytest.mark.gpuview(64, height=64)
@pytest.mark.parametrize("name", ["../a", "..\\\\a", "A"])
def test_picture(gpuview_renderer, gpuview_snapshot, name):
    frame = gpuview_renderer.render(scene(), CAMERA)
    gpuview_snapshot(frame)
    gpuview_snapshot(frame.depth, "depth")

def test_proof(assert_verified):
    assert_verified(scene(), CAMERA)
"""


@pytest.fixture
def pytester(pytester, monkeypatch):
    """Hypothesis's plugin would take half the time of each process, and none uses it."""
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p no:hypothesispytest")
    return pytester


def test_a_snapshots_life(pytester, monkeypatch):
    pytester.makepyfile(test_it=TESTS)
    missing = pytester.runpytest_subprocess()
    missing.assert_outcomes(passed=1, failed=3)
    missing.stdout.fnmatch_lines(["*there is no snapshot*", "*--gpuview-update*"])
    pytester.runpytest_subprocess("--gpuview-update", "-n2").assert_outcomes(passed=4)
    assert len(list(pytester.path.glob("__snapshots__/test_it/*.npz"))) == 6
    pytester.runpytest_subprocess().assert_outcomes(passed=4)
    monkeypatch.setenv("LOSE", "1")
    lost = pytester.runpytest_subprocess()
    lost.assert_outcomes(passed=1, failed=3)
    lost.stdout.fnmatch_lines(
        ["*in objects 2 'crumb', at x 54 to 57 and y 6 to 9", "*See report.html*"]
    )
    written = sorted(path.name for path in pytester.path.glob("gpuview-failures/*/*"))
    assert written == sorted(["actual.png", "difference.png", "expected.png", "report.html"] * 3)


def test_snapshots_of_frames_with_one_output(pytester, monkeypatch):
    partial = """
@pytest.mark.gpuview(64, 64)
@pytest.mark.parametrize("output", ["color", "depth", "object_id", "instance_id", "face_id"])
def test_partial(gpuview_renderer, gpuview_snapshot, output):
    gpuview_snapshot(gpuview_renderer.render(scene(), CAMERA, outputs=output))
"""
    pytester.makepyfile(test_it=TESTS + partial)
    pytester.runpytest_subprocess("-k", "test_partial", "--gpuview-update").assert_outcomes(
        passed=5
    )
    pytester.runpytest_subprocess("-k", "test_partial").assert_outcomes(passed=5)
    monkeypatch.setenv("LOSE", "1")
    lost = pytester.runpytest_subprocess("-k", "test_partial")
    lost.assert_outcomes(failed=5)
    lost.stdout.fnmatch_lines(["*judged by the geometry*"])
    assert len(list(pytester.path.glob("gpuview-failures/*/difference.png"))) == 5


def test_assert_verified_fails_for_a_faulty_driver(pytester):
    pytester.makepyfile(test_it=TESTS)
    pytester.makeconftest(
        "from gpuview.gpu import programs as p; read = p.read_shader\n"
        "p.read_shader = lambda n: read(n).replace('out_depth = depth', 'out_depth = 1.0')"
    )
    done = pytester.runpytest_subprocess("-k", "proof")
    done.assert_outcomes(failed=1)
    done.stdout.fnmatch_lines(["*FAIL: first at the depth stage*"])


def test_a_snapshot_of_format_1_still_matches(pytester):
    pytester.makepyfile(
        test_it=TESTS.replace("_picture(", "_old(")
        .replace(", name):", "):")
        .replace("@pytest.mark.param", "#")
    )
    folder = pytester.path / "__snapshots__" / "test_it"
    folder.mkdir(parents=True)
    for name in ("test_old.npz", "test_old--depth.npz"):
        shutil.copy(
            ROOT / "tests" / "files" / name.replace("test_old", "snapshot_v1"), folder / name
        )
    pytester.runpytest_subprocess("-k", "old").assert_outcomes(passed=1)


@pytest.mark.parametrize("module", ["numpy", "gpuview"])
def test_it_imports_nothing_until_used(module):
    assert module not in run_python("import sys, pytest_gpuview; print(*sys.modules)").split()


def test_a_programs_snapshot_takes_two_lines(pytester):
    shutil.copytree(ROOT / "tests" / "legacy" / "programs", pytester.path / "suite")
    (pytester.path / "suite" / "test_it.py").write_text(
        "def test_sheet(gpuview_run, gpuview_snapshot):\n"
        "    gpuview_snapshot(gpuview_run('sheet.py', gl='driver')[0])\n"
    )
    pytester.runpytest_subprocess("--gpuview-update").assert_outcomes(passed=1)
    (stored,) = pytester.path.glob("suite/__snapshots__/test_it/*.png")
    with Image.open(stored) as picture:
        assert len(picture.convert("RGB").getcolors(2**16)) > 2
