"""Settings of seismograms by rays and beams in 3-D blocks."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal, TypedDict

from seisweep._notation import number
from seisweep._operations.command import Option
from seisweep._operations.rays import SCENE_OPTIONS, ReceiversLike

OPTIONS = (
    *(dataclasses.replace(o, field=f"blocks.{o.field}", help=f"in 3-D: {o.help}") for o in SCENE_OPTIONS),
    Option("absorption", "blocks.absorption", "in 3-D: how Q acts (default: causal)", "causal|non-causal"),
    Option("beam-width", "blocks.beam_width", "in Fresnel zones, 0.1 to 10 (default: 1)", "NUMBER", number),
)


class BlockKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""

    source_at: Any
    receivers: ReceiversLike
    receivers_on: str
    wave: str | Sequence[str]
    order: int
    absorption: Literal["causal", "non-causal"]
    beam_width: float
