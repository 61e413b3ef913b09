"""The tests of the verdict on each of Mesa's drivers. `make drivers` prints them as a table."""

import argparse
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.drivers import DRIVERS, TESTS, run_on

FILES = (
    "checking/test_verdict.py",
    "checking/test_lighting_verdict.py",
    "checking/test_shadow_verdict.py",
    "drivers/test_lines_and_points.py",
)
# Each column of the table, and the names of its tests. The first that matches counts.
COLUMNS = {
    "hard scenes": r"test_no_false_alarm\[",
    "hierarchies": r"test_no_false_alarm_on_hierarchies\[",
    "lighting": r"test_no_false_alarm_on_lighting\[",
    "shadows": r"test_no_false_alarm_on_shadows\[",
    "poses": r"test_no_false_alarm_on_poses\[",
    "public models": "test_the_public_models_pass",
    "seeded faults": r"test_(a_fault_in|faults_in|the_scene_of_the_faults)",
    "lines, points": r"test_lines_and_points\.py",
}


class Recorder:
    """A pytest plugin that runs a slice of each column's tests, and keeps their outcomes."""

    def __init__(self, slices):
        self._slices = slices
        self._columns = {}
        # By column and test: "passed", "skipped", or the text of the failure.
        self.outcomes = {column: {} for column in slices}

    def pytest_collection_modifyitems(self, items):
        for column, chosen in self._slices.items():
            names = [item.nodeid for item in items if _column_of(item.nodeid) == column]
            self._columns |= dict.fromkeys(names[chosen], column)
        items[:] = [item for item in items if item.nodeid in self._columns]

    def pytest_runtest_logreport(self, report):
        if report.when == "call" or not report.passed:
            outcome = report.longreprtext if report.failed else report.outcome
            self.outcomes[self._columns[report.nodeid]][report.nodeid] = outcome


def run_tests(slices, scenes):
    """Run in a driver's own process. `scenes` is how many seeds of each kind the slices cut."""
    # test_verdict.py makes half as many hierarchies as this says.
    os.environ["GPUVIEW_TEST_SCENES"] = str(2 * scenes)
    recorder = Recorder(slices)
    options = "-q", "--tb=short", "--assert=plain", "-p", "no:cacheprovider"
    status = pytest.main([*options, *(str(TESTS / file) for file in FILES)], plugins=[recorder])
    assert status in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
    return recorder.outcomes


def failures(outcomes):
    return {
        name: outcome
        for tests in outcomes.values()
        for name, outcome in tests.items()
        if outcome not in ("passed", "skipped")
    }


def _column_of(name):
    return next((column for column, pattern in COLUMNS.items() if re.search(pattern, name)), None)


def _cell(tests):
    ran = [outcome for outcome in tests.values() if outcome != "skipped"]
    return f"{ran.count('passed')}/{len(ran)}" if ran else "not run"


def _print_row(heading, cells):
    print(f"{heading:12}" + "".join(f"{cell:>15}" for cell in cells), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drivers", nargs="*", help=f"some of {', '.join(DRIVERS)}; all by default")
    parser.add_argument("--scenes", type=int, default=300, help="a third of them are hierarchies")
    arguments = parser.parse_args()
    if unknown := set(arguments.drivers) - set(DRIVERS):
        parser.error(f"no such driver: {', '.join(sorted(unknown))}")
    drivers, hierarchies = arguments.drivers or list(DRIVERS), arguments.scenes // 3
    slices = dict.fromkeys(COLUMNS, slice(None))
    slices["hard scenes"] = slice(arguments.scenes - hierarchies)
    slices["hierarchies"] = slice(hierarchies)
    slices["lighting"] = slice(arguments.scenes // 6)
    slices["shadows"] = slice(arguments.scenes // 6)
    slices["poses"] = slice(hierarchies // 2)

    def survey(driver):
        return run_on(driver, run_tests, slices, arguments.scenes, timeout=None)

    _print_row("passed", COLUMNS)
    failed = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for driver, outcomes in zip(drivers, pool.map(survey, drivers), strict=True):
            _print_row(driver, map(_cell, outcomes.values()))
            empty = [name for name in COLUMNS if not outcomes[name] and slices[name].stop != 0]
            failed += [f"\n{driver}: no test was found for {name}" for name in empty]
            failed += [f"\n{driver}: {name}\n{text}" for name, text in failures(outcomes).items()]
    print(*failed, sep="\n")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
