"""The tables of a TOML file."""

from collections.abc import Iterable, Mapping
from typing import Any

from seisweep._errors import InputError, unknown_word


def keyed(value: Any, place: str, known: Iterable[str] | None = None) -> dict[str, Any]:
    """Keys match whatever their case, and whether written with dashes or underscores."""
    if not isinstance(value, Mapping):
        raise InputError(f"{place} must be a table of keys and values")
    table = {str(key).lower().replace("-", "_"): item for key, item in value.items()}
    if len(table) < len(value):
        raise InputError(f"{place} has one key twice, in two spellings")
    for key in table:
        if known is not None and key not in known:
            raise unknown_word(f"in {place}, the key", key, known)
    return table
