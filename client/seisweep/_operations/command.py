"""The description of an operation's options, from which both its flags and its keys in a sweep file follow."""

from __future__ import annotations

import abc
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from seisweep._errors import InputError

if TYPE_CHECKING:
    from seisweep._model import Model
    from seisweep._table import Table

ModelLike: TypeAlias = "Model | str | os.PathLike[str]"


@dataclass(frozen=True)
class Option:
    flag: str  # without its dashes
    field: str  # of the request; dots reach into its messages
    help: str
    metavar: str = ""  # empty for a switch
    parse: Callable[[str], Any] = str  # from typed text to what `fill` takes
    reads_file: bool = False  # the text is a path; in a sweep file it is relative to that file
    takes_values: bool = False  # `parse` also takes what the file would hold

    def value(self, given: Any, folder: Path, label: str) -> Any:
        """From a flag's text or a sweep file's value. `label` names it in an error."""
        if not self.metavar:
            return given
        if self.takes_values and not isinstance(given, str | os.PathLike):
            return self.parse(given)
        text = ",".join(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else str(given)
        try:
            return self.parse(str(folder / text) if self.reads_file else text)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None


@dataclass(frozen=True)
class Command:
    name: str  # also the field of `Operation`
    help: str
    options: tuple[Option, ...]
    present: Callable[[Table], Table] | None = None  # reshapes the main table for printing
    # For an operation on FILES rather than a MODEL: reads them, given those of the options that it takes as keywords.
    read_files: Callable[..., Model | str] | None = None
    file_options: tuple[Option, ...] = ()
    # Reads what a sweep is fitted to: (path, format or None) to the columns of the operation's observations.
    read_observed: Callable[[Path, str | None], Mapping[str, Any]] | None = None


class Computing(abc.ABC):
    @abc.abstractmethod
    def _compute(self, operation: str, model: ModelLike | None, fields: Mapping[str, Any], save_as: str | None) -> Any:
        """Returns a `Result`."""
