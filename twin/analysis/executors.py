"""Where the assets' steps run: here, in local processes, or on a Dask cluster."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path

from twin.core.errors import InputError

_WORTH_PROCESSES_BYTES = 100 * 2**20
_WORTH_PROCESSES_ASSETS = 50
"""Starting a process costs about a second, which a small job never wins back."""
_CONNECT_TIMEOUT_S = 10


def default_workers(assets: int, files: Sequence[Path]) -> int:
    size = sum(path.stat().st_size for path in files if path.is_file())
    if assets < _WORTH_PROCESSES_ASSETS and size < _WORTH_PROCESSES_BYTES:
        return 1
    return min(assets, os.cpu_count() or 1)


@contextmanager
def open_executor(workers: int, cluster: str | None) -> Iterator[Executor | None]:
    """An executor for the analysis, or None to work in this process."""
    if cluster:
        with _cluster(cluster) as executor:
            yield executor
    elif workers > 1:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        # Forking a process in which polars has started its threads can deadlock.
        with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
            yield pool
    else:
        yield None


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: install hvac-twin[cluster].") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster: no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
