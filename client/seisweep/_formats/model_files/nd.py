"""TauP's formats. In .nd a lone word names a boundary; .tvel has two lines of title and no words."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from seisweep._formats.model_files import export
from seisweep._formats.model_files.assembly import Rows, named
from seisweep._formats.model_files.properties import Floats
from seisweep._formats.model_files.source import Line, ModelFile
from seisweep._model import Model

_COLUMNS = ("depth_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
_LAYOUT = "depth, vp and vs, then optionally density, Qp and Qs"
_WITH_BURGERS_PARAMETERS = 9  # Pyrocko's rows may end in three more numbers
_SYNONYMS = {"moho": "mantle", "cmb": "outer-core", "icocb": "inner-core", "iocb": "inner-core", "icb": "inner-core"}


def boundary_name(word: str) -> str:
    label = re.sub("[_ ]", "-", word.lower())
    return _SYNONYMS.get(label, label)


def _is_label(line: Line) -> bool:
    words = " ".join(line.fields)
    return bool(re.fullmatch(r"[^\W\d][\w.-]*", words)) or boundary_name(words) in _SYNONYMS.values()


def looks_like_nd(file: ModelFile) -> bool:
    return any(_is_label(line) and boundary_name(line.fields[0]) in _SYNONYMS.values() for line in file.lines)


def read_nd(file: ModelFile) -> Model:
    rows = file.below_titles([line for line in file.lines if not _is_label(line)])
    table = _numbers(file, rows)
    lines = [row.number for row in rows]
    boundaries = {
        boundary_name(" ".join(line.fields)): _labelled_depth(table[0], int(np.searchsorted(lines, line.number)))
        for line in filter(_is_label, file.lines)
    }
    return Rows(file, named(_COLUMNS, table), lines).model(boundaries)


def read_tvel(file: ModelFile) -> Model:
    """A file that lacks its titles keeps its top rows."""
    is_row = [line.is_numeric and len(line.fields) == len(file.lines[-1].fields) for line in file.lines]
    rows = file.below_titles([line for line, row in zip(file.lines, is_row, strict=True) if row or line.number > 2], 2)
    return Rows(file, named(_COLUMNS, _numbers(file, rows)), [row.number for row in rows]).model()


def _numbers(file: ModelFile, rows: Sequence[Line]) -> Floats:
    table = file.numbers(rows, (3, 4, 5, 6, _WITH_BURGERS_PARAMETERS), _LAYOUT)
    if len(table) == _WITH_BURGERS_PARAMETERS:
        file.warn(rows[0].number, "the three Burgers parameters after Qs are not used")
    return table


def _labelled_depth(depth_km: Floats, following: int) -> float:
    """A label belongs between the two rows of a jump. One that is a row off still names that jump."""
    before, after = depth_km[max(following - 1, 0)], depth_km[min(following, len(depth_km) - 1)]
    return float(after if (depth_km == after).sum() > (depth_km == before).sum() else before)


def write_nd(model: Model) -> Iterator[str]:
    """Boundaries other than the three that ObsPy knows are written as comments."""
    columns = export.as_profile(model)
    export.warn_of_loss(model, ".nd", anisotropy=True, reference_period=True)
    depth_km = columns["depth_km"]
    labels: dict[int, list[str]] = {}
    for name, at_km in export.boundaries(model, columns).items():
        row = int(np.searchsorted(depth_km, at_km)) + (at_km > 0)
        labels.setdefault(row, []).append(name if name in _SYNONYMS.values() and row else f"# {name!r}")
    for row, line in enumerate(export.aligned(columns[name] for name in _COLUMNS if name in columns)):
        yield from labels.get(row, ())
        yield line
