"""Workers that take short turns, so that a busy spell of the machine slows them all alike."""

import json
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

ROOT = Path(__file__).parents[1]
ROUNDS = 11


def in_turns(jobs, rounds=ROUNDS):
    """For each job's arguments, what its worker reports, and `ms`; nothing if it fails."""
    with ExitStack() as stack:
        workers = {name: _Worker(arguments, stack) for name, arguments in jobs.items()}
        turns = [{name: worker.turn() for name, worker in workers.items()} for _ in range(rounds)]
    for name, worker in workers.items():
        if worker.found and turns:
            worker.found["ms"] = statistics.median(turn[name]["ms"] for turn in turns)
            worker.found["mb"] = turns[-1][name]["mb"] - worker.found["mb_before"]
    return {name: worker.found for name, worker in workers.items()}


def once(*arguments):
    return in_turns({0: arguments}, rounds=0)[0]


class _Worker:
    def __init__(self, arguments, stack):
        self._arguments = arguments
        self._log = stack.enter_context(tempfile.TemporaryFile("w+"))  # noqa: SIM115
        command = [sys.executable, "-m", "benchmarks.worker", *map(str, arguments)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": self._log}
        stack.enter_context(suppress(BrokenPipeError))
        self._process = stack.enter_context(subprocess.Popen(command, cwd=ROOT, text=True, **pipes))
        self.found = self._answer()

    def turn(self):
        if self.found:
            with suppress(BrokenPipeError):
                print(file=self._process.stdin, flush=True)
            return self._answer()

    def _answer(self):
        if line := self._process.stdout.readline():
            return json.loads(line)
        self._log.seek(0)
        print(*self._arguments[:2], "failed:", self._log.read().strip()[-300:], file=sys.stderr)
        self.found = {}
        return {}
