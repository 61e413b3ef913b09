"""What each scene looks like with no fault, and which lines it executes."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from types import FrameType
from typing import Any, NamedTuple

from gpuview.gpu.programs import read_shader
from mutations import pictures
from mutations.faults import ROOT, Fault
from mutations.forking import in_forks
from mutations.visibility import Images

# The constants of these serve every render, even if none of their file's functions runs.
_ALWAYS_READ = ("gpuview/gpu/", "gpuview/pipeline/")


class Baseline(NamedTuple):
    name: str
    images: Images
    # By each file's path from the top of the repository. A shader that was read has an empty set.
    lines: dict[str, set[int]]


def survey(names: Iterable[str], jobs: int) -> list[Baseline]:
    """Each scene is traced in a process of its own, so that no cache hides a line from it."""
    baselines = {}
    names = list(names)
    for name, baseline in in_forks(_baseline, names, jobs):
        if baseline is None:
            raise RuntimeError(f"the scene {name} fails with no fault planted")
        baselines[name] = baseline
    return [baselines[name] for name in names]


def reaching(fault: Fault, baselines: list[Baseline]) -> list[Baseline]:
    """The scenes in which the fault may act."""
    in_file = [each for each in baselines if fault.path in each.lines]
    if fault.trigger is not None:
        return [each for each in in_file if not each.lines[fault.path].isdisjoint(fault.trigger)]
    return baselines if fault.path.startswith(_ALWAYS_READ) else in_file


def _baseline(name: str) -> Baseline:
    package = str(ROOT / "gpuview")
    executed: dict[str, set[int]] = defaultdict(set)

    def trace(frame: FrameType, event: str, argument: object) -> Callable[..., Any] | None:
        if not frame.f_code.co_filename.startswith(package):
            return None
        if frame.f_code is read_shader.__code__:
            executed[f"{ROOT}/glsl/{frame.f_locals['name']}"] = set()
        if event == "line":
            executed[frame.f_code.co_filename].add(frame.f_lineno)
        return trace

    sys.settrace(trace)
    with pictures.drawn(name) as (images, verify):
        sys.settrace(None)
        if not (report := verify()).ok:
            raise RuntimeError(str(report))
    lines = {file.removeprefix(f"{ROOT}/"): numbers for file, numbers in executed.items()}
    return Baseline(name, images, lines)
