"""SEG-Y, revision 1: big-endian, with IEEE floats. Byte numbers count from 1, as in the standard."""

import itertools
import struct
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from seisweep._errors import InputError
from seisweep._results.traces import Seismogram, seismograms
from seisweep._table import Table

_LARGEST_COUNT = 2**16 - 1
_IEEE_FLOATS, _METRES, _REVISION_1 = 5, 1, 0x0100
_ROTATED_COMPONENTS = {"Z": 15, "T": 16, "R": 17}
_UNITS = {"m": 5, "m/s": 6, "m/s2": 7}
_DESCRIPTION = (
    "SYNTHETIC SEISMOGRAMS FROM SEISWEEP. THE FIRST SAMPLE IS AT THE ORIGIN TIME.",
    "BYTES 9-12: CASE + 1. BYTES 13-16: RECEIVER + 1. BYTES 37-40: OFFSET IN M.",
    "BYTES 29-30: 15 IS Z (UP), 17 IS R (AWAY), 16 IS T (CLOCKWISE).",
)


def _header(size: int, first_byte: int, fields: Mapping[int, tuple[str, int]]) -> bytearray:
    header = bytearray(size)
    for byte, (code, value) in fields.items():
        struct.pack_into(f">{code}", header, byte - first_byte, value)
    return header


def _interval_us(first: Seismogram) -> int:
    interval_us = round(1e6 * first.dt_s)
    if not 0 < interval_us <= _LARGEST_COUNT or abs(interval_us - 1e6 * first.dt_s) > 1e-7 * interval_us:
        raise InputError(f"SEG-Y holds a dt of whole microseconds up to 0.065535 s, not {first.dt_s:g} s; use SAC")
    if len(first.samples) > _LARGEST_COUNT:
        raise InputError(f"SEG-Y holds up to {_LARGEST_COUNT} samples in a trace, not {len(first.samples)}; use SAC")
    if interval_us > _LARGEST_COUNT // 2:
        warnings.warn("some readers of SEG-Y take a dt above 0.032767 s for a negative number", stacklevel=2)
    return interval_us


def write_segy(pages: Iterable[Table], path: Path) -> None:
    traces = (trace for page in pages for trace in seismograms(page))
    if (first := next(traces, None)) is None:
        raise InputError("there are no seismograms to write")
    interval_us, count = _interval_us(first), len(first.samples)
    cards = [*_DESCRIPTION, *[""] * (38 - len(_DESCRIPTION)), "SEG Y REV1", "END TEXTUAL HEADER"]
    layout = {3213: 3, 3217: interval_us, 3221: count, 3225: _IEEE_FLOATS, 3255: _METRES, 3501: _REVISION_1, 3503: 1}
    with path.open("wb") as file:
        file.write("".join(f"C{line:2} {card:76}" for line, card in enumerate(cards, 1)).encode("cp037"))
        file.write(_header(400, 3201, {byte: ("H", value) for byte, value in layout.items()}))
        for number, trace in enumerate(itertools.chain([first], traces), 1):
            if (trace.dt_s, len(trace.samples)) != (first.dt_s, count):
                raise InputError(
                    "the traces of a SEG-Y file must share their dt and duration; choose some with --where"
                )
            fields = {
                1: ("i", number),
                5: ("i", number),
                9: ("i", (trace.case or 0) + 1),
                13: ("i", trace.receiver + 1),
                29: ("h", _ROTATED_COMPONENTS[trace.component]),
                37: ("i", round(1e3 * trace.distance_km)),
                49: ("i", round(1e5 * (trace.depth_km or 0))),
                69: ("h", -100),  # depths are in cm
                115: ("H", count),
                117: ("H", interval_us),
                203: ("h", _UNITS[trace.unit]),
            }
            file.write(_header(240, 1, fields) + trace.samples.astype(">f4").tobytes())
