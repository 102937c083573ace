"""`stack`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from seisweep._errors import InputError
from seisweep._notation import integer, number, numbers, words
from seisweep._operations.command import Command, Computing, ModelLike, Option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._model import Model
    from seisweep._table import Result


def _weights(text: str) -> list[dict[str, Any]]:
    pairs = [word.rpartition("=") for word in words(text)]
    if not all(pattern for pattern, _, _ in pairs):
        raise InputError(f"{text!r} is not a list of PATTERN=WEIGHT, such as YKR1=0,YKB*=2")
    return [{"channels": pattern.strip(), "weight": number(weight)} for pattern, _, weight in pairs]


def _read_files(paths: Sequence[Path], **options: Any) -> Model | str:
    """A lone word that is no file is the name of stored recordings."""
    from seisweep._formats.recordings import files_matching, read_recordings

    if len(paths) == 1 and not options and not files_matching(paths[0]):
        return str(paths[0])
    return read_recordings(paths, **options)


STACK = Command(
    "stack",
    "slowness and direction of the waves that cross an array",
    (
        Option("start", "start_time", "of the window: UTC, or s after the earliest sample", "TIME"),
        Option("end", "end_time", "of the window, likewise (default: the whole recording)", "TIME"),
        Option("duration", "duration_s", "in s, in place of --end", "NUMBER", number),
        Option("shift", "shift_s", "move the window later by this many s", "NUMBER", number),
        Option("band", "band_hz", "corners of a zero-phase Butterworth filter, in Hz", "LOW,HIGH", numbers),
        Option("highpass", "highpass_hz", "the lower corner by itself", "NUMBER", number),
        Option("lowpass", "lowpass_hz", "the upper corner by itself", "NUMBER", number),
        Option("poles", "poles", "at each corner, in each pass (default: 4)", "COUNT", integer),
        Option("despike", "despike", "remove jumps of this many standard deviations, such as 8", "NUMBER", number),
        Option("equalise", "equalise", "how to bring channels to one scale (default: gain)", "gain|rms|peak|none"),
        Option("channels", "channels", "such as 'YKR*' or SHZ (default: all vertical ones)", "PATTERNS", words),
        Option("weights", "weights", "such as YKR1=0,YKB*=2", "PATTERN=WEIGHT,...", _weights),
        Option("root", "root", "of an Nth-root stack (default: 1, linear)", "N", number),
        Option("phase-weight", "phase_weight", "the power of a phase-weighted stack, such as 2", "NUMBER", number),
        Option("slownesses", "slownesses_s_km", "in s/km (default: a search)", "LIST", numbers),
        Option("velocities", "velocities_km_s", "apparent, in km/s, in place of slownesses", "LIST", numbers),
        Option("max-slowness", "max_slowness_s_km", "of the search, in s/km (default: 0.5 or more)", "NUMBER", number),
        Option("back-azimuths", "back_azimuths_deg", "in degrees (default: a search)", "LIST", numbers),
        Option("peaks", "peak_count", "how many maxima of power to report (default: 1)", "COUNT", integer),
        Option("scan", "scan", "add the table 'scan': the power over the whole grid"),
        Option("beam", "beam", "add the table 'beam': each peak's stacked trace"),
        Option("vespagram", "vespagram", "add the table 'vespagram': a stacked trace for each slowness"),
        Option("records", "records", "add the table 'records': each channel, cleaned and aligned"),
    ),
    read_files=_read_files,
    file_options=(
        Option("stations", "stations", "StationXML or CSV (default: the records' headers)", "FILE", reads_file=True),
        Option("trim", "trim", "read only this stretch of long files, in UTC", "START,END", words),
    ),
)
COMMANDS = (STACK,)


class StackMethods(Computing):
    def stack(
        self,
        recordings: ModelLike,
        *,
        start_time: str | float | datetime | None = None,
        end_time: str | float | datetime | None = None,
        duration_s: float | None = None,
        shift_s: float = 0.0,
        band_hz: ArrayLike | None = None,
        highpass_hz: float | None = None,
        lowpass_hz: float | None = None,
        poles: int = 4,
        despike: float | None = None,
        equalise: Literal["gain", "rms", "peak", "none"] = "gain",
        channels: str | Sequence[str] | None = None,
        weights: Mapping[str, float] | None = None,
        root: float = 1.0,
        phase_weight: float = 0.0,
        slownesses_s_km: ArrayLike | None = None,
        velocities_km_s: ArrayLike | None = None,
        max_slowness_s_km: float | None = None,
        back_azimuths_deg: ArrayLike | None = None,
        peak_count: int = 1,
        scan: bool = False,
        beam: bool = False,
        vespagram: bool = False,
        records: bool = False,
        save_as: str | None = None,
    ) -> Result:
        """The plane waves that cross an array: a row for each maximum of beam power, the strongest first.

        `recordings` come from `read_recordings` or `Model.recordings`, or are a stored name or a file whose headers
        hold the positions. A time is in UTC, or is seconds after the earliest sample. `channels` and the keys of
        `weights` are patterns such as "YKR*". `scan`, `beam`, `vespagram` and `records` fill the tables of those
        names in `Result.tables`, and `Result.missing` names the channels that were left out or mended.
        """
        fields = {
            "start_time": None if start_time is None else str(start_time),
            "end_time": None if end_time is None else str(end_time),
            "duration_s": duration_s,
            "shift_s": shift_s,
            "band_hz": band_hz,
            "highpass_hz": highpass_hz,
            "lowpass_hz": lowpass_hz,
            "poles": poles,
            "despike": despike,
            "equalise": equalise,
            "channels": channels,
            "weights": [{"channels": key, "weight": weight} for key, weight in weights.items()] if weights else None,
            "root": root,
            "phase_weight": phase_weight,
            "slownesses_s_km": slownesses_s_km,
            "velocities_km_s": velocities_km_s,
            "max_slowness_s_km": max_slowness_s_km,
            "back_azimuths_deg": back_azimuths_deg,
            "peak_count": peak_count,
            "scan": scan,
            "beam": beam,
            "vespagram": vespagram,
            "records": records,
        }
        if isinstance(recordings, str | os.PathLike) and os.path.isfile(recordings):
            recordings = _read_files([Path(recordings)])
        return self._compute("stack", recordings, fields, save_as)
