"""Settings of seismograms by a sum of normal modes."""

from typing import TypedDict

from seisweep._notation import number
from seisweep._operations.command import Option

OPTIONS = (Option("lowpass", "modal.lowpass_hz", "for modes: filter out higher frequencies", "HZ", number),)


class ModalKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""

    lowpass_hz: float
