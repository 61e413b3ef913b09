"""Batches on our own processes, on other executors, and on a Dask cluster."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import gpuview as gv
from gpuview.batch import processes, worker
from gpuview.cli import main
from gpuview.gpu import devices

from support import refused, run_python
from support.data_sets import contents, statuses

SMALL = {"views": 2, "size": (40, 30), "progress": False}
FLAGS = ["--views", "2", "--size", "40x30"]
COMMAND = [sys.executable, "-m", "gpuview", "batch"]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_killed_worker_costs_only_its_model(boxes, fatal, capsys):
    assert main(["batch", str(fatal), "models", "-o", "set", "--jobs", "1", *FLAGS]) == 1
    out, err = capsys.readouterr()
    assert out.startswith("3 rendered, 0 already done, 1 failed")
    assert "fatal.stl': its worker process got 'Killed'" in err
    assert "4/4" in err
    assert statuses("set") == {"fatal": "failed", "a": "done", "b": "done", "c": "done"}
    assert main(["batch", "models", "-o", "set", *FLAGS]) == 0
    assert capsys.readouterr().out.startswith("0 rendered, 3 already done, 0 failed")


def test_a_script_needs_no_main_guard_and_its_limits_reach_the_workers(boxes):
    Path("script.py").write_text(
        "import gpuview as gv\ngv.limits.triangles = 11\n"
        "print(*gv.render_batch('models/a.stl', 'set').failed.values())"
    )
    assert "above the limit of 11" in run_python("import runpy; runpy.run_path('script.py')")


def test_an_interrupted_run_keeps_whole_models_and_resumes(boxes):
    flags = ["models", "--views", "40", "--size", "200x150", "--jobs", "1"]
    with subprocess.Popen([*COMMAND, *flags, "-o", "set"], stderr=subprocess.PIPE) as process:
        wait_until(Path("set/a").exists)
        process.send_signal(signal.SIGTERM)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode != 0
    assert statuses("set")["c"] == "pending"
    assert not Path("set/.drafts").exists()
    assert main(["batch", *flags, "-o", "set"]) == main(["batch", *flags, "-o", "whole"]) == 0
    assert contents("set") == contents("whole")


def test_a_process_pool_gives_the_same_files_and_its_breakdown_is_reported(boxes, fatal):
    gv.render_batch(boxes, "own", jobs=2, **SMALL)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        gv.render_batch(boxes, "pool", executor=pool, **SMALL)
        assert contents("pool") == contents("own")
        for model in (fatal, boxes[0]):
            result = gv.render_batch(model, "broken", executor=pool, **SMALL)
            assert "BrokenProcessPool" in result.failed[model]


def test_each_worker_takes_the_next_gpu(monkeypatch):
    with processes.ProcessPool(3) as pool:
        slots = [pool.submit(os.getenv, worker.SLOT_VARIABLE).result() for _ in range(3)]
    found = [devices.Device(n, "EGL", software=n == 1) for n in range(4)]
    monkeypatch.setattr(devices, "devices", lambda: found)
    monkeypatch.setattr(devices.Device, "describe", lambda self: (self.index != 2, ""))
    monkeypatch.setattr(worker, "_gpus", worker._gpus.__wrapped__)
    chosen = []
    for slot in slots:
        monkeypatch.setenv(worker.SLOT_VARIABLE, slot)
        chosen.append(worker._device(SimpleNamespace(device=None, backend="auto")))
    assert chosen == [0, 3, 0]


def test_a_wrong_device_is_one_error(boxes):
    with refused("matches no device"):
        gv.render_batch(boxes, "set", device=99)


@pytest.fixture
def scheduler(tmp_path, fatal):
    """The address of a real scheduler on loopback, with two workers that restart when killed."""
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", file]
    environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
    environment["DASK_TEMPORARY_DIRECTORY"] = str(tmp_path)
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "dask.log").open("w"))
        for role in (
            ["scheduler", "--port", "0"],
            ["worker", "--nworkers", "2", "--nthreads", "1"],
        ):
            process = subprocess.Popen(
                [*dask, *role, *shared], env=environment, stderr=log, start_new_session=True
            )
            stack.enter_context(process)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
        wait_until(lambda: (tmp_path / "dask.log").read_text().count("Registered to:") == 2)
        yield json.loads(file.read_text())["address"]


def test_a_dask_cluster_gives_the_same_files_and_survives_a_killed_worker(boxes, fatal, scheduler):
    def on_the_cluster(*models):
        command = [*COMMAND, *models, "-o", "cluster", "--scheduler", scheduler, *FLAGS]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    assert "KilledWorker" in on_the_cluster(fatal).stderr
    assert on_the_cluster("models").returncode == 0
    gv.render_batch([fatal, "models"], "local", **SMALL)
    assert statuses("cluster") == statuses("local")
    assert contents("cluster") | {"manifest.json": 0} == contents("local") | {"manifest.json": 0}
    assert len(contents("cluster")) == 1 + 3 * 5
    chosen = ["batch", "models/a.stl", "--outputs", "depth, face_id", *FLAGS]
    assert main([*chosen, "-o", "far", "--scheduler", scheduler]) == 0
    assert main([*chosen, "-o", "near"]) == 0
    assert contents("far") == contents("near")
    with np.load("far/a/0001.npz") as arrays:
        assert list(arrays) == ["depth", "face_id"]
    assert not list(Path("far").rglob("*.png"))


def test_the_scheduler_option_names_what_is_wrong(boxes, capsys, monkeypatch):
    line = ["batch", "models", "-o", "set", "--scheduler", "tcp://127.0.0.1:8786"]
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(line) == main([*line, "--jobs", "2"]) == 2
    first, second = capsys.readouterr().err.splitlines()
    assert "[dask] extra" in first
    assert "cannot be used together" in second


@pytest.mark.parametrize("address", ["", " ", "non sense://", "tcp://127.0.0.1:x", "127.0.0.1"])
def test_a_malformed_scheduler_address_is_refused_before_connecting(boxes, capsys, address):
    assert main(["batch", "models", "-o", "set", "--scheduler", address]) == 2
    assert f"such as tcp://127.0.0.1:8786, not {address!r}" in capsys.readouterr().err
