"""The walk-through in docs/architecture.md, carried out on a copy of the package."""

import os
import re
import shutil

import pytest

from support import ROOT, run_python

USE = """
import gpuview as gv
from gpuview.transforms import rotate, translate

scene = gv.Scene()
scene.add(gv.shapes.plane(), translate((-0.5, 0, -2)) @ rotate(90, "x"))
scene.add(gv.shapes.plane(), translate((0.5, 0, -2)) @ rotate(-90, "x"))
camera = gv.Camera.orthographic(-1, 1, -1, 1, 0, 9)
for backend in ("reference", "gl"):
    renderer = gv.Renderer(16, 16, backend)
    renderer.render(scene, camera).save("frame.npz")
    print(*gv.Frame.load("frame.npz").facing[[8, 8, 0], [6, 9, 0]])
print(renderer.verify(scene, camera).ok)
"""


@pytest.mark.parametrize("shader_is_right", [True, False])
def test_three_edits_add_an_output_that_is_saved_and_verified(tmp_path, shader_is_right):
    for folder in ("gpuview", "glsl"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    edits = re.findall(r"^--- (\S+)\n (.*)\n\+(.*)$", page, re.M)
    assert len(edits) == 3
    for file, before, added in edits:
        text = (tmp_path / file).read_text(encoding="utf-8")
        assert text.count(before) == 1
        added = added if shader_is_right else added.replace("front_facing", "true")
        (tmp_path / file).write_text(text.replace(before, f"{before}\n{added}"), encoding="utf-8")
    found = run_python(USE, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    gpu = "1 -1 0\nTrue" if shader_is_right else "1 1 0\nFalse"
    assert found == f"1 -1 0\n{gpu}\n"
