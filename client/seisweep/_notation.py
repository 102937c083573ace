"""Numbers as they are typed in flags and sweep files: lists 1,2,5; integer ranges 0-4; grids START:STOP:COUNT."""

import math
import re

from seisweep._errors import InputError

_MOST_VALUES = 2_000_000
_INTEGER_RANGE = re.compile(r"(\d+)\s*-\s*(\d+)")


def number(text: str) -> float:
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise InputError(f"{text.strip()!r} is not a number") from None
    if not math.isfinite(value) or "_" in text:
        raise InputError(f"{text.strip()!r} is not a finite number")
    return value


def integer(text: str) -> int:
    if not number(text).is_integer():
        raise InputError(f"{text.strip()!r} is not a whole number")
    return int(text) if re.fullmatch(r"\s*[-+]?[0-9]+\s*", text) else int(number(text))


def span(text: str) -> tuple[float, float, int]:
    """START:STOP:COUNT, or START:STOP with a count of 0."""
    parts = text.split(":")
    if len(parts) not in (2, 3):
        raise InputError(f"{text.strip()!r} is not a grid, START:STOP:COUNT")
    start, stop, count = number(parts[0]), number(parts[1]), integer(parts[2]) if parts[2:] else 0
    if parts[2:] and (count < 1 or (count == 1 and start != stop)):
        raise InputError(f"the grid {text.strip()!r} needs a count of at least 2: it is START:STOP:COUNT")
    return start, stop, count


def numbers(text: str) -> list[float]:
    values: list[float] = []
    for part in text.split(","):
        if ":" in part:
            start, stop, count = span(part)
            if not count:
                raise InputError(f"the grid {part.strip()!r} needs a count: it is START:STOP:COUNT")
            _check_count(len(values) + count)
            # Rounded, so that the 0.3 in a grid is the 0.3 that a user types in a query.
            digits = 13 - math.floor(math.log10(max(abs(start), abs(stop), 1e-300)))
            inner = (round(start + (stop - start) * i / (count - 1), digits) + 0.0 for i in range(1, count - 1))
            values += [start, *inner, stop][:count]
        elif ends := _INTEGER_RANGE.fullmatch(part.strip()):
            first, last = integer(ends[1]), integer(ends[2])
            if last < first:
                raise InputError(f"the range {part.strip()!r} runs backwards")
            _check_count(len(values) + last - first + 1)
            values += map(float, range(first, last + 1))
        else:
            values.append(number(part))
    return values


def integers(text: str) -> list[int]:
    return [integer(repr(value)) for value in numbers(text)]


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _check_count(count: int) -> None:
    if count > _MOST_VALUES:
        raise InputError(f"that makes {count:,} values; the limit is {_MOST_VALUES:,}")
