"""Ray paths as line segments in VTK's legacy binary format, which ParaView and PyVista open."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np

from seisweep._errors import InputError
from seisweep._table import Table, holds_arrays

_POSITION = ("x_km", "y_km", "z_km")
_LINE_CELL = 3


def write_vtk(pages: Iterable[Table], path: Path) -> None:
    """Every other numeric column is a value at the points. Counts come first in the file, so its parts are spooled."""
    with contextlib.ExitStack() as files:
        parts: dict[str, IO[bytes]] = {}

        def add(part: str, values: np.ndarray, code: str) -> None:
            if part not in parts:
                parts[part] = files.enter_context(tempfile.TemporaryFile())
            parts[part].write(values.astype(code).tobytes())

        points = segments = 0
        for page in pages:
            if not all(name in page and holds_arrays(page[name]) for name in _POSITION):
                raise InputError("VTK is for the paths of rays in 3-D: the table paths of the operation rays")
            scalars = [name for name in page if name not in _POSITION and page[name].dtype.kind != "U"]
            for row in page.rows():
                count = len(row["x_km"])
                starts = points + np.arange(count - 1)
                add("the points", np.column_stack([row[name] for name in _POSITION]), ">f8")
                add("the cells", np.column_stack([np.full_like(starts, 2), starts, starts + 1]), ">i4")
                add("the types", np.full_like(starts, _LINE_CELL), ">i4")
                for name in scalars:
                    add(name, np.broadcast_to(np.nan if row[name] is None else row[name], count), ">f8")
                points, segments = points + count, segments + len(starts)
        if not segments:
            raise InputError("there are no paths to write")

        headings = {
            "the points": f"# vtk DataFile Version 4.2\nRays from Seisweep, in km with z down\nBINARY\n"
            f"DATASET UNSTRUCTURED_GRID\nPOINTS {points} double",
            "the cells": f"CELLS {segments} {3 * segments}",
            "the types": f"CELL_TYPES {segments}",
            **{name: f"{name} 1 {points} double" for name in scalars},
        }
        if scalars:
            headings[scalars[0]] = f"POINT_DATA {points}\nFIELD values {len(scalars)}\n{headings[scalars[0]]}"
        with path.open("wb") as file:
            for part, heading in headings.items():
                file.write(f"{heading}\n".encode())
                parts[part].seek(0)
                shutil.copyfileobj(parts[part], file)
                file.write(b"\n")
