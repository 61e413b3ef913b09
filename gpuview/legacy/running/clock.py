"""The virtual clock, and a `time` module that reads it."""

import time
from types import ModuleType
from typing import Any

# Each reading takes a little time, so that a busy wait ends and no interval is 0.
_READING = 1e-5
# Virtual time starts at 2000-01-01, so that every run sees the same date.
_EPOCH = 946_684_800


class Clock:
    def __init__(self) -> None:
        self.now, self.running = 0.0, True

    def read(self) -> float:
        self.now += _READING
        return self.now

    def sleep(self, seconds: float) -> None:
        self.advance_to(self.now + seconds)

    def advance_to(self, moment: float) -> None:
        self.now = max(self.now, moment)

    def as_module(self) -> ModuleType:
        """A library that imports it during the run gets real time back afterwards."""
        module = ModuleType("time")
        module.__dict__.update(vars(time))

        def replace(name: str, virtual: Any) -> None:
            real = getattr(time, name)
            setattr(module, name, lambda *given: (virtual if self.running else real)(*given))

        replace("sleep", self.sleep)
        for name, start in {
            "time": _EPOCH,
            "monotonic": 0,
            "perf_counter": 0,
            "process_time": 0,
        }.items():
            replace(name, lambda start=start: start + self.read())
            replace(f"{name}_ns", lambda start=start: round((start + self.read()) * 1e9))
        return module
