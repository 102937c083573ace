"""What the methods for flat layers share: Green's functions that are kept, and their mixture for each receiver."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.layered.elementary import Family, mixed
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.ray_selection import LEAST_DISTANCE_KM, check_apart
from seisweep_server.operations.synth.method import Setup

_KEPT_BYTES = 2**27


class Recent:
    """Green's functions, kept so that a sweep over mechanism or azimuth computes them once in each process.

    A key holds all that they depend on, so a case's result is the same to the bit whether it finds them here or not.
    """

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, list[np.ndarray]] = OrderedDict()
        self._bytes, self._lock = 0, threading.Lock()

    def get(self, key: Hashable, batches: Iterable[np.ndarray]) -> list[np.ndarray]:
        """`batches` is consumed only if the key is new."""
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key]
        traces = list(batches)
        with self._lock:
            if self._kept.setdefault(key, traces) is traces:
                self._bytes += sum(batch.nbytes for batch in traces)
            while self._bytes > _KEPT_BYTES or len(self._kept) > 1000:
                self._bytes -= sum(batch.nbytes for batch in self._kept.popitem(last=False)[1])
        return traces


recent = Recent()


def key_of(*parts: Any, setup: Setup) -> Hashable:
    """The parts, which may be arrays, and all that Green's functions take from the pulse and the sampling."""
    sampling = (setup.time_function, setup.derivative, setup.dt_s, setup.sample_count, setup.tolerance)
    return *(part.tobytes() if isinstance(part, np.ndarray) else part for part in parts), *sampling


def add_mixed(
    motion: Floats, traces: Floats, places: Integers, family: Family, setup: Setup, upward: bool = False
) -> None:
    """`traces` is [distance, term, sample]. A receiver whose place is not among those distances is passed over."""
    for receiver in np.flatnonzero((places >= 0) & (places < len(traces))):
        motion[receiver] += mixed(traces[places[receiver]], family, setup.source, setup.azimuths_deg[receiver], upward)


def check_source(setup: Setup, apart_km: float, layer: int, in_fluid: bool) -> None:
    """`apart_km` is the vertical distance to the receivers, and `layer` that of the source, from 0."""
    check_apart(apart_km, setup.distances_km)
    if setup.source.sv_moment_n_m and setup.distances_km.min() < LEAST_DISTANCE_KM:
        raise InvalidFieldError("distances_km", "the field of an SV source is infinite at distance 0")
    if in_fluid and not setup.source.is_explosion:
        raise InvalidFieldError("source", f"must be an explosion, for it is in layer {layer + 1}, which is fluid")
