"""Sharing parameter sets out among the processor's cores. The results do not depend on how."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

_LEAST_ROWS = 12
"""For one thread. Starting it costs as much as solving two."""
_MOST_THREADS = 8
_PIECES = 3
"""For each thread, since some sets take far longer than others."""


def share_out(work: Callable[[slice], None], rows: int) -> None:
    """Call `work`, which must release the GIL, on slices that together cover so many `rows`."""
    threads = min(rows // _LEAST_ROWS, _cores())
    if threads < 2:
        return work(slice(rows))
    size = -(-rows // (threads * _PIECES))
    # Threads that outlived the call would be missing in a forked process.
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, (slice(first, first + size) for first in range(0, rows, size))))
    return None


@cache
def _cores() -> int:
    """OMP_NUM_THREADS limits them, as it does in the workers of a batch, of joblib and of dask."""
    from joblib import cpu_count

    stated = os.environ.get("OMP_NUM_THREADS", "")
    return min(int(stated) if stated.isdecimal() else cpu_count(), _MOST_THREADS)
