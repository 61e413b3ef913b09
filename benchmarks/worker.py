"""One job in a process of its own: `worker JOB ARGUMENT...`.

It prints what the set-up measured as JSON, and then times a turn for each line of input.
"""

import importlib
import itertools
import json
import os
import pickle
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import median_ms, memory_mb


def frames(renderer, file):
    workload = pickle.loads(Path(file).read_bytes())
    module = importlib.import_module(f"benchmarks.renderers.with_{renderer}")
    before, started = memory_mb("VmRSS"), time.perf_counter()
    frame, covered = module.start(workload)
    depth = frame(0)[0]
    return frame, {
        "first_ms": 1000 * (time.perf_counter() - started),
        "finished": time.time(),
        "mb_before": before,
        "covered": float(covered(depth).mean()),
    }


def main(job, *arguments):
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    # gpuview does this for itself (see gpu/heap.py), so the others get the same help.
    np.empty(31 * 2**20, np.uint8)
    start = frames if job == "frames" else importlib.import_module(f"benchmarks.{job}").start
    action, found = start(*arguments)
    print(json.dumps({"mb_before": 0} | found), file=answers)
    steps = itertools.count(1)
    for _ in sys.stdin:
        print(json.dumps({"ms": median_ms(action, steps), "mb": memory_mb("VmHWM")}), file=answers)
    # Some peers crash while they shut down.
    os._exit(0)


main(*sys.argv[1:])
