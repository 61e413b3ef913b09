"""Collecting errors, each with a tolerance of its own, into one stage of a report."""

import numpy as np

from gpuview.base.arguments import Array
from gpuview.checking.report import Stage


class Tally:
    def __init__(self, name: str, unit: str) -> None:
        self._name, self._unit = name, unit
        self._worst = (-1.0, 0.0, 0.0)
        self._checked = self._failed = 0
        self._objects: set[int] = set()

    def add(self, actual: Array, expected: Array, tolerances: Array, object_ids: Array) -> None:
        """(K, C) values of K items. An item fails if any of its components does."""
        if len(actual) == 0:
            return
        errors = np.nan_to_num(np.abs(actual - expected), nan=np.inf, posinf=np.inf)
        tolerances = np.broadcast_to(tolerances, errors.shape)
        with np.errstate(over="ignore"):
            ratios = errors / np.maximum(tolerances, np.finfo(float).tiny)
        at = np.unravel_index(ratios.argmax(), ratios.shape)
        self._worst = max(self._worst, (ratios[at], float(errors[at]), float(tolerances[at])))
        wrong = (ratios > 1).any(axis=1)
        self._checked += len(actual)
        self._failed += int(wrong.sum())
        if len(object_ids):
            self._objects.update(np.unique(object_ids[wrong]).tolist())

    def stage(self) -> Stage:
        counts = self._checked, self._failed
        return Stage(
            self._name, *self._worst[1:], self._unit, *counts, tuple(sorted(self._objects))
        )
