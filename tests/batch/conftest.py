import os
from concurrent.futures import ThreadPoolExecutor

import pytest
import trimesh

from gpuview.batch import running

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


@pytest.fixture
def in_threads(monkeypatch):
    """The command's workers are threads, which start far sooner than processes."""
    monkeypatch.setattr(running, "ProcessPool", ThreadPoolExecutor)


@pytest.fixture
def table(tmp_path, monkeypatch):
    """table.glb, away from the origin: a brick, a turned copy, and a mirrored and stretched one.

    Returns the (12, 3, 3) world triangles of each, by name.
    """
    monkeypatch.chdir(tmp_path)
    brick = trimesh.creation.box((0.2, 0.4, 0.1)).apply_translation((0.03, 0, 0))
    brick.visual.vertex_colors = (255, 128, 0, 255)
    compose = trimesh.transformations.compose_matrix
    places = {
        "brick": compose(translate=(1, 0.5, 0.2)),
        "turned": compose(angles=(0.3, 0.5, 0.9), translate=(1.15, 0.55, -0.2)),
        "stretched": compose(scale=(-1, 0.5, 2), angles=(0, 0.4, 0), translate=(0.7, 0.4, 0)),
    }
    scene = trimesh.Scene()
    scene.geometry["brick"] = brick
    for name, matrix in places.items():
        scene.graph.update(name, matrix=matrix, geometry="brick")
    scene.export("table.glb")
    return {
        name: brick.triangles @ matrix[:3, :3].T + matrix[:3, 3] for name, matrix in places.items()
    }
