import os

import pytest
import trimesh

# Kills any Python process that opens fatal.stl, as a crashing driver or the kernel would.
TRAP = """
import os, signal, sys
sys.addaudithook(
    lambda event, arguments: event == "open" and str(arguments[0]).endswith("fatal.stl")
    and os.kill(os.getpid(), signal.SIGKILL)
)
"""


@pytest.fixture
def boxes(tmp_path, monkeypatch):
    """Three model files, each of a box with half sides 1, 2 and 3 + its index."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").mkdir()
    paths = [tmp_path / "models" / name for name in ("a.stl", "b.ply", "c.glb")]
    for index, path in enumerate(paths):
        trimesh.creation.box((2, 4, 6 + 2 * index)).export(path)
    return paths


@pytest.fixture
def fatal(tmp_path, monkeypatch):
    """A model that kills the processes started from now on."""
    (tmp_path / "trap").mkdir()
    (tmp_path / "trap" / "sitecustomize.py").write_text(TRAP)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "trap"), prepend=os.pathsep)
    trimesh.creation.box().export(tmp_path / "fatal.stl")
    return tmp_path / "fatal.stl"
