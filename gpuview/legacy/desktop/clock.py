"""The virtual clock, and a `time` module that reads it."""

import time
from collections.abc import Callable
from types import ModuleType

# Each reading takes this many seconds, so that a busy wait ends and no interval is 0.
_READING = 1e-5
# Virtual time starts at 2000-01-01, so that every run sees the same date.
_EPOCH = 946_684_800
# The clocks of the `time` module, with what each reads when a run starts.
_STARTS = {"time": _EPOCH, "monotonic": 0, "perf_counter": 0, "process_time": 0}


class Clock:
    """Seconds since the program started. They pass only when it sleeps, waits or reads them."""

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
        """A copy of `time` on this clock. It goes back to real time when the run has ended.

        That matters to any library that is first imported during the run, and keeps the copy.
        """
        module = ModuleType("time")
        module.__dict__.update(vars(time))

        def replace(name: str, virtual: Callable[..., object]) -> None:
            real = getattr(time, name)
            setattr(module, name, lambda *given: (virtual if self.running else real)(*given))

        replace("sleep", self.sleep)
        for name, start in _STARTS.items():
            replace(name, lambda start=start: start + self.read())
            replace(f"{name}_ns", lambda start=start: round((start + self.read()) * 1e9))
        return module
