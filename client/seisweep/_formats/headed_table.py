"""A table of numbers under a line of headings, as a spreadsheet saves it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seisweep._errors import InputError, unknown_word
from seisweep._formats.text import NumberReader, is_number, separator_of, split_fields


@dataclass(frozen=True)
class HeadedTable:
    columns: dict[str, list[Any]]
    lines: list[int]  # of each row in the file


def _heading(field: str) -> str:
    """ "Vp (km/s)" is vp_km_s."""
    return re.sub(r"[^a-z0-9]+", "_", field.lower().replace("\N{SUPERSCRIPT THREE}", "3")).strip("_")


def find_headings(text: str, known: Collection[str]) -> tuple[int, str | None, list[str]] | None:
    """The index, separator and names of the first line that has two known headings, or nothing but known ones."""
    for index, line in enumerate(text.split("\n")):
        separator = separator_of(line)
        names = [_heading(field) for field in split_fields(line, separator)]
        if names and sum(name in known for name in names) >= min(2, len(names)):
            return index, separator, names
    return None


def read_headed_table(
    path: Path, text: str, required: Collection[str], optional: Collection[str] = (), texts: Collection[str] = ()
) -> HeadedTable:
    """Titles above the headings, blank rows and rows that start with # are passed over. `texts` hold words."""
    known = [*required, *optional]
    if (found := find_headings(text, known)) is None:
        raise InputError(f"{path}: no line has the headings {', '.join(required)}")
    start, separator, names = found
    place = f"{path}, line {start + 1}"
    for name in filter(None, names):
        if name not in known:
            raise unknown_word(f"{place}: the heading", name, known)
        if names.count(name) > 1:
            raise InputError(f"{place}: the heading {name} stands twice")
    if absent := [name for name in required if name not in names]:
        raise InputError(f"{place}: there is no column {absent[0]}")

    table, read_number = HeadedTable({name: [] for name in names if name}, []), NumberReader(path)
    for index, line in enumerate(text.split("\n")):
        fields = [] if line.lstrip().startswith("#") else split_fields(line, separator)
        if index < start and len(fields) == len(names) > 1 and all(map(is_number, fields)):
            raise InputError(f"{path}, line {index + 1}: a row of numbers stands above the headings")
        if index <= start or not fields:
            continue
        if len(fields) != len(names):
            raise InputError(f"{path}, line {index + 1}: it has {len(fields)} values, under {len(names)} headings")
        for name, field in zip(names, fields, strict=True):
            if name:
                table.columns[name].append(field if name in texts else read_number(field, index + 1))
        table.lines.append(index + 1)
    if not table.lines:
        raise InputError(f"{place}: no rows follow the headings")
    return table
