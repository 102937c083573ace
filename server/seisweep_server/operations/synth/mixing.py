"""What the methods for flat layers share: Green's functions that are kept, and their mixture for each receiver."""

import threading
from collections import OrderedDict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.layered.elementary import Family, mixed
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.ray_selection import LEAST_DISTANCE_KM, check_apart
from seisweep_server.operations.synth.method import Note, Seismograms, Setup

WORTH_A_NOTE = 0.02  # the share of the motion that is lost above the band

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


def silenced(model: Layers, setup: Setup) -> Seismograms | None:
    """The answer for a shot at a fluid's free surface."""
    if setup.depth_km > 0 or model.vs_km_s[0] > 0:
        return None
    silence = np.zeros((len(setup.distances_km), 3, setup.sample_count))
    return Seismograms(silence, [Note(None, "all motion: at a fluid's free surface, a shot's image cancels it")])


def band_loss(band_hz: float, share: float) -> str:
    return (
        f"frequencies above {band_hz:.3g} Hz, which may hold over {100 * share:.2g}% of the motion; "
        "a smoother pulse or a smaller dt_s loses less"
    )


def pulse_notes(setup: Setup, band_hz: float) -> list[Note]:
    """If the band cuts much from the shape of a far wave: the moment's rate, or the force itself."""
    derivative = setup.derivative - int(setup.source.force_n.any())
    if derivative < 0:
        return []
    share = max(setup.tolerance or 0, WORTH_A_NOTE)
    return [Note(None, band_loss(band_hz, share))] if setup.time_function.band_hz(share, derivative) > band_hz else []
