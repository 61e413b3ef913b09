"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from gpuview.errors import InputError

_CONNECT_SECONDS = 10


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on the cluster whose scheduler has this address. It disconnects at the end."""
    try:
        import distributed
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask; install gpuview with its [dask] extra") from None
    connect: Any = distributed.Client
    try:
        # A client that is given a malformed address hangs when it is dropped.
        get_address_host_port(address)
    except ValueError:
        raise InputError(
            f"--scheduler needs an address such as tcp://127.0.0.1:8786, not {address!r}"
        ) from None
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler {address!r}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
