"""Settings of seismograms by a sum of normal modes."""

from typing import TypedDict

from seisweep._operations.command import Option

# Each field is "modal.NAME", where NAME is a field of `ModalSynth` and a key of `ModalKeywords`.
OPTIONS: tuple[Option, ...] = ()


class ModalKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""
