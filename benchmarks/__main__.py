"""Measures gpuview beside its peers, each in its own process, and prints Markdown tables."""

import argparse
import math
import pickle
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import jobs, loading, workloads
from benchmarks.turns import ROUNDS, in_turns, once

PEERS = ["mujoco", "mujoco_tuned", "pygfx", "pyrender", "pyvista"]
RENDERERS = ["gpuview", *PEERS, "embree", "plain", "visible"]
RATIOS = ["plain / gpuview", "fastest peer / gpuview", "embree / gpuview"]


def number(value):
    return "-" if value is None else f"{value:.3g}" if value < 1000 else f"{value:,.0f}"


def print_table(title, headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([cell if isinstance(cell, str) else number(cell) for cell in line] for line in lines)
    print(f"\n{title}\n", *(f"| {' | '.join(line)} |" for line in cells), sep="\n", flush=True)


def ratios(times):
    fastest_peer = min(filter(None, map(times.get, PEERS)), default=None)
    others = times.get("plain"), fastest_peer, times.get("embree")
    return [other and other / times["gpuview"] for other in others]


def warn_of_other_pictures(row, workload):
    """A renderer that draws something else would be timed on other work."""
    for name, result in row.items():
        if result and abs(result["covered"] / row["gpuview"]["covered"] - 1) > 0.25:
            print(name, "covers", result["covered"], "of", workload, file=sys.stderr)


def frames(files, options):
    names, found = options.renderers, {}
    # Otherwise the first row would pay for cold disk and shader caches.
    for name in names:
        once("frames", name, files("small"))
    for workload in options.workloads:
        row = found[workload] = in_turns(
            {name: ("frames", name, files(workload)) for name in names}
        )
        warn_of_other_pictures(row, workload)
    rows = []
    for workload, row in found.items():
        times = {name: result.get("ms") for name, result in row.items()}
        rows.append([workload, *times.values(), *ratios(times)])
    print_table("Milliseconds a frame", ["workload", *names, *RATIOS], rows)
    for title, key in (("Milliseconds to the first frame", "first_ms"), ("Peak memory, MB", "mb")):
        rows = [
            [workload, *(result.get(key) for result in row.values())]
            for workload, row in found.items()
        ]
        print_table(title, ["workload", *names], rows)


def user_jobs(files, options):
    names = [
        n for n in options.renderers if (Path(jobs.__file__).with_name(f"with_{n}.py")).exists()
    ]
    rows = []
    for job in jobs.NAMES:
        row = in_turns({name: ("jobs", name, job) for name in names})
        warn_of_other_pictures(row, job)
        times = {name: r["ms"] / r["per_step"] if r else None for name, r in row.items()}
        rows.append([job, *times.values(), *ratios(times)])
    print_table("Milliseconds a frame or a view", ["job", *names, *RATIOS], rows)


def others(files, options):
    def ms(**workers):
        return {name: result.get("ms") for name, result in in_turns(workers).items()}

    def start_up(name):
        started = time.time()
        return 1000 * (once("frames", name, small).get("finished", math.nan) - started)

    small, names = files("small"), ("gpuview", "mujoco", "pyrender")
    rounds = [[start_up(name) for name in names] for _ in range(ROUNDS)]
    start = dict(zip(names, np.median(rounds, axis=0), strict=True))
    picks = ms(**{way: ("picking", way, files("crowd")) for way in ("pick", "select", "GL_SELECT")})
    calls = ms(**{name: ("immediate", name) for name in ("gpuview", "mesa")})
    cpu = ms(**{name: ("frames", name, files("mesh")) for name in ("reference", "verify", "plain")})
    pairs = [
        ("one pick in the crowd", picks["pick"], "Mesa's GL_SELECT", picks["GL_SELECT"]),
        ("one 5x5 select in the crowd", picks["select"], "Mesa's GL_SELECT", picks["GL_SELECT"]),
        ("process start to first frame", start["gpuview"], "mujoco", start["mujoco"]),
        ("process start to first frame", start["gpuview"], "pyrender", start["pyrender"]),
        ("100,000 immediate vertices", calls["gpuview"], "PyOpenGL on Mesa", calls["mesa"]),
        ("mesh on the CPU reference", cpu["reference"], "plain", cpu["plain"]),
        ("verify on mesh", cpu["verify"], "plain", cpu["plain"]),
    ]
    rows = [[*pair, pair[1] and pair[3] and pair[3] / pair[1]] for pair in pairs]
    print_table("Milliseconds", ["job", "gpuview", "against", "theirs", "theirs / gpuview"], rows)


def large_files(files, options):
    rows = []
    for kind in loading.FORMATS:
        for triangles in (10**6, 10**7):
            path = files("small").with_name(f"sheet.{kind}")
            loading.write(path, triangles)
            found = once("loading", path)
            rows.append([kind, triangles, *map(found.get, ("load_s", "load_mb", "render_s", "mb"))])
            if kind == "ply":
                theirs = once("loading", path, "trimesh")
                rows.append(
                    ["ply, by trimesh", triangles, theirs["load_s"], theirs["load_mb"], None, None]
                )
            path.unlink()
    print_table(
        "Loading", ["format", "triangles", "load, s", "peak MB", "first frame, s", "peak MB"], rows
    )


def ground_truth(files, options):
    from benchmarks.ground_truth import table

    print_table("Ground truth at 640x480, in renders", *table())


def main():
    parts = {"frames": frames, "jobs": user_jobs, "others": others, "loading": large_files}
    parts["ground-truth"] = ground_truth
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--workloads", nargs="+", choices=workloads.NAMES, default=workloads.NAMES)
    parser.add_argument("--renderers", nargs="+", choices=RENDERERS, default=RENDERERS)
    parser.add_argument("--model", help="a scanned or CAD mesh; without one, that row is left out")
    options = parser.parse_args()
    options.renderers = list(dict.fromkeys(["gpuview", *options.renderers]))
    options.workloads = [name for name in options.workloads if options.model or name != "scanned"]
    with tempfile.TemporaryDirectory() as folder:

        def files(name):
            if not (path := Path(folder) / f"{name}.pickle").exists():
                path.write_bytes(pickle.dumps(workloads.build(name, options.model)))
            return path

        for part in options.parts:
            parts[part](files, options)


main()
