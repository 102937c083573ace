"""The bare tables of fk and PyGRT, which cannot be told apart by looking: fk has vs first, and PyGRT vp."""

import numpy as np

from seisweep._formats.model_files.assembly import Rows, named
from seisweep._formats.model_files.properties import Floats, tidy
from seisweep._formats.model_files.source import ModelFile
from seisweep._model import Model

_LEAST_RATIO = (4 / 3) ** 0.5  # of vp to vs in any solid
_FASTEST_ROCK_KM_S = 15.0
_FK_LARGEST_DENSITY_G_CM3 = 20.0  # above it, a fourth and last column is Qs
_FK_QS = 500.0


def read_pygrt(file: ModelFile) -> Model:
    rows = file.below_titles(file.lines)
    table = file.numbers(rows, (4, 6), "thickness, vp, vs and density, then optionally Qp and Qs")
    if table[0, 0] == 0:  # the first column holds the depths of the layers' tops
        table[0] = tidy(np.diff(table[0], append=table[0, -1]))
    names = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
    return Rows(file, named(names, table), [row.number for row in rows]).model()


def read_fk(file: ModelFile) -> Model:
    """What the file leaves out has fk's own defaults."""
    rows = file.below_titles(file.lines)
    table = file.numbers(rows, range(3, 7), "thickness, vs, and vp or vp/vs, then optionally density, Qs and Qp")
    if table[0, 0] == 0 and len(rows) > 1:
        raise file.error(rows[0].number, "a thickness of 0 here is fk's upper half-space, but the top must be free")
    has_density = len(table) > 4 or (len(table) == 4 and not (table[3] > _FK_LARGEST_DENSITY_G_CM3).any())
    columns = named(["thickness_km", "vs_km_s", "vp_km_s", *["density_g_cm3"] * has_density, "qs", "qp"], table)
    if _holds_ratio(file, table[1], table[2], rows[0].number):
        columns["vp_km_s"] = tidy(table[1] * table[2])
    qs = columns.get("qs", np.full(len(rows), _FK_QS))
    defaults = {
        "density_g_cm3": ("density = 0.77 + 0.32 vp", tidy(0.77 + 0.32 * columns["vp_km_s"])),
        "qs": (f"Qs = {_FK_QS:g}", qs),
        "qp": ("Qp = 2 Qs", 2 * qs),
    }
    if absent := {name: default for name, default in defaults.items() if name not in columns}:
        file.warn(None, f"as in fk, {' and '.join(rule for rule, _ in absent.values())}")
    columns |= {name: values for name, (_, values) in absent.items()}
    return Rows(file, columns, [row.number for row in rows]).model()


def _holds_ratio(file: ModelFile, vs_km_s: Floats, third: Floats, line: int) -> bool:
    """In fk a switch outside the file tells. Most tables are possible in one reading only."""
    if "vp" in file.options or "ratio" in file.options:
        return "ratio" in file.options
    can_be_vp = (third > _LEAST_RATIO * vs_km_s).all()
    can_be_ratio = ((third > _LEAST_RATIO) & (vs_km_s > 0) & (third * vs_km_s < _FASTEST_ROCK_KM_S)).all()
    if can_be_vp and can_be_ratio:
        raise file.error(line, "column 3 may be vp or vp/vs; say which with --model-format fk:vp or fk:ratio")
    if can_be_ratio:
        file.warn(line, "column 3 is read as vp/vs, since it is too small for vp")
    return bool(can_be_ratio)
