"""Settings of seismograms by rays and generalized rays in flat layers."""

from typing import TypedDict

from seisweep._operations.command import Option

# Each field is "layered.NAME", where NAME is a field of `LayeredSynth` and a key of `LayeredKeywords`.
OPTIONS: tuple[Option, ...] = ()


class LayeredKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""
