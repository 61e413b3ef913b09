"""Trying faults, and saying what became of each."""

import importlib
import os
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import pytest

from mutations.faults import ROOT, Fault
from mutations.forking import allow_seconds, in_forks
from mutations.planting import Planter
from mutations.shared import BEYOND_VERIFY, Shared, tests_for
from mutations.survey import Baseline, reaching
from mutations.visibility import visibly_changed

_TEST_SECONDS = 120
# The slowest scene takes a quarter of this, with all its shaders to compile.
_SCENE_SECONDS = 8


class Fate(Enum):
    UNSEEN = "changed no picture"
    CRASHED = "crashed, raised an error or hung"
    CAUGHT = "caught by verify"
    CAUGHT_BY_TESTS = "in shared code, and caught by its tests"
    BEYOND_VERIFY = "beyond what verify can judge, and caught by tests"
    SURVIVED = "survived"


class Verdict(NamedTuple):
    fate: Fate
    scene: str = ""


class Judge(NamedTuple):
    planter: Planter
    baselines: list[Baseline]
    shared: Sequence[Shared]

    def verdicts(self, faults: Sequence[Fault], jobs: int) -> Iterator[tuple[Fault, Verdict]]:
        self._check_controls(faults, jobs)
        for fault, verdict in in_forks(self._try, faults, jobs, quiet=True):
            yield fault, verdict or Verdict(Fate.CRASHED)

    def _check_controls(self, faults: Iterable[Fault], jobs: int) -> None:
        """A judge that objects with no fault planted would seem to catch every fault."""
        for _, verdict in in_forks(self._control, [False, True], jobs):
            if verdict != Verdict(Fate.UNSEEN):
                raise RuntimeError(f"the scenes do not repeat with no fault planted: {verdict}")
        suites = {tests_for(fault, self.shared) for fault in faults} - {()}
        scenes = {each.name for fault in faults for each in reaching(fault, self.baselines)}
        suites |= {BEYOND_VERIFY[name] for name in scenes & BEYOND_VERIFY.keys()}
        for tests, passed in in_forks(self._control_tests, sorted(suites), jobs, quiet=True):
            if not passed:
                raise RuntimeError(f"{' '.join(tests)} must pass with no fault planted")

    def _control(self, afresh: bool) -> Verdict:
        if afresh:
            self.planter.import_afresh({})
        return self._by_pictures(self.baselines)

    def _control_tests(self, tests: tuple[str, ...]) -> bool:
        # As in a trial, a picture has been drawn before the tests start.
        self.planter.import_afresh({})
        self._by_pictures(self.baselines[:1])
        return _tests_pass(tests)

    def _try(self, fault: Fault) -> Verdict:
        self.planter.plant(fault)
        verdict = self._by_pictures(reaching(fault, self.baselines))
        if verdict.fate is not Fate.SURVIVED:
            return verdict
        for fate, tests in [
            (Fate.CAUGHT_BY_TESTS, tests_for(fault, self.shared)),
            (Fate.BEYOND_VERIFY, BEYOND_VERIFY.get(verdict.scene)),
        ]:
            if tests and not _tests_pass(tests):
                return Verdict(fate, verdict.scene)
        return verdict

    def _by_pictures(self, baselines: Iterable[Baseline]) -> Verdict:
        """The first scene that changes decides."""
        # Planting may have thrown away the module that the parent imported.
        pictures = importlib.import_module("mutations.pictures")
        for baseline in baselines:
            allow_seconds(_SCENE_SECONDS)
            with pictures.drawn(baseline.name) as (images, verify):
                if visibly_changed(baseline.images, images):
                    return Verdict(Fate.SURVIVED if verify().ok else Fate.CAUGHT, baseline.name)
        return Verdict(Fate.UNSEEN)


def _tests_pass(tests: tuple[str, ...]) -> bool:
    allow_seconds(_TEST_SECONDS)
    os.chdir(ROOT)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = ["-x", "-q", "--tb=no", "--assert=plain", "-p", "no:cacheprovider"]
    # One path at a time, so that a failure in the first spares collecting the others.
    return all(pytest.main([*options, path]) == pytest.ExitCode.OK for path in tests)
