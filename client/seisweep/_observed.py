"""Observations, from a file or from columns, as the table that the server takes."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seisweep._errors import InputError
from seisweep._messages import fill
from seisweep._operations.command import Command
from seisweep._table import Table
from seisweep_proto.v1 import table_pb2

ObservedLike = str | os.PathLike[str] | Mapping[str, Any] | Table


def observed_table(command: Command, observed: ObservedLike, format_name: str | None, folder: Path) -> table_pb2.Table:
    """Among columns, a single value stands for every row, and None for a value that does not apply."""
    if command.read_observed is None:
        raise InputError(f"observed: {command.name} cannot be fitted to observations")
    if isinstance(observed, str | os.PathLike):
        observed = command.read_observed(folder / os.path.expanduser(observed), format_name)
    if not hasattr(observed, "keys"):
        raise InputError(f"observed: must be a file's path or a mapping of columns, not {observed!r}")
    columns = {name: _plain(values) for name, values in dict(observed).items()}
    count = max((len(values) for values in columns.values() if isinstance(values, list)), default=1)
    table = table_pb2.Table(name="observed")
    for name, values in columns.items():
        cells = values if isinstance(values, list) else [values] * count
        if (first := next((cell for cell in cells if cell is not None), None)) is None:
            continue
        kind, blank = ("texts", "") if isinstance(first, str) else ("arrays", ()) if np.ndim(first) else ("reals", 0.0)
        column = table.columns.add(name=str(name), null_rows=[row for row, cell in enumerate(cells) if cell is None])
        try:
            fill(getattr(column, kind), {"values": [blank if cell is None else cell for cell in cells]})
        except InputError as error:
            raise InputError(f"observed: column {name}: {error}") from None
    return table


def _plain(values: Any) -> Any:
    if hasattr(values, "tolist"):
        return values.tolist()
    return list(values) if isinstance(values, tuple | range) else values
