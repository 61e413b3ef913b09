"""The same scripts on gpuview.pyrender and on the real pyrender, which runs in one subprocess."""

import importlib.util
import os
import pickle
import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import pytest

import gpuview as gv
import gpuview.pyrender as pyrender
from gpuview.gpu.compute.smoother import Smoother
from gpuview.pyrender import offscreen

from support import ROOT, pyrender_scripts
from support.pyrender_scripts import LINES, PARALLEL, SCRIPTS, SIZE, facts


@pytest.fixture(scope="module")
def oracle(tmp_path_factory):
    if importlib.util.find_spec("pyrender") is None:
        pytest.skip("pyrender is not installed; see docs/development.md")
    file = tmp_path_factory.mktemp("pyrender") / "results.pickle"
    command = [sys.executable, "-m", "support.pyrender_scripts", file]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return pickle.loads(file.read_bytes())


def overlap(first, second):
    return (first & second).sum() / (first | second).sum()


def test_scripts_return_what_pyrender_returns(oracle):
    """One test, so that parallel workers do not each start the oracle."""
    for name, run in SCRIPTS.items():
        crowded = pytest.warns(gv.GpuviewWarning, match="only the 5 lights")
        with crowded if name == "many_lights" else nullcontext():
            results = list(run(pyrender))
        for index, (ours, theirs) in enumerate(zip(results, oracle[name], strict=True)):
            assert type(ours) is type(theirs)
            as_pairs = (
                each if isinstance(each, tuple) else (None, each) for each in (ours, theirs)
            )
            check_render(name, f"{name}, render {index}", *as_pairs)
    with pytest.warns(gv.GpuviewWarning, match="reflection"):
        found = facts(pyrender)
    for name, values in found.items():
        np.testing.assert_allclose(values, oracle["facts"][name], atol=1e-5, err_msg=name)


def test_the_fine_meshes_are_smoothed_by_compute_shaders(monkeypatch):
    """Otherwise nothing would hold that path against pyrender."""
    pictures, draw = [], Smoother.draw

    def recording(*arguments):
        pictures.append(draw(*arguments))
        return pictures[-1]

    monkeypatch.setattr(Smoother, "draw", recording)
    monkeypatch.setattr(offscreen._shared_renderer(SIZE)._backend.tools, "uses_compute", True)
    monkeypatch.setattr(pyrender_scripts, "shared", lambda module: module.OffscreenRenderer(*SIZE))
    renders = list(SCRIPTS["fine_meshes"](pyrender))
    assert sum(picture is not None for picture in pictures) == len(renders)


def check_render(name, label, ours, theirs):
    (color, depth), (their_color, their_depth) = ours, theirs
    assert (depth.shape, depth.dtype) == (their_depth.shape, their_depth.dtype), label
    mask, their_mask = depth > 0, their_depth > 0
    assert not depth[~mask].any(), label
    # The promise is 97% and 0.2%. Even the place within the pixel is the same.
    assert overlap(mask, their_mask) >= (0.99 if name in LINES else 0.999), label
    if name not in PARALLEL:
        both = mask & their_mask
        error = np.median(np.abs(depth[both] / their_depth[both] - 1))
        assert error <= (0.002 if name in LINES else 0.0002), label
    if color is not None:
        assert (color.shape, color.dtype) == (their_color.shape, their_color.dtype), label
        difference = np.abs(color.astype(int) - their_color)
        # Only shadows are drawn in another way. All else agrees far better than the promised 6.
        assert difference[mask | their_mask].mean() < (6 if name == "shadows" else 0.25), label
        assert difference[~(mask | their_mask)].mean() < 0.05, label
