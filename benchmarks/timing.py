import statistics
import time
from pathlib import Path

TURN_SECONDS = 0.3


def median_ms(action, steps):
    """The median time of action(next(steps)) in one turn. The first call only warms the caches."""
    times, started = [], time.perf_counter()
    while len(times) < 2 or time.perf_counter() - started < TURN_SECONDS:
        before = time.perf_counter()
        action(next(steps))
        times.append(time.perf_counter() - before)
    return 1000 * statistics.median(times[1:])


def memory_mb(field):
    """VmRSS for now, or VmHWM for the peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6
