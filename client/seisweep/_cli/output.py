"""Tables on standard output: aligned for people, or as CSV or JSON at full precision."""

from __future__ import annotations

import csv
import itertools
import json
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seisweep._table import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_THAT_SET_WIDTHS = 2000


def print_tables(pages: Iterable[Table], style: str) -> None:
    """Print at least one page, all with the same columns, without holding more than one."""
    rest = iter(pages)
    first = next(rest)
    tables = itertools.chain([first], rest)
    print_rows(first.keys(), (row for page in tables for row in _unfolded(page)), style)


def _unfolded(page: Table) -> Iterator[tuple[Any, ...]]:
    """The arrays in one row, such as a trace's samples, are all of one length; each of their places is a line."""
    rows = zip(*(page[name].tolist() for name in page), strict=True)
    if all(page[name].dtype != object for name in page):
        yield from rows
        return
    for row in rows:
        length = max((len(cell) for cell in row if hasattr(cell, "shape")), default=1)
        yield from zip(*(cell.tolist() if hasattr(cell, "shape") else [cell] * length for cell in row), strict=True)


def print_rows(names: list[str], rows: Iterable[Iterable[Any]], style: str) -> None:
    {"csv": _print_csv, "json": _print_json, "table": _print_aligned}[style](names, iter(rows))


def _print_csv(names: list[str], rows: Iterator[Iterable[Any]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(map(_csv_cell, row) for row in rows)


def _csv_cell(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return "'" + cell if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _print_json(names: list[str], rows: Iterator[Iterable[Any]]) -> None:
    sys.stdout.write("[")
    for index, row in enumerate(rows):
        record = json.dumps(dict(zip(names, row, strict=True)))
        sys.stdout.write(f"{',' if index else ''}\n{record}")
    sys.stdout.write("\n]\n")


def _print_aligned(names: list[str], rows: Iterator[Iterable[Any]]) -> None:
    head = [list(row) for row in itertools.islice(rows, _ROWS_THAT_SET_WIDTHS)]
    columns = list(zip(names, *head, strict=True))
    widths = [max(len(readable(cell)) for cell in column) for column in columns]
    sides = ["<" if any(isinstance(cell, str) for cell in column[1:]) else ">" for column in columns]
    for row in itertools.chain([names], head, rows):
        cells = (f"{readable(cell):{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True))
        print("  ".join(cells).rstrip())


def readable(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.7g}"
    return "-" if cell is None else str(cell)
