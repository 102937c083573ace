"""Options whose field is inside a sub-message of the request, such as "source.strike_deg"."""

import dataclasses
from pathlib import Path
from typing import Any

from seisweep._operations.command import Option


class _Path(str):
    """Reads as the sub-message's name, which `fill` takes, but is a key and an axis's target by its whole path."""

    whole: str

    def __eq__(self, other: object) -> bool:
        return self.whole == getattr(other, "whole", other)

    def __hash__(self) -> int:
        return hash(self.whole)

    def __add__(self, rest: str) -> str:
        return self.whole + rest


class _NestedOption(Option):
    field: _Path

    def value(self, given: Any, folder: Path, label: str) -> Any:
        value = super().value(given, folder, label)
        for name in reversed(self.field.whole.split(".")[1:]):
            value = {name: value}
        return value


def reaching_in(option: Option) -> Option:
    """The same option, made to work if its field has dots."""
    if "." not in option.field:
        return option
    path = _Path(option.field.partition(".")[0])
    path.whole = option.field
    parts = {part.name: getattr(option, part.name) for part in dataclasses.fields(option)}
    parts["field"] = path
    return _NestedOption(**parts)
