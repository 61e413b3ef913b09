import statistics
import time
from pathlib import Path


def median_ms(action, seconds=1.5, warm_up=8):
    """The median time of action(step), after some steps that are not counted."""
    times, started = [], time.perf_counter()
    while len(times) < 5 or time.perf_counter() - started < seconds:
        before = time.perf_counter()
        action(len(times))
        times.append(time.perf_counter() - before)
    return 1000 * statistics.median(times[min(warm_up, len(times) // 2) :])


def memory_mb(field):
    """VmRSS for now, or VmHWM for the peak."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024
