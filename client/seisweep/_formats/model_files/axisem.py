"""AxiSEM's .bm files: keywords, then the columns that COLUMNS names."""

from seisweep._errors import unknown_word
from seisweep._formats.model_files.assembly import Rows, named
from seisweep._formats.model_files.properties import ANISOTROPY
from seisweep._formats.model_files.source import ModelFile
from seisweep._model import Model

_NAMES = {
    "radius": "radius_km",
    "depth": "depth_km",
    "rho": "density_g_cm3",
    "vp": "vp_km_s",
    "vpv": "vp_km_s",
    "vs": "vs_km_s",
    "vsv": "vs_km_s",
    "vph": "vph_km_s",
    "vsh": "vsh_km_s",
    "eta": "eta",
    "qka": "q_bulk",
    "qkappa": "q_bulk",
    "qmu": "qs",
}
_KEYWORDS = ("name", "description", "anelastic", "anisotropic", "units", "columns", "reference_frequency", "model_type")
_SWITCHED = {"anelastic": ("q_bulk", "qs"), "anisotropic": ANISOTROPY}


def looks_like_axisem(file: ModelFile) -> bool:
    return {"columns", "anelastic"} <= {line.fields[0].lower() for line in file.lines[:20]}


def read_axisem(file: ModelFile) -> Model:
    keywords = {line.fields[0].lower(): line for line in file.lines if line.fields[0].lower() in _KEYWORDS}
    values = {key: " ".join(line.fields[1:]).lower() for key, line in keywords.items()}
    if "columns" not in keywords:
        raise file.error(None, "it has no COLUMNS line; a .bm of polynomials cannot be read")
    line, words = keywords["columns"].number, values["columns"].split()
    for word in words:
        if word not in _NAMES:
            raise unknown_word(f"{file.path}, line {line}: the column", word, _NAMES)
    names = [_NAMES[word] for word in words]
    if len(set(names)) < len(names) or not {"radius_km", "depth_km"} & set(names) or "vp_km_s" not in names:
        raise file.error(line, "COLUMNS must name radius or depth, vp and any other column, each once")
    if (unit := values.get("units", "m")) not in ("m", "km"):
        raise file.error(keywords["units"].number, "UNITS must be m or km")
    rows = file.below_titles([row for row in file.lines if row.fields[0].lower() not in _KEYWORDS])
    table = file.numbers(rows, (len(names),), ", ".join(words))

    # UNITS is only sure to hold for the position; the size of the other columns tells theirs.
    largest = dict(zip(names, table.max(axis=1), strict=True))
    in_si = {"_km": unit == "m", "_km_s": largest["vp_km_s"] > 100, "_g_cm3": largest.get("density_g_cm3", 0) > 100}
    divisors = [1e3 if any(si and name.endswith(end) for end, si in in_si.items()) else 1 for name in names]
    columns = named(names, table, divisors)
    for key, switched in _SWITCHED.items():
        if values.get(key, "").lstrip(".").startswith("f") and set(switched) & set(names):
            file.warn(keywords[key].number, f"{key.upper()} is false, so its columns are not used")
            columns = {name: column for name, column in columns.items() if name not in switched}
    period_s = 1.0
    if reference := keywords.get("reference_frequency"):
        if (frequency_hz := file.read_number(values["reference_frequency"], reference.number)) <= 0:
            raise file.error(reference.number, "REFERENCE_FREQUENCY must be positive")
        period_s = 1 / frequency_hz
    return Rows(file, columns, [row.number for row in rows]).model(period_s=period_s)
