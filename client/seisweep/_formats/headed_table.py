"""A table of numbers under a line of headings, as a spreadsheet saves it."""

import difflib
import re
import warnings
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from seisweep._errors import InputError, ModelWarning, unknown_word
from seisweep._formats.text import CELL_ERROR, NumberReader, is_number, separator_of, split_fields

_COMMENT_MARKS = ("#", "%")
_UNIT_IN_BRACKETS = re.compile(r"\s+(?=[(\[])")
# SUM and MEAN, in capitals, may be the codes of stations.
_SUMMARY = re.compile(r"(?:(?i:(?:grand |sub-?)?totals?|average)|[Ss]um|[Mm]ean):?")


@dataclass(frozen=True)
class HeadedTable:
    columns: dict[str, list[Any]]
    lines: list[int]  # of each row in the file


class Headings(NamedTuple):
    start: int  # the index of their line
    separator: str | None
    names: list[str]


def plain_heading(field: str) -> str:
    """ "Vp (km/s)" is vp_km_s."""
    field = field.lower().replace("\N{SUPERSCRIPT THREE}", "3").replace("\N{GREEK SMALL LETTER RHO}", "rho")
    return re.sub(r"[^a-z0-9]+", "_", field).strip("_")


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=3)


def _is_comment(line: str) -> bool:
    line = line.lstrip(' \t"')
    return line.startswith(_COMMENT_MARKS) and not re.match(CELL_ERROR, line)


def find_headings(text: str, known: Container[str]) -> Headings | None:
    """The line above the numbers with the most known headings: two at least, or nothing but known ones.

    It may be a comment, as NumPy writes it.
    """
    best, best_rank = None, (False, 0)
    for index, line in enumerate(text.split("\n")):
        content = line.lstrip().lstrip("".join(_COMMENT_MARKS)) if _is_comment(line) else line
        separator = separator_of(content)
        fields = split_fields(content if separator else _UNIT_IN_BRACKETS.sub("", content), separator)
        names = [plain_heading(field) for field in fields]
        count = sum(name in known for name in names)
        rank = (2 * count > len(names) and not _is_comment(line), count)
        if names and count >= min(2, len(names)) and rank >= best_rank:
            best, best_rank = Headings(index, separator, names), rank
        elif best and not _is_comment(line) and any(map(is_number, fields)) and len(fields) == len(best.names):
            break
    return best


def rows_under(path: Path, text: str, headings: Headings) -> Iterator[tuple[int, list[str]]]:
    """The line number and the fields of each row. Titles above, blank rows and comments are passed over."""
    start, separator, names = headings
    count = 0
    for index, line in enumerate(text.split("\n")):
        fields = [] if _is_comment(line) else split_fields(line if separator else line.partition(" #")[0], separator)
        if separator == "\t" and len(fields) != len(names) and all(map(is_number, line.split())):
            fields = line.split()  # aligned by eye, with tabs and spaces
        if index < start and len(fields) == len(names) > 1 and all(map(is_number, fields)):
            raise InputError(f"{path}, line {index + 1}: a row of numbers stands above the headings")
        if index <= start or not fields or [plain_heading(field) for field in fields] == names:
            continue
        if _SUMMARY.fullmatch(label := next(filter(None, fields))):
            _warn(f"{path}, line {index + 1}: the row {label!r} is taken for a summary and passed over")
            continue
        if separator and len(fields) < len(names) <= line.count(separator) + 1:
            fields += [""] * (len(names) - len(fields))
        if len(fields) != len(names):
            raise InputError(f"{path}, line {index + 1}: it has {len(fields)} values, under {len(names)} headings")
        if not count and _repeats_units(names, fields):
            continue
        count += 1
        yield index + 1, fields
    if not count:
        raise InputError(f"{path}, line {start + 1}: no rows follow the headings")


def _repeats_units(names: list[str], fields: list[str]) -> bool:
    """A dash, or nothing, stands under a heading without a unit."""
    units = [(name, unit) for name, field in zip(names, fields, strict=True) if (unit := plain_heading(field))]
    return bool(units) and all(f"_{name}".endswith(f"_{unit}") for name, unit in units)


def read_headed_table(
    path: Path,
    text: str,
    required: Collection[str],
    optional: Collection[str] = (),
    texts: Collection[str] = (),
    aliases: Mapping[str, str] | None = None,
) -> HeadedTable:
    """Columns in any order and letter case. `texts` hold words, and the others numbers.

    Other columns are passed over with a warning, unless one may be an absent column, misspelt or in another unit.
    """
    known, aliases = [*required, *optional], aliases or {}
    if (headings := find_headings(text, [*known, *aliases])) is None:
        raise InputError(f"{path}: no line has the headings {', '.join(required)}")
    place, names = f"{path}, line {headings.start + 1}", [aliases.get(name, name) for name in headings.names]
    unused = [name for name in names if name and name not in known]
    given = {name.partition("_")[0] for name in names if name in known}
    lacking = [
        name for name in known if name.partition("_")[0] not in given and (name in required or name not in texts)
    ]
    for name in unused:
        if meant := [other for other in lacking if _is_like(name, other)]:
            raise unknown_word(f"{place}: the heading", name, meant)
    if twice := [name for name in known if names.count(name) > 1]:
        raise InputError(f"{place}: the heading {twice[0]} stands twice")
    if absent := [name for name in required if name not in names]:
        raise InputError(f"{place}: there is no column {absent[0]}")
    if unused:
        _warn(f"{place}: no use is made of {', '.join(map(repr, unused))}")

    table, read_number = HeadedTable({name: [] for name in names if name in known}, []), NumberReader(path)
    for line, fields in rows_under(path, text, headings):
        for name, field in zip(names, fields, strict=True):
            if name in known:
                table.columns[name].append(field if name in texts else read_number(field, line))
        table.lines.append(line)
    return table


def _is_like(heading: str, name: str) -> bool:
    """Whether a word of the heading is nearly the name's first: depth_m, source_depth and dept are like depth_km."""
    return bool(difflib.get_close_matches(name.partition("_")[0], heading.split("_"), 1, 0.75))
