"""A model as a table whose headings tell the columns and their units, or whose columns the user names."""

import csv
import difflib
import io
from collections.abc import Iterator, Sequence

import numpy as np

from seisweep._errors import unknown_word
from seisweep._formats.headed_table import Headings, find_headings, plain_heading, rows_under
from seisweep._formats.model_files import export
from seisweep._formats.model_files.assembly import Rows
from seisweep._formats.model_files.nd import boundary_name
from seisweep._formats.model_files.properties import Columns, inverse, tidy
from seisweep._formats.model_files.source import Line, ModelFile
from seisweep._formats.text import is_number
from seisweep._model import Model

_WORDS = {
    "depth_km": "depth z dep",
    "radius_km": "radius r",
    "thickness_km": "thickness thick thk h dz layer_thickness",
    "top_km": "top z_top ztop depth_top top_depth depth_to_top layer_top",
    "bottom_km": "bottom base z_bottom zbot depth_bottom bottom_depth depth_to_bottom layer_bottom",
    "vp_km_s": "vp v_p vpv alpha cp p_velocity velocity_p p_wave_velocity pvel p_vel p_wave_speed",
    "vs_km_s": "vs v_s vsv beta cs s_velocity velocity_s s_wave_velocity svel s_vel s_wave_speed "
    "shear_velocity shear_wave_velocity",
    "vph_km_s": "vph",
    "vsh_km_s": "vsh",
    "density_g_cm3": "density rho dens den mass_density",
    "eta": "eta",
    "qp": "qp q_p qa qalpha q_alpha",
    "qs": "qs q_s qb qbeta q_beta qmu q_mu qu qm qshear q_shear",
    "q_bulk": "qk qka qkappa q_kappa qbulk q_bulk",
    "inverse_qp": "1_qp qp_1 inverse_qp",
    "inverse_qs": "1_qs qs_1 inverse_qs",
    "vp_vs": "vp_vs vpvs vp_vs_ratio",
    "poisson": "poisson poisson_ratio poisson_s_ratio poissons_ratio nu",
    "boundary": "boundary",
    "reference_period_s": "reference_period_s",
}
# For the end of a column's name: each unit that a heading may give, and how many of it make ours.
_UNITS = {
    "_km": {"km": 1, "m": 1e3, "ft": 1e3 / 0.3048},
    "_km_s": dict.fromkeys(("km_s", "kms", "km_sec", "km_s_1"), 1)
    | dict.fromkeys(("m_s", "ms", "mps", "m_sec", "m_s_1"), 1e3)
    | {"ft_s": 1e3 / 0.3048, "fps": 1e3 / 0.3048},
    "_g_cm3": dict.fromkeys(("g_cm3", "g_cm_3", "gcm3", "g_cc", "gcc", "gm_cc", "t_m3", "mg_m3", "mg_m_3"), 1)
    | dict.fromkeys(("kg_m3", "kg_m_3", "kgm3"), 1e3),
}
_POSITIONS = ("depth_km", "radius_km", "thickness_km", "top_km", "bottom_km")
_VELOCITIES = ("vp_km_s", "vs_km_s", "vph_km_s", "vsh_km_s")
_UNBOUNDED = ("", "inf", "infinity", "infinite", "half_space", "halfspace", "hs", "n_a", "na", "nan")
_SURELY_SI = 100.0  # as a velocity or a density
_SURELY_METRES = 2e5
_EMC_LAYOUTS = {
    4: ("depth_km", "radius_km", "vp_km_s", "vs_km_s"),
    6: ("depth_km", "density_g_cm3", "vp_km_s", "vs_km_s", "qp", "qs"),
    10: ("radius_km", "depth_km", "density_g_cm3", "vp_km_s", "vph_km_s", "vs_km_s", "vsh_km_s", "eta", "qs", "qkappa"),
}


def _meanings() -> Iterator[tuple[str, tuple[str, float | None]]]:
    for name, words in _WORDS.items():
        units = next((units for end, units in _UNITS.items() if name.endswith(end)), {})
        for word in words.split():
            yield word, (name, None if units else 1)
            yield from ((f"{word}_{unit}", (name, size)) for unit, size in units.items())


_MEANINGS = dict(_meanings())  # a heading's column, and the size of its unit if it tells that


def headings_in(file: ModelFile) -> Headings | None:
    """Headings count if they name a position and a velocity. Those in a comment must also fit the rows."""
    if (headings := find_headings(file.text, _MEANINGS)) is None:
        return None
    names = {_MEANINGS[heading][0] for heading in headings.names if heading in _MEANINGS}
    in_comment = all(line.number != headings.start + 1 for line in file.lines)
    if in_comment and any(len(line.fields) != len(headings.names) for line in file.lines):
        return None
    return headings if not in_comment or (names & set(_POSITIONS) and names & set(_VELOCITIES)) else None


def read_headed(file: ModelFile) -> Model:
    if (headings := headings_in(file)) is None:
        raise file.error(
            None,
            "no line has headings such as thickness_km, vp_km_s, vs_km_s, density_g_cm3; "
            "add one, or name the columns, as in --model-format columns:thickness_m,vs_m_s,vp_m_s",
        )
    rows, names = [Line(*row) for row in rows_under(file.path, file.text, headings)], headings.names
    with_units = [plain_heading(f"{name} {unit}") for name, unit in zip(names, rows[0].fields, strict=True)]
    if len(rows) > 1 and not any(map(is_number, rows[0].fields)) and set(with_units) - set(names) & _MEANINGS.keys():
        names, rows = with_units, rows[1:]
    return _model(file, names, headings.start + 1, rows)


def read_named_columns(file: ModelFile) -> Model:
    """The options are the headings; one that is empty or a dash marks a column to pass over."""
    names = [plain_heading(option) for option in file.options]
    for name in filter(None, names):
        if name not in _MEANINGS:
            raise unknown_word("--model-format: the column", name, [*_WORDS.keys() & _MEANINGS.keys()])
    rows = file.below_titles(file.lines)
    file.numbers(rows, (len(names),), ", ".join(file.options) or "what follows the colon, as in columns:h_m,vs_m_s")
    return _model(file, names, None, rows)


def looks_like_emc(file: ModelFile) -> bool:
    """Depth and radius add up to the same in most rows, or the fluid core's zeros stand in the fourth column."""
    rows = [line for line in file.lines if line.is_numeric and len(line.fields) == len(file.lines[-1].fields)]
    if len(rows) < 3 or len(rows[0].fields) not in _EMC_LAYOUTS:
        return False
    table = file.numbers(rows, _EMC_LAYOUTS, "")
    if len(table) == 6:
        return table[0, -1] > 1000 and table[2].all() and not table[3].all()
    sums = table[0] + table[1]
    return bool(np.median(sums) > 1000 and np.median(np.abs(sums - np.median(sums))) < 0.01 < np.ptp(table[0]))


def read_emc(file: ModelFile) -> Model:
    """The tables of the IRIS Earth Model Collaboration: its IASP91, ak135-f and PREM, or any that has headings."""
    if headings_in(file):
        return read_headed(file)
    rows = file.below_titles(file.lines)
    table = file.numbers(rows, _EMC_LAYOUTS, "4 numbers as in EMC's IASP91, 6 as in its ak135-f or 10 as in its PREM")
    return _model(file, _EMC_LAYOUTS[len(table)], None, rows)


def _model(file: ModelFile, headings: Sequence[str], line: int | None, rows: Sequence[Line]) -> Model:
    places = _places(file, headings, line)
    labels = [row.fields[places["boundary"]] for row in rows] if "boundary" in places else []
    places.pop("boundary", None)
    for name in places.keys() & {"thickness_km", "bottom_km"}:
        last = rows[-1].fields
        last[places[name]] = "0" if plain_heading(last[places[name]]) in _UNBOUNDED else last[places[name]]
    table = np.array([[file.read_number(row.fields[place], row.number) for place in places.values()] for row in rows])
    sizes = {name: _MEANINGS[headings[place]][1] for name, place in places.items()}
    columns = _in_our_units(file, dict(zip(places, table.T, strict=True)), sizes, line)
    period_s = float(columns.pop("reference_period_s", [1.0])[0])
    lines = [row.number for row in rows]
    with np.errstate(all="ignore"):
        _derive_materials(file, columns, lines)
    _derive_thickness(file, columns, lines)
    depths_km = columns.get("depth_km", ())
    boundaries = {boundary_name(label): float(km) for label, km in zip(labels, depths_km, strict=False) if label}
    return Rows(file, columns, lines).model(boundaries, period_s)


def _places(file: ModelFile, headings: Sequence[str], line: int | None) -> dict[str, int]:
    """The place in a row of each column that is understood."""
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        if heading in _MEANINGS and places.setdefault(_MEANINGS[heading][0], place) != place:
            raise file.error(line, f"both {headings[places[_MEANINGS[heading][0]]]} and {heading} give one property")
    for heading in headings:
        if heading and heading not in _MEANINGS:
            like = difflib.get_close_matches(heading, _MEANINGS, n=1, cutoff=0.8) or [heading.partition("_")[0]]
            if like[0] in _MEANINGS and _MEANINGS[like[0]][0] not in places:
                raise file.error(line, f"the heading {heading!r} is unknown; did you mean {like[0]!r}?")
            file.warn(line, f"the column {heading!r} is not used")
    if not places.keys() & set(_POSITIONS):
        raise file.error(line, "there is no column of thickness, depth or radius")
    if not places.keys() & {"vp_km_s", "vs_km_s"}:
        raise file.error(line, "there is no column of vp or vs")
    return places


def _in_our_units(file: ModelFile, columns: Columns, sizes: dict[str, float | None], line: int | None) -> Columns:
    """Where a heading gives no unit, the size of the values tells that of a velocity or a density."""
    assumed = []
    for group, units in ((_VELOCITIES, ("km/s", "m/s")), (("density_g_cm3",), ("g/cm3", "kg/m3"))):
        if bare := [name for name in group if sizes.get(name, 1) is None]:
            in_si = bool(max(columns[name].max() for name in bare) > _SURELY_SI)
            sizes |= dict.fromkeys(bare, 1e3 if in_si else 1)
            assumed.append(units[in_si])
    if bare := [name for name in _POSITIONS if sizes.get(name, 1) is None]:
        unit = next((option for option in file.options if option in _UNITS["_km"]), None)
        if unit is None and max(columns[name].max() for name in bare) > _SURELY_METRES:
            unit = "m"
        elif unit is None and any(sizes.get(name, 1) != 1 for name in _VELOCITIES):
            raise file.error(
                line,
                f"{bare[0].removesuffix('_km')} may be in m or km; put the unit in its heading, "
                "or say it with --model-format csv:m or csv:km",
            )
        sizes |= dict.fromkeys(bare, _UNITS["_km"][unit or "km"])
        assumed.insert(0, unit or "km (--model-format csv:m says metres)")
    if assumed:
        file.warn(line, f"where the headings give no unit, the values are read as {', '.join(assumed)}")
    return columns | {name: tidy(columns[name] / size) for name, size in sizes.items() if size and size != 1}


def _derive_materials(file: ModelFile, columns: Columns, lines: list[int]) -> None:
    ratio = columns.pop("vp_vs", None)
    if (poisson := columns.pop("poisson", None)) is not None and ratio is None:
        ratio = np.sqrt((2 - 2 * poisson) / (1 - 2 * poisson))
    if ratio is not None and "vs_km_s" not in columns:
        columns["vs_km_s"] = tidy(columns["vp_km_s"] / ratio)
    elif ratio is not None and "vp_km_s" not in columns:
        columns["vp_km_s"] = tidy(columns["vs_km_s"] * ratio)
    for name in ("qp", "qs"):
        if (loss := columns.pop(f"inverse_{name}", None)) is not None:
            columns.setdefault(name, tidy(inverse(loss)))
        elif name in columns and "inverse-q" in file.options:
            columns[name] = tidy(inverse(columns[name]))
        elif name in columns and 0 < columns[name].max() < 1:
            fault = f"{name} is below 1; if it is 1/Q, say so with --model-format csv:inverse-q"
            raise file.error(lines[columns[name].argmax()], fault)


def _derive_thickness(file: ModelFile, columns: Columns, lines: list[int]) -> None:
    """From the layers' tops or bottoms. With a thickness, a depth is only for the reader's eye."""
    tops, bottoms = columns.pop("top_km", None), columns.pop("bottom_km", None)
    if "thickness_km" in columns:
        columns.pop("depth_km", None)
        columns.pop("radius_km", None)
        return
    if tops is None and "tops" in file.options:
        tops = columns.pop("depth_km", None)
    if tops is None and bottoms is None:
        depth_km = columns.get("depth_km")
        if depth_km is not None and depth_km.max() < 1000 and np.diff(depth_km).all():
            file.warn(None, "values vary linearly between the depths; --model-format csv:tops reads them as layer tops")
        return
    if tops is None:
        tops = np.concatenate([[0.0], np.asarray(bottoms)[:-1]])
    if tops[0] != 0:
        raise file.error(lines[0], "the top of the first layer must be at depth 0")
    if bottoms is not None and (gaps := bottoms[:-1] != tops[1:]).any():
        raise file.error(lines[gaps.argmax() + 1], "this layer's top is not the bottom of the one above")
    columns["thickness_km"] = np.diff(tops, append=tops[-1]).round(12)


def write_csv(model: Model) -> Iterator[str]:
    """The one format that holds all of a model."""
    columns = {name: values.tolist() for name, values in export.columns_of(model).items()}
    count = len(columns["vp_km_s"])
    if model.reference_period_s != 1:
        columns["reference_period_s"] = [model.reference_period_s] * count
    for name, depth_km in sorted(model.boundary_depths_km.items()):
        labels = columns.setdefault("boundary", [""] * count)
        if rows := [row for row in range(count) if columns["depth_km"][row] == depth_km and not labels[row]]:
            labels[rows[-1]] = name if name[:1].isalnum() else f"'{name}"
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    yield from text.getvalue().splitlines()
