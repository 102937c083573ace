"""A model file as lines of fields, and complaints that name its lines."""

import functools
import re
import warnings
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep._errors import InputError, ModelWarning
from seisweep._formats.text import CELL_ERROR, NumberReader, is_number, read_text, separator_of, split_fields

_COMMENT = re.compile(rf"/\*.*?\*/|(?!{CELL_ERROR})(?:#|//|^[ \t]*[%!])[^\n]*", re.DOTALL | re.MULTILINE)


class Line(NamedTuple):
    number: int
    fields: list[str]

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.fields))


class ModelFile:
    """`options` are the words after the colon in a format's name, such as the 2 of geopsy:2."""

    def __init__(self, path: Path, options: Sequence[str] = ()) -> None:
        self.path, self.options = path, options
        self.read_number = NumberReader(path)

    @functools.cached_property
    def text(self) -> str:
        return read_text(self.path)

    @functools.cached_property
    def lines(self) -> list[Line]:
        """Without comments and blank lines."""
        text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), self.text)
        lines = (
            Line(number, split_fields(line, separator_of(line))) for number, line in enumerate(text.split("\n"), 1)
        )
        return [line for line in lines if line.fields]

    def below_titles(self, lines: Sequence[Line], expected: int = 0) -> Sequence[Line]:
        """Leaves out the leading lines of words, with a notice for each beyond the `expected` number of them."""
        for count, line in enumerate(lines):
            numbers = sum(map(is_number, line.fields))
            if line.is_numeric or (count >= expected and numbers >= 2 and 2 * numbers > len(line.fields)):
                return lines[count:]
            if count >= expected:
                self.warn(line.number, "taken for a title and passed over")
        return []

    def numbers(self, rows: Sequence[Line], widths: Collection[int], layout: str) -> NDArray[np.float64]:
        """The columns of rows that all have the same one of the `widths`. `layout` tells what a row should hold."""
        if not rows:
            raise self.error(None, f"it has no rows of {layout}")
        table = []
        for line, fields in rows:
            table.append([self.read_number(field, line) for field in fields])
            if len(fields) not in widths:
                raise self.error(line, f"it has {len(fields)} numbers; a row is {layout}")
            if len(fields) != len(table[0]):
                raise self.error(line, f"it has {len(fields)} numbers, but line {rows[0].number} has {len(table[0])}")
        return np.array(table).T

    def whole_number(self, field: str, line: int, what: str, lowest: int, highest: int) -> int:
        value = self.read_number(field, line)
        if not (value.is_integer() and lowest <= value <= highest):
            raise self.error(line, f"{what} must be a whole number from {lowest} to {highest}, not {field}")
        return int(value)

    def warn(self, line: int | None, message: str) -> None:
        warnings.warn(self._placed(line, message), ModelWarning, stacklevel=2)

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(self._placed(line, message))

    def _placed(self, line: int | None, message: str) -> str:
        return f"{self.path}{f', line {line}' if line else ''}: {message}"
