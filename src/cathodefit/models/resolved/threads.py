"""Sharing parameter sets out among the processor's cores. The results do not depend on how."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from cathodefit.processes import cores

_LEAST_ROWS = 6
"""For one thread. Waking it costs as much as solving two."""
_PIECE = 48
"""The most sets that a thread takes at a time, since some take far longer than others."""


def share_out(work: Callable[[slice], None], rows: int) -> None:
    """Call `work`, which must release the GIL, on slices that together cover so many `rows`."""
    threads = min(rows // _LEAST_ROWS, cores())
    if threads < 2:
        return work(slice(rows))
    count = threads * -(-rows // (threads * _PIECE))
    pieces = iter([slice(k * rows // count, (k + 1) * rows // count) for k in range(count)])

    def take_pieces() -> None:
        for piece in pieces:
            work(piece)

    others = [_pool(os.getpid()).submit(take_pieces) for _ in range(threads - 1)]
    take_pieces()
    for each in others:
        if not each.cancel():  # One that has yet to start has nothing left to do.
            each.result()
    return None


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked `process` lacks its parent's threads, and so gets a pool of its own."""
    return ThreadPoolExecutor(max(cores() - 1, 1))
