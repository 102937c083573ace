"""Tables on standard output: aligned for people, or as CSV or JSON at full precision."""

from __future__ import annotations

import itertools
import json
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seisweep._table import Table

_ROWS_THAT_SET_WIDTHS = 2000


def print_tables(pages: Iterable[Table], style: str) -> None:
    """Print at least one page, all with the same columns, without holding more than one."""
    from seisweep._results.columnar import lines_of

    print_rows(*lines_of(pages), style)


def print_rows(names: list[str], rows: Iterable[Iterable[Any]], style: str) -> None:
    {"csv": _print_csv, "json": _print_json, "table": _print_aligned}[style](names, iter(rows))


def _print_csv(names: list[str], rows: Iterator[Iterable[Any]]) -> None:
    from seisweep._results.columnar import put_csv

    put_csv(names, rows, sys.stdout)


def _print_json(names: list[str], rows: Iterator[Iterable[Any]]) -> None:
    sys.stdout.write("[")
    for index, row in enumerate(rows):
        record = json.dumps(dict(zip(names, row, strict=True)))
        sys.stdout.write(f"{',' if index else ''}\n{record}")
    sys.stdout.write("\n]\n")


def _print_aligned(names: list[str], rows: Iterator[Iterable[Any]]) -> None:
    head = [list(row) for row in itertools.islice(rows, _ROWS_THAT_SET_WIDTHS)]
    columns = list(zip(names, *head, strict=True))
    widths = [max(map(len, map(readable, column))) for column in columns]
    sides = ["<" if any(isinstance(cell, str) for cell in column[1:]) else ">" for column in columns]
    line = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    for row in itertools.chain([names], head, rows):
        print(line.format(*map(readable, row)).rstrip())


def readable(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.7g}"
    return "-" if cell is None else str(cell)
