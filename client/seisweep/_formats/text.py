"""Text files as people really save them: every reader gets its lines, fields and numbers from here."""

import codecs
import csv
import math
import re
from pathlib import Path

from seisweep._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": None, "\u200b": None, "\x1a": None})
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SEPARATOR_HINT = re.compile(r"\Asep=.$", re.MULTILINE)  # Excel's
# What a spreadsheet leaves in a cell whose formula failed. It must not pass for a comment.
CELL_ERROR = r"#(?:N/A|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?|#{2,}(?=[,;\t]\s*[-.0-9]))"
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")


def read_text(path: Path) -> str:
    """UTF-8 or UTF-16, with any other byte read as Windows-1252, and every line ending as a line feed."""
    try:
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 4 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding, "surrogateescape").translate(_WINDOWS_1252)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not a text file, or is cut short") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save a spreadsheet as CSV")
    return _SEPARATOR_HINT.sub("", re.sub(r"\r+\n|\r", "\n", text).translate(_PLAIN))


def split_fields(line: str, separator: str | None) -> list[str]:
    """The fields of a line without their quotes and padding, or the empty ones at its end. None splits at spaces."""
    try:
        fields = (
            line.split() if separator is None else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        )
    except csv.Error:
        fields = [line]
    fields = [field.strip().strip('"') for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def separator_of(line: str) -> str | None:
    """Told from a line of headings or of numbers. Commas inside spaced numbers are decimal commas."""
    unquoted = re.sub(r'"[^"]*"', "x", line)
    for mark in ";|":
        if mark in unquoted:
            return mark
    spaced = split_fields(line, None)
    if len(spaced) > 1 and all(map(is_number, spaced)) and not spaced[0].endswith(","):
        return None
    if "\t" in line.strip() and ",\t" not in line:
        return "\t" if "," in line or not any(map(is_number, spaced)) else None
    return "," if "," in unquoted else None


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


class NumberReader:
    """Reads the numbers of one file, which must keep to either decimal points or decimal commas."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._marks: dict[str, str] = {}

    def __call__(self, field: str, line: int) -> float:
        value = float(re.sub("[dD]", "e", field).replace(",", ".")) if is_number(field) else math.nan
        if not math.isfinite(value):
            fault = f"{field[:40]!r} is not a number" if field else "a cell is empty"
            raise InputError(f"{self._path}, line {line}: {fault}")
        self._marks |= {mark: field for mark in ".," if mark in field}
        if len(self._marks) > 1:
            raise InputError(
                f"{self._path}, line {line}: the file has both {self._marks['.']!r} and {self._marks[',']!r}; "
                "use one decimal mark, and no separator of thousands"
            )
        return value
