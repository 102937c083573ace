"""Settings of seismograms by a sum of normal modes."""

from typing import TypedDict

from seisweep._notation import number
from seisweep._operations.command import Option

OPTIONS = (Option("low-pass", "modal.low_pass_hz", "for modes: filter out higher frequencies", "HZ", number),)


class ModalKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""

    low_pass_hz: float
