"""One measurement in a process of its own: `worker JOB NAME ARGUMENT`. It prints JSON."""

import importlib
import json
import os
import pickle
import sys
import time
from pathlib import Path

from benchmarks.timing import median_ms, memory_mb


def frames(renderer, file):
    workload = pickle.loads(Path(file).read_bytes())
    module = importlib.import_module(f"benchmarks.renderers.with_{renderer}")
    before, started = memory_mb("VmRSS"), time.perf_counter()
    frame, covered = module.start(workload)
    depth = frame(0)[0]
    first = time.perf_counter() - started
    return {
        "first_ms": 1000 * first,
        "ms": median_ms(frame),
        "mb": memory_mb("VmHWM") - before,
        "covered": float(covered(depth).mean()),
    }


def first_frame(renderer, file):
    module = importlib.import_module(f"benchmarks.renderers.with_{renderer}")
    module.start(pickle.loads(Path(file).read_bytes()))[0](0)
    return {"now": time.time()}


if __name__ == "__main__":
    job, *arguments = sys.argv[1:]
    function = globals().get(job) or importlib.import_module(f"benchmarks.{job}").measure
    print("\n" + json.dumps(function(*arguments)), flush=True)
    # Some peers crash while they shut down.
    os._exit(0)
