"""How many of the processor's cores one fit may use. No result depends on the answer."""

import os
from functools import cache

_MOST = 8


def cores() -> int:
    """OMP_NUM_THREADS limits them, as it does in the workers of a batch, of joblib and of dask."""
    stated = os.environ.get("OMP_NUM_THREADS", "")
    if stated.isdecimal():
        return max(min(int(stated), _MOST), 1)
    return _of_the_machine()


@cache
def _of_the_machine() -> int:
    from joblib import cpu_count  # Unlike that of `os`, it knows a container's limit.

    return min(int(cpu_count()), _MOST)
