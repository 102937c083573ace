"""`arrivals`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from seisweep._notation import integer, number, numbers, words
from seisweep._operations.command import Command, Computing, ModelLike, Option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._table import Result

RayKind = Literal["direct", "reflected", "head"]

SELECTION = (
    Option("min-amplitude", "min_amplitude", "of a ray, where a direct wave has 1 (default: 0.001)", "NUMBER", number),
    Option("max-reflections", "max_reflections", "of a ray (default: no limit)", "COUNT", integer),
    Option("p-only", "p_only", "leave out rays that have an S leg"),
    Option("kinds", "kinds", "one or more kinds of ray (default: all)", "direct|reflected|head", words),
    Option("codes", "codes", "these rays alone, such as P2u-P1u,P2d-P2u-S1u", "LIST", words),
)

COMMANDS = (
    Command(
        "arrivals",
        "times and amplitudes of the rays and head waves in flat layers",
        (
            Option("depth", "depth_km", "of the source, in km", "KM", number),
            Option("receiver-depth", "receiver_depth_km", "in km (default: 0)", "KM", number),
            Option("distances", "distances_km", "in km, such as 30,100 or 10:200:20", "LIST", numbers),
            Option("duration", "duration_s", "the latest time to list", "SECONDS", number),
            *SELECTION,
            Option("each-ray", "each_ray", "a row for each ray, not for each group of equal time"),
            Option("frequency", "frequency_hz", "in Hz, for head waves and near_critical (default: 1)", "HZ", number),
        ),
    ),
)


class ArrivalsMethods(Computing):
    def arrivals(
        self,
        model: ModelLike,
        *,
        depth_km: float,
        distances_km: ArrayLike,
        duration_s: float,
        receiver_depth_km: float | None = None,
        min_amplitude: float | None = None,
        max_reflections: int | None = None,
        p_only: bool = False,
        kinds: RayKind | Sequence[RayKind] | None = None,
        codes: str | Sequence[str] | None = None,
        each_ray: bool = False,
        frequency_hz: float | None = None,
        save_as: str | None = None,
    ) -> Result:
        """Rays and head waves in flat layers: a row for each group of equal time, by distance and then by time.

        Amplitudes are relative to a direct wave in a uniform solid, and those below `min_amplitude` (default 0.001)
        are left out. `codes`, such as "P2d-P3h-P2u-P1u", name single rays in place of the search.
        """
        fields = {
            "depth_km": depth_km,
            "receiver_depth_km": receiver_depth_km,
            "distances_km": distances_km,
            "duration_s": duration_s,
            "min_amplitude": min_amplitude,
            "max_reflections": max_reflections,
            "p_only": p_only,
            "kinds": kinds,
            "codes": codes,
            "each_ray": each_ray,
            "frequency_hz": frequency_hz,
        }
        return self._compute("arrivals", model, fields, save_as)
