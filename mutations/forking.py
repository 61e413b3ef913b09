"""Running each piece of work in a fork, which may crash, hang or ruin its own modules."""

import multiprocessing
import os
import resource
import signal
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Processor time, so that a busy machine does not make a survivor look like a hang.
_PROCESSOR_SECONDS = 15
# A child that waits for ever uses none, so the clock ends it after this many times as long.
_WALL_FACTOR = 6
_MEMORY_BYTES = 3 * 2**30


def in_forks(
    work: Callable[[Item], Result], items: Iterable[Item], jobs: int, *, quiet: bool = False
) -> Iterator[tuple[Item, Result | None]]:
    """Each item with its result, as they finish. The result is None if the child died.

    The caller must have no renderer open: a fork of a live llvmpipe hangs.
    """
    context = multiprocessing.get_context("fork")
    waiting = iter(items)
    running: dict[Connection, tuple[Item, BaseProcess]] = {}
    while True:
        for item in islice(waiting, jobs - len(running)):
            receiver, sender = context.Pipe(duplex=False)
            child = context.Process(target=_serve, args=(work, item, sender, quiet))
            child.start()
            sender.close()
            running[receiver] = item, child
        if not running:
            return
        ready = wait(list(running))
        for receiver in [each for each in running if each in ready]:
            item, finished = running.pop(receiver)
            try:
                result = receiver.recv()
            except EOFError:
                result = None
            receiver.close()
            finished.join()
            yield item, result


def allow_seconds(seconds: int) -> None:
    """Ends this process once it has used that much more processor time."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.alarm(seconds * _WALL_FACTOR)


def _serve(work: Callable[[Item], Result], item: Item, sender: Connection, quiet: bool) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    allow_seconds(_PROCESSOR_SECONDS)
    if quiet:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
    sender.send(work(item))
    # Tidying up GL and the interpreter would only cost time.
    os._exit(0)
