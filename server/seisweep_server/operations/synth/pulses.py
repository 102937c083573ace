"""The frequencies of the methods that add up a pulse for each ray or beam."""

from __future__ import annotations

from typing import TYPE_CHECKING

from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.synth.method import Setup

if TYPE_CHECKING:
    from seisweep_kernels.signals.pulses import RealFrequencies

TOLERANCE = 1e-3

_MAX_PERIOD_SAMPLES = 2_000_000
_MAX_FREQUENCIES = 500_000


def frequencies_of(setup: Setup, reference_period_s: float) -> RealFrequencies:
    from seisweep_kernels.signals.pulses import RealFrequencies
    from seisweep_kernels.signals.spectra import grid_for

    record = grid_for(
        setup.time_function, setup.derivative, setup.dt_s, setup.sample_count, setup.tolerance or TOLERANCE
    )
    frequencies = RealFrequencies(setup.time_function, record, reference_period_s)
    if frequencies.grid.sample_count > _MAX_PERIOD_SAMPLES:
        complaint = f"the record, the pulse and their padding take over {_MAX_PERIOD_SAMPLES:,} samples"
        raise InvalidFieldError("dt_s", complaint)
    if (count := frequencies.grid.frequency_count) > _MAX_FREQUENCIES:
        complaint = f"it needs {count:,} frequencies; the limit is {_MAX_FREQUENCIES:,}"
        raise InvalidFieldError("stf", f"{complaint}: lengthen the pulse or shorten the record")
    return frequencies
