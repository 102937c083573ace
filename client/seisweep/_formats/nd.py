"""TauP's named-discontinuity format: depth, vp, vs, density and optionally Qp and Qs; a lone word names a boundary."""

import re
import warnings
from pathlib import Path
from typing import Any

from seisweep._errors import InputError, ModelWarning
from seisweep._formats.text import NumberReader, is_number, separator_of, split_fields
from seisweep._model import Model

_COLUMNS = ("depth_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
_WITH_BURGERS_PARAMETERS = 9  # Pyrocko's rows may end in three more numbers
_COMMENT = re.compile(r"/\*.*?\*/|(?:#|//)[^\n]*", re.DOTALL)
_SYNONYMS = {"moho": "mantle", "cmb": "outer-core", "icocb": "inner-core", "iocb": "inner-core", "icb": "inner-core"}


def read_nd(path: Path, text: str) -> Model:
    text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    read_number = NumberReader(path)
    rows: list[list[float]] = []
    lines: list[int] = []
    labels: dict[str, int] = {}  # each names the depth of the row that follows it
    for line, content in enumerate(text.split("\n"), 1):
        fields = split_fields(content, separator_of(content))
        if not fields:
            continue
        if len(fields) == 1 and re.fullmatch(r"[^\W\d][\w.-]*", fields[0]):
            label = fields[0].lower().replace("_", "-")
            labels[_SYNONYMS.get(label, label)] = len(rows)
        elif not rows and not is_number(fields[0]) and sum(map(is_number, fields)) < 3:
            warnings.warn(f"{path}, line {line}: taken for a title and passed over", ModelWarning, stacklevel=3)
        else:
            rows.append([read_number(field, line) for field in fields])
            lines.append(line)
            if len(fields) not in (4, 6, _WITH_BURGERS_PARAMETERS):
                raise InputError(
                    f"{path}, line {line}: it has {len(fields)} numbers; "
                    "a row is depth, vp, vs and density, and optionally both Qp and Qs"
                )
            if len(fields) != len(rows[0]):
                raise InputError(
                    f"{path}, line {line}: it has {len(fields)} numbers, but line {lines[0]} has {len(rows[0])}"
                )
    if not rows:
        raise InputError(f"{path}: it has no rows of depth, vp, vs and density")
    for doubt in _doubts(rows, lines):
        warnings.warn(f"{path}, {doubt}", ModelWarning, stacklevel=3)
    columns: dict[str, Any] = dict(zip(_COLUMNS, zip(*rows, strict=True), strict=False))
    boundaries = {label: rows[min(row, len(rows) - 1)][0] for label, row in labels.items()}
    return Model.profile(**columns, boundary_depths_km=boundaries)._read_from(str(path), lines)


def _doubts(rows: list[list[float]], lines: list[int]) -> list[str]:
    doubts = []
    if len(rows[0]) == _WITH_BURGERS_PARAMETERS:
        doubts.append(f"line {lines[0]}: the three Burgers parameters after Qs are not used")
    swapped = [line for row, line in zip(rows, lines, strict=True) if row[4:] and row[2] > 0 and 0 < row[4] < row[5]]
    if swapped:
        doubts.append(f"line {swapped[0]}: Qp is below Qs in {len(swapped)} rows; are columns 5 and 6 swapped?")
    has_fluid_inside = any(row[2] == 0 for row in rows[next((i for i, row in enumerate(rows) if row[2] > 0), 0) :])
    if not has_fluid_inside and abs(rows[-1][0] - 6371) > 10:
        doubts.append(
            f"line {lines[-1]}: the last depth, {rows[-1][0]:g} km, is taken as the planet's radius, though the model "
            "has no fluid core; a model that stops short of the centre gives wrong answers"
        )
    return doubts
