"""Commands on softpipe, a driver without multisampling."""

import os

from support import run_python

COMMANDS = """
import sys
from gpuview.cli import main
sys.stderr = sys.stdout
for line in sys.argv[1:]:
    print("status", main(line.split()), end="\\n---")
"""


def test_default_samples_give_way_and_those_asked_for_do_not(gpuview):
    render, batch = "render box.stl --size 32x32", "batch box.stl --size 8x8 --views 1 --jobs 1"
    lines = [render, f"{render} --samples 4", f"{batch} -o a", f"{batch} -o b --samples 4"]
    softpipe = os.environ | {"GALLIUM_DRIVER": "softpipe"}
    results = run_python(COMMANDS, *lines, env=softpipe).split("---")
    assert "warning: this driver lacks 4 samples a pixel; using 1" in results[0]
    assert [result.split()[-1] for result in results[:4]] == ["0", "2", "0", "2"]
    assert all("samples is 4, but this driver has at most 1" in results[i] for i in (1, 3))


def test_the_demo_draws_with_the_samples_that_the_driver_has(gpuview):
    # A cube stands in for the demo's scene, which takes softpipe long.
    small_scene = """
import importlib, gpuview as gv
scene = gv.Scene()
scene.add(gv.shapes.cube())
camera = gv.Camera.perspective().look_at((1, 2, 9), (0, 0, 0))
importlib.import_module("gpuview.cli.demo").demo_scene = lambda: (scene, camera)
"""
    softpipe = os.environ | {"GALLIUM_DRIVER": "softpipe"}
    printed = run_python(small_scene + COMMANDS, "demo", env=softpipe)
    assert "lacks 4 samples a pixel; using 1" in printed
    assert "status 0" in printed


def test_a_driver_with_four_samples_gives_no_warning(gpuview):
    result = gpuview("render box.stl --size 32x32")
    assert (result.status, result.err) == (0, "")
