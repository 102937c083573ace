"""The SURF96 lines of Computer Programs in Seismology: wave, kind, flag, mode, period, velocity and error."""

import re
from collections.abc import Iterator
from pathlib import Path

from seisweep._errors import InputError
from seisweep._formats.observed_dispersion.point import Point, checked_point
from seisweep._formats.text import NumberReader, is_number, split_fields

_START = re.compile(r'^[ \t"]*SURF96"?([,;]|[ \t])[ \t"]*[A-Z]\b', re.IGNORECASE | re.MULTILINE)


def recognises(text: str) -> bool:
    return _START.search(text) is not None


def read(path: Path, text: str) -> Iterator[Point]:
    """Fields after the error, titles and comments are passed over."""
    read_number = NumberReader(path)
    for line, content in enumerate(text.split("\n"), 1):
        start, place = _START.match(content), f"{path}, line {line}"
        fields = split_fields(content, (start[1].strip() or None) if start else None)
        if not start:
            if sum(map(is_number, fields)) >= 4 and not fields[0].startswith(("#", "%")):
                raise InputError(f"{place}: it does not start with SURF96 and a wave, as in 'SURF96 R C X 0'")
            continue
        if len(fields) < 8:
            raise InputError(f"{place}: SURF96 needs a wave, a kind, a flag, a mode, a period, a velocity and an error")
        mode, period_s, km_s, error_km_s = (read_number(field, line) for field in fields[4:8])
        yield checked_point(place, fields[1], mode, period_s, fields[2], km_s, error_km_s)
