"""The model96 files of Computer Programs in Seismology."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from seisweep._formats.model_files import export
from seisweep._formats.model_files.assembly import Rows, named
from seisweep._formats.model_files.properties import EARTH_RADIUS_KM, Columns, Floats, inverse, shells, tidy
from seisweep._formats.model_files.source import Line, ModelFile
from seisweep._model import Model

_COLUMNS = ("thickness_km", "vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")
_LAYOUT = "thickness, vp, vs, density, Qp, Qs, two exponents and two reference frequencies"
_HEADER_LINES = 11
_MOST_LAYERS = 200  # that its programs take
# What lines of the header may start with, counted from its first as 0.
_KEYWORDS = {2: ("ISO", "TRANSVERSE"), 3: ("KGS",), 4: ("FLAT", "SPHERICAL"), 5: ("1-D",), 6: ("CONSTANT",)}


def _first_line(file: ModelFile) -> int | None:
    return next(
        (
            line.number
            for line in file.lines[:5]
            if line.fields[0].upper() in ("MODEL", "MODEL.01") and len(line.fields) == 1
        ),
        None,
    )


def looks_like_model96(file: ModelFile) -> bool:
    return _first_line(file) is not None


def read_model96(file: ModelFile) -> Model:
    if (first := _first_line(file)) is None:
        raise file.error(1, "a model96 file starts with MODEL.01")
    header = [line.strip(' \t"').upper() for line in file.text.split("\n")[first - 1 :]] + [""] * _HEADER_LINES
    for index, words in _KEYWORDS.items():
        if not header[index].startswith(words):
            raise file.error(first + index, f"it must start with {' or '.join(words)}, not {header[index][:40]!r}")
    anisotropic = header[2].startswith("TRANSVERSE")
    rows = file.below_titles([line for line in file.lines if line.number >= first + _HEADER_LINES], 1 + anisotropic)
    rows, second_rows = (rows[::2], rows[1::2]) if anisotropic else (rows, [])
    table = file.numbers(rows, (4, 6, 8, 10), _LAYOUT)
    columns, lines = named(_COLUMNS, table), np.array([row.number for row in rows])
    if anisotropic:
        columns |= _horizontal(file, rows, second_rows, columns["vs_km_s"])
    for name in {"qp", "qs"} & columns.keys():
        columns[name] = np.where(columns[name] > 1, columns[name], tidy(inverse(columns[name])))
    if (above := columns["thickness_km"] < 0).any():
        file.warn(lines[above][0], "this layer lies above the datum; depths are counted from the top of the model")
        columns["thickness_km"] = np.abs(columns["thickness_km"])
    if (varies := table[6:8].any(axis=0)).any():
        file.warn(lines[varies][0], "ETAP and ETAS are not used: Q does not depend on frequency")
    period_s = _reference_period_s(file, table, lines.tolist())
    if header[4].startswith("SPHERICAL") and "flat" not in file.options:
        file.warn(
            first + 4,
            f"the layers are read as shells of a sphere of {EARTH_RADIUS_KM:g} km, the last reaching its centre; "
            "--model-format model96:flat reads them as flat layers",
        )
        depth_km, layers = shells(columns.pop("thickness_km"))
        columns, lines = {"depth_km": depth_km} | {n: values[layers] for n, values in columns.items()}, lines[layers]
    return Rows(file, columns, lines.tolist()).model(period_s=period_s)


def _horizontal(file: ModelFile, rows: Sequence[Line], second_rows: Sequence[Line], vs_km_s: Floats) -> Columns:
    vph, vsh, vpf = file.numbers(second_rows, (3,), "vph, vsh and vpf, under each layer's first line")
    if len(second_rows) < len(rows):
        raise file.error(rows[-1].number, "a line of vph, vsh and vpf must follow it")
    eta = tidy(vpf * np.abs(vpf) * inverse(vph**2 - 2 * vs_km_s**2))
    return {"vph_km_s": vph, "vsh_km_s": vsh, "eta": np.where((vs_km_s == 0) | (np.abs(eta - 1) < 1e-11), 1.0, eta)}


def _reference_period_s(file: ModelFile, table: Floats, lines: list[int]) -> float:
    if len(table) < 10 or not table[4:6].any():
        return 1.0
    frequencies_hz = np.where(table[8:10] > 0, table[8:10], 1.0)
    if (differs := (frequencies_hz != frequencies_hz[1, 0]).any(axis=0)).any():
        file.warn(lines[differs.argmax()], f"reference frequencies differ; {frequencies_hz[1, 0]:g} Hz is used for all")
    return float(tidy(1 / frequencies_hz[1])[0])


def write_model96(model: Model) -> Iterator[str]:
    columns = export.as_layers(model, _MOST_LAYERS)
    zeros, spherical = 0 * columns["vp_km_s"], model.kind == "profile"
    if len(zeros) > _MOST_LAYERS:
        export.notice(f"{len(zeros)} layers are written, but the programs that read model96 take {_MOST_LAYERS}")
    if spherical and abs(model.table["depth_km"][-1] - EARTH_RADIUS_KM) > 10:
        export.notice("model96 cannot hold the planet's radius; readers will take the Earth's")
    yield from ("MODEL.01", "Written by Seisweep", "TRANSVERSE ISOTROPIC" if "eta" in columns else "ISOTROPIC", "KGS")
    yield from (f"{'SPHERICAL' if spherical else 'FLAT'} EARTH", "1-D", "CONSTANT VELOCITY")
    yield from (f"LINE{line:02}" for line in range(8, _HEADER_LINES + 1))
    yield "H(KM) VP(KM/S) VS(KM/S) RHO(GM/CC) QP QS ETAP ETAS FREFP FREFS"
    frequency_hz = zeros + 1 / model.reference_period_s
    rows = export.aligned([*(columns.get(name, zeros) for name in _COLUMNS), zeros, zeros, frequency_hz, frequency_hz])
    if "eta" not in columns:
        yield from rows
        return
    yield "VPH(KM/S) VSH(KM/S) VPF(KM/S)"
    f = columns["eta"] * (columns["vph_km_s"] ** 2 - 2 * columns["vs_km_s"] ** 2)
    second_rows = export.aligned([columns["vph_km_s"], columns["vsh_km_s"], np.sign(f) * np.abs(f) ** 0.5])
    yield from itertools.chain.from_iterable(zip(rows, second_rows, strict=True))
