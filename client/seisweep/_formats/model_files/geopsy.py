"""Geopsy's layered models: a count of layers, then the layers in SI units. Models may follow one another."""

from seisweep._formats.model_files.assembly import Rows, named
from seisweep._formats.model_files.properties import Floats
from seisweep._formats.model_files.source import ModelFile
from seisweep._model import Model

_COLUMNS = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3")
_LAYOUT = "thickness (m), vp and vs (m/s) and density (kg/m3), then optionally two Q"


def looks_like_geopsy(file: ModelFile) -> bool:
    rows = [line.fields for line in file.lines if line.is_numeric][:2]
    return len(rows) == 2 and len(rows[0]) == 1 and rows[0][0].isdecimal() and len(rows[1]) in (4, 6)


def read_geopsy(file: ModelFile) -> Model:
    """The option is the model's place in the file, from 1."""
    lines = file.below_titles(file.lines)
    starts = [index for index, line in enumerate(lines) if len(line.fields) == 1]
    if starts[:1] != [0]:
        raise file.error(lines[0].number if lines else None, "a Geopsy model starts with its count of layers")
    chosen = next((int(option) for option in file.options if option.isdecimal()), None)
    if chosen is None and len(starts) > 1:
        file.warn(
            None, f"it holds {len(starts)} models, and the first is used; --model-format geopsy:2 takes the second"
        )
    elif chosen is not None and not 1 <= chosen <= len(starts):
        raise file.error(None, f"it has no model {chosen}: they are counted from 1 to {len(starts)}")
    place = (chosen or 1) - 1
    head, *rows = lines[starts[place] : [*starts, len(lines)][place + 1]]
    if file.read_number(head.fields[0], head.number) != len(rows):
        raise file.error(head.number, f"it promises {head.fields[0]} layers, but {len(rows)} rows follow")
    table = file.numbers(rows, (4, 6), _LAYOUT)
    if table[1].max() < 20:
        raise file.error(rows[0].number, "a Geopsy model is in m, m/s and kg/m3, but these velocities look like km/s")
    names = (*_COLUMNS, *_quality_order(file, table, rows[0].number))
    return Rows(file, named(names, table, [1e3] * len(_COLUMNS)), [row.number for row in rows]).model()


def _quality_order(file: ModelFile, table: Floats, line: int) -> tuple[str, str]:
    """Geopsy's manuals give both orders."""
    if len(table) == len(_COLUMNS) or "qp-first" in file.options or (table[4] == table[5]).all():
        return "qp", "qs"
    if "qs-first" in file.options:
        return "qs", "qp"
    options = "--model-format geopsy:qp-first or geopsy:qs-first says which is first"
    if (table[4] < table[5]).any() and (table[4] > table[5]).any():
        raise file.error(line, f"columns 5 and 6 may be Qp and Qs or the reverse; {options}")
    qp_is_first = (table[4] > table[5]).any()
    file.warn(line, f"column {5 if qp_is_first else 6}, the larger Q, is taken as Qp; {options}")
    return ("qp", "qs") if qp_is_first else ("qs", "qp")
