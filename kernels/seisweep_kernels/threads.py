"""Spreads the parts of one large computation over the cores. Kernels release the GIL."""

import itertools
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numba

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_PARTS_PER_THREAD = 8
_THREAD_NAME = "seisweep-part"


def thread_count() -> int:
    """The usable cores, or fewer if NUMBA_NUM_THREADS or OMP_NUM_THREADS says so. Dask gives its workers 1."""
    cores, allowed = numba.config.NUMBA_NUM_THREADS, os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(allowed) if allowed.isdecimal() else cores), 1)


def in_parts(compute: Callable[[slice], object], count: int, alone: bool = False) -> None:
    """Call `compute` on slices that cover `count` independent items, the last first. A part starts no more threads.

    `alone` says that threads would not pay.
    """
    if (
        alone
        or count <= 1
        or (threads := min(thread_count(), count)) <= 1
        or threading.current_thread().name.startswith(_THREAD_NAME)
    ):
        compute(slice(0, count))
        return
    parts = min(_PARTS_PER_THREAD * threads, count)
    slices = [slice(*ends) for ends in itertools.pairwise(count * part // parts for part in range(parts + 1))]
    with ThreadPoolExecutor(threads, _THREAD_NAME) as pool:
        list(pool.map(compute, reversed(slices)))


def mapped(compute: Callable[[_Item], _Result], items: Sequence[_Item], alone: bool = False) -> list[_Result]:
    """The result for each of some independent items, in their order."""
    parts: dict[int, list[_Result]] = {}
    in_parts(lambda part: parts.setdefault(part.start, list(map(compute, items[part]))), len(items), alone)
    return [result for start in sorted(parts) for result in parts[start]]
