"""Collecting errors, each with a tolerance of its own, into one stage of a report."""

from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import AnyArray, IntArray
from gpuview.checking.report import Stage


class _Error(NamedTuple):
    """Errors are ordered by their share of the tolerance."""

    share: float
    error: float
    tolerance: float


class Tally:
    def __init__(self, name: str, unit: str) -> None:
        self._name, self._unit = name, unit
        self._worst = _Error(-1.0, 0.0, 0.0)
        self._checked = self._failed = 0
        self._objects: set[int] = set()

    def add(
        self, actual: AnyArray, expected: AnyArray, tolerances: AnyArray, object_ids: AnyArray
    ) -> None:
        """(K, C) values of K items. An item fails if any of its components does.

        `object_ids` is (K,), or empty if the items belong to no object.
        """
        if len(actual) == 0:
            return
        errors = np.abs(actual - expected, dtype=np.float64)
        errors[np.isnan(errors)] = np.inf
        tolerances = np.broadcast_to(np.asarray(tolerances, np.float64), errors.shape)
        with np.errstate(over="ignore"):
            shares = errors / np.maximum(tolerances, np.finfo(float).tiny)
        worst_item = shares.max(axis=1).argmax()
        at = worst_item, shares[worst_item].argmax()
        self._worst = max(self._worst, _Error(shares[at], float(errors[at]), float(tolerances[at])))
        wrong = (shares > 1).any(axis=1)
        self._checked += len(actual)
        self._failed += int(wrong.sum())
        if len(object_ids):
            self._objects.update(np.unique(object_ids[wrong]).tolist())

    def add_failures(self, object_ids: IntArray) -> None:
        """(K,) items that are wrong whatever their values, since none was expected."""
        zeros = np.zeros((len(object_ids), 1))
        self.add(zeros + np.inf, zeros, zeros, object_ids)

    def stage(self) -> Stage:
        worst, objects = self._worst, tuple(sorted(self._objects))
        counts = self._checked, self._failed
        return Stage(self._name, worst.error, worst.tolerance, self._unit, *counts, objects)
