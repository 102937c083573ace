"""`times`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from seisweep._errors import InputError
from seisweep._notation import number, numbers, words
from seisweep._operations.command import Command, Computing, ModelLike, Option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._table import Result


def _places(coordinates: Any) -> list[dict[str, float]]:
    """From pairs of a latitude and a longitude, or from one list of them in turn."""
    import numpy as np

    try:
        pairs = np.asarray(coordinates, float)
    except (TypeError, ValueError):
        pairs = np.empty(1)
    if pairs.size % 2 or pairs.shape[1:] not in ((), (2,)):
        raise InputError("a place is two numbers, its latitude and its longitude")
    return [{"latitude_deg": north, "longitude_deg": east} for north, east in pairs.reshape(-1, 2).tolist()]


def _place(coordinates: Any) -> dict[str, float]:
    if len(places := _places(coordinates)) != 1:
        raise InputError("the source is at one place, a latitude and a longitude")
    return places[0]


def _read_places(path: str | os.PathLike[str]) -> list[dict[str, float]]:
    from seisweep._formats.travel_times import read_places

    return read_places(Path(path))


def _read_crusts(path: str | os.PathLike[str]) -> list[dict[str, Any]]:
    from seisweep._formats.travel_times import read_receiver_crusts

    return read_receiver_crusts(Path(path))


def _read_picks(path: Path, format_name: str | None) -> Mapping[str, Any]:
    from seisweep._formats.travel_times import read_picks

    return read_picks(path, format_name)


COMMANDS = (
    Command(
        "times",
        "travel times and amplitudes of body waves in a sphere",
        (
            Option("phases", "phases", "such as P,PKPdf,P410s, first_P or ttall (default: ttbasic)", "LIST", words),
            Option("depth", "depths_km", "of the source in km, one or many (default: 0)", "LIST", numbers),
            Option("degrees", "distances_deg", "distances, such as 30,150 or 0:180:181", "LIST", numbers),
            Option("distances", "distances_km", "in km, in place of degrees", "LIST", numbers),
            Option("source-at", "source_at", "the epicentre", "LAT,LON", lambda text: _place(numbers(text))),
            Option("receivers", "receivers", "a CSV of latitude_deg, longitude_deg", "FILE", _read_places, True),
            Option(
                "takeoffs", "takeoffs_deg", "a fan, by angle from straight down, in place of distances", "LIST", numbers
            ),
            Option("receiver-depth", "receiver_depth_km", "in km (default: 0)", "KM", number),
            Option("reduction-velocity", "reduction_velocity_km_s", "in km/s, for reduced_time_s", "NUMBER", number),
            Option("radius", "radius_km", "of the planet in km, if the model is only its top", "KM", number),
            Option("receiver-crusts", "receiver_crusts", "a CSV of crusts by distance", "FILE", _read_crusts, True),
            Option("amplitudes", "amplitudes", "add the table 'amplitudes': ray flux, coefficients and t*"),
            Option("paths", "paths", "add the table 'paths'"),
            Option("pierce", "pierce", "add the table 'pierce': crossings of discontinuities, and turning points"),
            Option("pierce-depths", "pierce_depths_km", "more depths for 'pierce', in km", "LIST", numbers),
            Option("branches", "branches", "add the table 'branches': cusps and the edges of shadow zones"),
        ),
        read_observed=_read_picks,
    ),
)


class TimesMethods(Computing):
    def times(
        self,
        model: ModelLike,
        *,
        phases: str | Sequence[str] = "ttbasic",
        depths_km: ArrayLike = 0,
        distances_deg: ArrayLike | None = None,
        distances_km: ArrayLike | None = None,
        source_at: ArrayLike | None = None,
        receivers: ArrayLike | os.PathLike[str] | None = None,
        takeoffs_deg: ArrayLike | None = None,
        receiver_depth_km: float | None = None,
        reduction_velocity_km_s: float | None = None,
        radius_km: float | None = None,
        receiver_crusts: str | os.PathLike[str] | Sequence[Mapping[str, Any]] | None = None,
        amplitudes: bool = False,
        paths: bool = False,
        pierce: bool = False,
        pierce_depths_km: ArrayLike | None = None,
        branches: bool = False,
        save_as: str | None = None,
    ) -> Result:
        """Travel times: a row for each arrival, by source depth, by receiver and then by time.

        Give distances in degrees or km; or `source_at`, a latitude and longitude, with `receivers`, a list of such
        pairs or a file; or a fan of `takeoffs_deg`. `receiver_crusts` is a file, or mappings of `from_distance_km`,
        `thickness_km` and `materials` (lists vp_km_s, vs_km_s and density_g_cm3). `amplitudes`, `paths`, `pierce`
        and `branches` fill the tables of those names in `Result.tables`.
        """
        read_places: Any = _read_places if isinstance(receivers, str | os.PathLike) else _places
        fields = {
            "phases": words(phases) if isinstance(phases, str) else phases,
            "depths_km": depths_km,
            "distances_deg": distances_deg,
            "distances_km": distances_km,
            "source_at": None if source_at is None else _place(source_at),
            "receivers": None if receivers is None else read_places(receivers),
            "takeoffs_deg": takeoffs_deg,
            "receiver_depth_km": receiver_depth_km,
            "reduction_velocity_km_s": reduction_velocity_km_s,
            "radius_km": radius_km,
            "receiver_crusts": _read_crusts(receiver_crusts)
            if isinstance(receiver_crusts, str | os.PathLike)
            else receiver_crusts,
            "amplitudes": amplitudes,
            "paths": paths,
            "pierce": pierce,
            "pierce_depths_km": pierce_depths_km,
            "branches": branches,
        }
        return self._compute("times", model, fields, save_as)
