"""What a method of `synth` is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from seisweep_kernels.arrays import Flags, Floats
from seisweep_kernels.signals.sources import PointSource
from seisweep_kernels.signals.time_functions import TimeFunction
from seisweep_proto.v1.synth_pb2 import Synth

MAX_SAMPLES = 10_000_000  # of one component, over all receivers


@dataclass(frozen=True)
class Setup:
    """The common part of a request, checked and with its defaults."""

    source: PointSource
    time_function: TimeFunction
    derivative: int  # of displacement: 0, 1 for velocity or 2 for acceleration
    dt_s: float
    sample_count: int
    depth_km: float  # 0 if the request has none, which only the methods for blocks allow
    receiver_depth_km: float
    distances_km: Floats  # of each receiver, in the request's order; likewise empty only for blocks
    azimuths_deg: Floats  # of each receiver
    elastic: bool
    tolerance: float | None  # None leaves it to the method

    @property
    def times_s(self) -> Floats:
        return self.dt_s * np.arange(self.sample_count, dtype=np.float64)


class Note(NamedTuple):
    """What a trace lacks, or where it does not hold: a row of the table "missing"."""

    receiver: int | None  # counted from 0; None for all
    reason: str


@dataclass(frozen=True)
class Seismograms:
    motion: Floats  # [receiver, component, sample]: Z up, R, T, in m, m/s or m/s2 as `Setup.derivative` asks
    notes: Sequence[Note] = ()
    complete_until_s: Floats | None = None  # by receiver; None if the method makes no such claim
    near_critical: Flags | None = None  # by receiver: whether a ray is too near its critical distance for ray theory
    distances_km: Floats | None = None  # from a method that places the receivers itself; default: those of `Setup`
    azimuths_deg: Floats | None = None


class Method(Protocol):
    """A module of this package. Like an operation, it imports its numba kernels inside `compute`."""

    def check(self, request: Synth) -> None:
        """Raise `InvalidFieldError` for what is wrong for any model. The common fields are already checked."""

    def compute(self, model: Any, request: Synth, setup: Setup) -> Seismograms:
        """A method for flat layers gets `Layers`, modes a `Profile`, and one for blocks a model of any kind."""
