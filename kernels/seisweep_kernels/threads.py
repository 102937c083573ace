"""Spreads the parts of one large computation over the cores. Kernels release the GIL."""

import itertools
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba

_PARTS_PER_THREAD = 8


def thread_count() -> int:
    """The usable cores, or fewer if NUMBA_NUM_THREADS or OMP_NUM_THREADS says so. Dask gives its workers 1."""
    cores, allowed = numba.config.NUMBA_NUM_THREADS, os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(allowed) if allowed.isdecimal() else cores), 1)


def in_parts(compute: Callable[[slice], object], count: int) -> None:
    """Call `compute` on slices that cover `count` independent items, the last first."""
    if (threads := min(thread_count(), count)) <= 1:
        compute(slice(0, count))
        return
    parts = min(_PARTS_PER_THREAD * threads, count)
    slices = [slice(*ends) for ends in itertools.pairwise(count * part // parts for part in range(parts + 1))]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(compute, reversed(slices)))
