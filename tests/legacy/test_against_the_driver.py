"""The same programs on gpuview, and on PyOpenGL with freeglut and Mesa."""

import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gpuview import legacy

from support import ROOT, assert_same_picture

PROGRAMS = Path(__file__).with_name("programs")
HELPERS = {"in_grid", "quad", "texture"}
FEATURES = sorted(
    set(re.findall(r"^def (\w+)", (PROGRAMS / "features.py").read_text(), re.M)) - HELPERS
)
EVENTS = {
    "sheet": [],
    "shadow": [],
    "walk": ["special:up", "special:right", "special:up", "special:up", "special:left"],
    "trackball": ["drag:60,40,120,80", "drag:100,100,100,40"],
    "snowmen": ["click:20,20", "click:90,82"],
}
JOBS = {name: [str(PROGRAMS / f"{name}.py"), [], events] for name, events in EVENTS.items()}
JOBS |= {name: [str(PROGRAMS / "features.py"), [name], []] for name in FEATURES}


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    output = tmp_path_factory.mktemp("real") / "results.pickle"
    harness = [
        sys.executable,
        ROOT / "tests" / "support" / "real_glut.py",
        output,
        json.dumps(JOBS),
    ]
    # A number of its own for each worker's X server.
    server = ["xvfb-run", "-a", "-n", str(100 + os.getpid() % 5000), "-s", "-screen 0 640x480x24"]
    subprocess.run(
        [*server, *harness], check=True, timeout=300, env=os.environ | {"PYOPENGL_PLATFORM": "glx"}
    )
    return pickle.loads(output.read_bytes())


@pytest.mark.parametrize("name", JOBS)
def test_pictures_and_printed_results_agree(real, capsys, name):
    program, args, events = JOBS[name]
    (frame,) = legacy.run(program, args=args, events=events, backend="gl")
    picture, printed = real[name]
    assert_same_picture(frame.color[..., :3], picture)
    ours, theirs = (np.array(text.split(), float) for text in (capsys.readouterr().out, printed))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=2e-3)


@pytest.mark.parametrize("name", JOBS)
def test_each_program_verifies(name):
    program, args, events = JOBS[name]
    report = legacy.verify(program, args=args, events=events)
    assert report.ok, report
