"""CPU time over all threads, so that a call through the client includes the embedded server's work."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

_BURST_S = 0.01


def cpu_seconds(*works: Callable[[], Any], rounds: int = 5) -> np.ndarray:
    """The least for one call of each. They take turns, so that the machine's load falls on all alike."""
    seconds = np.empty((rounds, len(works)))
    for turn, which in np.ndindex(seconds.shape):
        started, calls = time.process_time(), 0
        while (spent := time.process_time() - started) < _BURST_S or not calls:
            works[which]()
            calls += 1
        seconds[turn, which] = spent / calls
    return np.asarray(seconds.min(axis=0))
