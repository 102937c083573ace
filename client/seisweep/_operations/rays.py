"""`rays`, and the options that it shares with seismograms in 3-D."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from seisweep._errors import InputError, unknown_word
from seisweep._notation import integer, number, numbers, words
from seisweep._operations.command import Command, Computing, ModelLike, Option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._table import Result

ReceiversLike: TypeAlias = "str | os.PathLike[str] | Mapping[str, ArrayLike] | ArrayLike"


def position_fields(given: Any, label: str = "") -> dict[str, Any]:
    values = (
        [*map(number, given.split(","))] if isinstance(given, str) else list(given) if hasattr(given, "__len__") else []
    )
    if len(values) != 3:
        raise InputError(f"{label and f'{label}: '}must be three numbers, such as 1,2,3")
    return dict(zip("xyz", values, strict=True))


def receiver_fields(given: ReceiversLike) -> Mapping[str, Any]:
    """From a file's path, columns by name, or rows of x_km, y_km and z_km."""
    import numpy as np

    from seisweep._formats.receivers import COLUMNS, read_receivers

    if isinstance(given, str | os.PathLike):
        return read_receivers(Path(given))
    if isinstance(given, Mapping):
        for name in given.keys() - COLUMNS:
            raise unknown_word("receivers: the column", str(name), COLUMNS)
        return given
    try:
        return dict(zip(COLUMNS[:3], np.atleast_2d(np.asarray(given, np.float64)).T, strict=True))
    except (TypeError, ValueError):
        raise InputError("receivers: must be a file, columns by name, or rows of x_km, y_km and z_km") from None


def scene_fields(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Python's keywords as fields: positions, receivers and wave codes are converted, and the rest kept."""
    fields = {name: value for name, value in keywords.items() if value is not None}
    for name in fields.keys() & {"source_at", "source_to"}:
        fields[name] = position_fields(fields[name], name)
    for name in fields.keys() & {"wave", "surfaces"}:
        fields[name] = words(fields[name]) if isinstance(fields[name], str) else fields[name]
    return fields | ({"receivers": receiver_fields(fields["receivers"])} if "receivers" in fields else {})


SCENE_OPTIONS = (
    Option(
        "source-at", "source_at", "in the coordinates of the receivers, or else of the model", "X,Y,Z", position_fields
    ),
    Option(
        "receivers",
        "receivers",
        "a CSV of x_km, y_km, z_km (north, east, down), or of latitude_deg, longitude_deg, depth_km",
        "FILE",
        receiver_fields,
        reads_file=True,
        takes_values=True,
    ),
    Option("receivers-on", "receivers_on", "move each receiver up or down on to this surface", "SURFACE"),
    Option("wave", "wave", "codes such as P, S or 'P reflected at moho as S'", "CODES", words),
    Option("order", "order", "add every wave with up to this many more reflections and conversions", "COUNT", integer),
)

COMMANDS = (
    Command(
        "rays",
        "rays in three dimensions, with all arrivals at each receiver",
        (
            *SCENE_OPTIONS,
            Option("takeoffs", "takeoffs_deg", "in place of receivers: angles from straight down", "LIST", numbers),
            Option("azimuths", "azimuths_deg", "for each take-off, clockwise from north (default: 0)", "LIST", numbers),
            Option("max-time", "max_time_s", "end the rays at this time", "SECONDS", number),
            Option("source-to", "source_to", "the far end of a line of sources", "X,Y,Z", position_fields),
            Option("source-points", "source_points", "how many points of the line (default: 2)", "COUNT", integer),
            Option("source-surface", "source_surface", "start normal to this surface, near each point", "SURFACE"),
            Option("earth", "earth", "default: flat for layers, sphere for a profile", "flat|sphere"),
            Option(
                "tolerance", "tolerance", "relative error of a step, 1e-12 to 1e-5 (default: 1e-9)", "NUMBER", number
            ),
            Option("details", "details", "add the table 'details': propagator, curvature and Green function"),
            Option("paths", "paths", "add the table 'paths': values along each ray"),
            Option("section", "section", "add the paths and the table 'section': the model in their plane"),
            Option("fresnel-frequency", "fresnel_frequency_hz", "add Fresnel radii to the paths", "HZ", number),
            Option("surfaces", "surfaces", "add the table 'crossings': values at these surfaces", "NAMES", words),
            Option("derivatives", "derivatives", "add the table 'derivatives': of time by velocities and depths"),
        ),
    ),
)


class RaysMethods(Computing):
    def rays(
        self,
        model: ModelLike,
        *,
        source_at: ArrayLike,
        receivers: ReceiversLike | None = None,
        receivers_on: str | None = None,
        wave: str | Sequence[str] = "P",
        order: int = 0,
        takeoffs_deg: ArrayLike | None = None,
        azimuths_deg: ArrayLike | None = None,
        max_time_s: float | None = None,
        source_to: ArrayLike | None = None,
        source_points: int | None = None,
        source_surface: str | None = None,
        earth: Literal["flat", "sphere"] | None = None,
        tolerance: float | None = None,
        details: bool = False,
        paths: bool = False,
        section: bool = False,
        fresnel_frequency_hz: float | None = None,
        surfaces: str | Sequence[str] | None = None,
        derivatives: bool = False,
        save_as: str | None = None,
    ) -> Result:
        """Rays in 3-D: a row for each that reaches a receiver, by receiver and time, or for each take-off direction.

        `receivers` is a file, a mapping of columns such as latitude_deg, or rows of x_km, y_km and z_km. `details`,
        `paths`, `section` and `derivatives` fill those tables in `Result.tables`, and `surfaces` fills "crossings".
        """
        fields = {
            "source_at": source_at,
            "receivers": receivers,
            "receivers_on": receivers_on,
            "wave": wave,
            "order": order,
            "takeoffs_deg": takeoffs_deg,
            "azimuths_deg": azimuths_deg,
            "max_time_s": max_time_s,
            "source_to": source_to,
            "source_points": source_points,
            "source_surface": source_surface,
            "earth": earth,
            "tolerance": tolerance,
            "details": details,
            "paths": paths,
            "section": section,
            "fresnel_frequency_hz": fresnel_frequency_hz,
            "surfaces": surfaces,
            "derivatives": derivatives,
        }
        return self._compute("rays", model, scene_fields(fields), save_as)
