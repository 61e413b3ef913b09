"""Plants one-operator faults in what a render executes, and lists those that verify misses."""

import argparse
import gc
import importlib
import os
import random
import sys
import tempfile
from collections import Counter

# The children fill the cores themselves, and a parent with threads is unsafe to fork.
os.environ.update(OPENBLAS_NUM_THREADS="1", LP_NUM_THREADS="0")
# A faulty shader draws one small picture, so optimising its machine code would not pay.
os.environ["GALLIVM_PERF"] = "nopt"

from tqdm import tqdm

from mutations import pictures
from mutations.faults import faults_in
from mutations.judging import Fate, Judge
from mutations.planting import Planter
from mutations.shared import CLASSIC_STATE, SHARED, tests_for
from mutations.survey import reaching, survey

# What the tests of shared code import, which each child would otherwise import again.
_PRELOADED = ("hypothesis.strategies", "numpy.testing", "PIL.Image", "trimesh")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m mutations", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", metavar="TEXT", help="only faults whose FILE:LINE: holds one of these")
    add("--sample", type=int, metavar="N", help="only N faults, chosen at random")
    add("--seed", type=int, default=0, help="of the sample")
    add("--jobs", type=int, default=os.cpu_count() or 1, help="processes at a time")
    add("--classic-state", action="store_true", help="also legacy's translation of calls (slow)")
    add("--verbose", action="store_true", help="print what became of every fault")
    arguments = parser.parse_args()
    if arguments.jobs < 1 or (arguments.sample is not None and arguments.sample < 1):
        parser.error("--jobs and --sample must be at least 1")
    return arguments


def run(arguments: argparse.Namespace) -> int:
    for name in _PRELOADED:
        importlib.import_module(name)
    planter = Planter()
    baselines = survey(pictures.NAMES, arguments.jobs)
    faults = [
        fault
        for path, source in planter.sources.items()
        for fault in faults_in(path, source)
        if reaching(fault, baselines)
        and any(text in f"{path}:{fault.line}:" for text in arguments.files or [""])
    ]
    print(f"{len(baselines)} scenes reach {len(faults)} faults.")
    shared = (*SHARED, CLASSIC_STATE)
    if not arguments.classic_state:
        kept = [fault for fault in faults if tests_for(fault, shared) != CLASSIC_STATE.tests]
        print(
            f"{len(faults) - len(kept)} in legacy's translation of calls into state and faces "
            "are left out; --classic-state tries them."
        )
        faults = kept
    if not faults:
        print("There is no fault to try.", file=sys.stderr)
        return 2
    if arguments.sample and arguments.sample < len(faults):
        faults = random.Random(arguments.seed).sample(faults, arguments.sample)

    # A child's garbage collections would otherwise copy all of the parent's memory.
    gc.freeze()
    judge = Judge(planter, baselines, shared)
    counts: Counter[Fate] = Counter()
    tqdm.monitor_interval = 0
    verdicts = judge.verdicts(faults, arguments.jobs)
    for fault, verdict in tqdm(verdicts, total=len(faults), disable=None, leave=False):
        counts[verdict.fate] += 1
        if verdict.fate in (Fate.SURVIVED, Fate.BEYOND_VERIFY) or arguments.verbose:
            sharing = ", shared code" if tests_for(fault, judge.shared) else ""
            tqdm.write(f"{verdict.fate.name} {fault}  [{verdict.scene}{sharing}]")
            sys.stdout.flush()
    print(f"Of {len(faults)} faults:")
    for fate in Fate:
        print(f"{counts[fate]:6} {fate.value}")
    return 1 if counts[Fate.SURVIVED] else 0


def main() -> int:
    arguments = parse_arguments()
    # The children share compiled shaders, and the faulty ones stay out of the user's own cache.
    with tempfile.TemporaryDirectory() as cache:
        os.environ["MESA_SHADER_CACHE_DIR"] = cache
        return run(arguments)


if __name__ == "__main__":
    sys.exit(main())
