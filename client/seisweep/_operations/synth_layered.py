"""Settings of seismograms by rays and generalized rays in flat layers."""

import dataclasses
from collections.abc import Sequence
from typing import TypedDict

from seisweep._notation import integer
from seisweep._operations.arrivals import SELECTION, RayKind
from seisweep._operations.command import Option

OPTIONS = (
    *(dataclasses.replace(option, field=f"layered.{option.field}") for option in SELECTION),
    Option(
        "bessel-terms", "layered.bessel_terms", "for cagniard: expand to so many (default: exact)", "1|2|3", integer
    ),
)


class LayeredKeywords(TypedDict, total=False):
    """Further keywords of `Client.synth`."""

    min_amplitude: float
    max_reflections: int
    p_only: bool
    kinds: RayKind | Sequence[RayKind]
    codes: str | Sequence[str]
    bessel_terms: int
