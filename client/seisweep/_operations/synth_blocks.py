"""Settings of seismograms by rays and beams in 3-D blocks."""

from typing import TypedDict

from seisweep._operations.command import Option

# Each field is "blocks.NAME", where NAME is a field of `BlockSynth` and a key of `BlockKeywords`.
OPTIONS: tuple[Option, ...] = ()


class BlockKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""
