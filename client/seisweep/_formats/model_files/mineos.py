"""The model files of Mineos: decks of knots from the centre out, in SI units, and polynomials by region."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from seisweep._formats.model_files import export
from seisweep._formats.model_files.assembly import Rows, named
from seisweep._formats.model_files.properties import ANISOTROPY, Columns, Floats, bulk_from_qp, tidy
from seisweep._formats.model_files.source import Line, ModelFile
from seisweep._formats.text import is_number
from seisweep._model import Model

_COLUMNS = ("radius_km", "density_g_cm3", "vp_km_s", "vs_km_s", "q_bulk", "qs", *ANISOTROPY)
_SI_DIVISORS = (1e3, 1e3, 1e3, 1e3, 1, 1, 1e3, 1e3, 1)
_KNOT_WIDTHS, _COEFFICIENT_WIDTHS = (8, 9, 9, 9, 9, 9, 9, 9, 9), (9, 9, 9, 9, 9)
_LAYOUT = "radius, density, vpv, vsv, Q-kappa and Q-mu, then vph, vsh and eta if it is anisotropic"
_MOST_KNOTS = 350  # that Mineos takes
_MOST_KNOTS_READ = 100_000


def _cards(file: ModelFile) -> Sequence[Line]:
    """From the line of flags on."""
    for index, line in enumerate(file.lines[:5]):
        if len(line.fields) == 3 and line.is_numeric and line.fields[0] in "012" and line.fields[2] in "01":
            return file.lines[index:]
    return []


def looks_like_mineos(file: ModelFile) -> bool:
    cards = _cards(file)
    return len(cards) > 3 and all(field.isdecimal() for field in cards[1].fields[:3]) and len(cards[3].fields) != 3


def read_mineos(file: ModelFile) -> Model:
    cards = _cards(file)
    if len(cards) < 3 or len(cards[1].fields) < 3:
        raise file.error(None, "a Mineos file starts with a title, then ifanis, tref and ifdeck, then n, nic and noc")
    flags, counts, *rows = cards
    anisotropy, period_s, is_deck = (file.read_number(field, flags.number) for field in flags.fields)
    count = file.whole_number(counts.fields[0], counts.number, "the count", 1, _MOST_KNOTS_READ)
    if is_deck:
        columns, lines = _deck(file, count, counts.number, rows, bool(anisotropy))
    else:
        columns, lines = _polynomials(file, count, counts, iter(rows), int(anisotropy))
    if period_s <= 0 and "keep-q" not in file.options:
        quality = [columns.pop("q_bulk"), columns.pop("qs")]
        if np.any(quality):
            file.warn(
                flags.number,
                "with no reference period Mineos does not correct the velocities for loss, so Q is left out; "
                "--model-format mineos:keep-q keeps it, with the velocities holding at 1 s",
            )
    return Rows(file, columns, lines).model(_cores(file, counts, columns), period_s if period_s > 0 else 1.0)


def _unpacked(file: ModelFile, rows: Sequence[Line], widths: Sequence[int]) -> list[Line]:
    """Numbers that fill their fixed columns touch each other."""
    texts, edges = file.text.split("\n"), list(itertools.pairwise([0, *itertools.accumulate(widths)]))
    cut = (Line(n, [field for a, b in edges if (field := texts[n - 1][a:b].strip())]) for n, _ in rows)
    return [fixed if fixed.is_numeric and not row.is_numeric else row for row, fixed in zip(rows, cut, strict=True)]


def _deck(file: ModelFile, count: int, line: int, rows: list[Line], anisotropic: bool) -> tuple[Columns, list[int]]:
    if len(rows) < count or (len(rows) > count and is_number(rows[count].fields[0])):
        raise file.error(line, f"it promises {count} knots, but {len(rows)} rows follow")
    rows = _unpacked(file, rows[:count], _KNOT_WIDTHS)
    columns = named(_COLUMNS, file.numbers(rows, (9,) if anisotropic else (6, 9), _LAYOUT), _SI_DIVISORS)
    if not anisotropic and "eta" in columns:
        vph, vsh, _ = (columns.pop(name) for name in ANISOTROPY)
        differs = (vph > 0) & ((vph != columns["vp_km_s"]) | (vsh != columns["vs_km_s"]))
        if differs.any():
            file.warn(rows[differs.argmax()].number, "vph and vsh are not used, since the deck is flagged isotropic")
    if columns["vp_km_s"].max() < 0.1:
        raise file.error(rows[0].number, "a deck is in m, kg/m3 and m/s, but these velocities look like km/s")
    return columns, [row.number for row in rows]


def _polynomials(
    file: ModelFile, count: int, counts: Line, cards: Iterator[Line], anisotropy: int
) -> tuple[Columns, list[int]]:
    """Each region is sampled at the number of knots that it asks for."""
    (scale_km,) = file.numbers([counts], (4,), "the count of regions, nic, noc and the normalising radius")[3]
    regions = []
    lines: list[int] = []
    for _ in range(count):
        rows = list(itertools.islice(cards, 9 if anisotropy else 6))
        if len(rows) < (9 if anisotropy else 6):
            raise file.error(counts.number, f"it promises {count} regions, but the file ends in one of them")
        _, bottom_km, top_km = file.numbers(rows[:1], (3,), "a count of knots, a lower and an upper radius")[:, 0]
        knots = file.whole_number(rows[0].fields[0], rows[0].number, "the count", 2, _MOST_KNOTS_READ - len(lines))
        radius_km = np.linspace(bottom_km, top_km, knots)
        terms = [
            file.numbers([row], range(1, 6), "up to five coefficients")[:, 0]
            for row in _unpacked(file, rows[1:], _COEFFICIENT_WIDTHS)
        ]
        with np.errstate(all="ignore"):
            regions.append([radius_km, *(np.polynomial.polynomial.polyval(radius_km / scale_km, t) for t in terms)])
        lines += [rows[0].number] * knots
    table = np.hstack(regions)
    if anisotropy == 2:  # vph stands in the place of vpv, and phi and xi in those of vph and vsh
        table[[2, 6, 7]] = table[2] * table[6].clip(min=0) ** 0.5, table[2], table[3] * table[7].clip(min=0) ** 0.5
    return named(_COLUMNS, table, [1] * len(table)), lines


def _cores(file: ModelFile, counts: Line, columns: Columns) -> dict[str, float]:
    radius_km, fluid = columns["radius_km"], columns["vs_km_s"] == 0
    cores = {}
    for name, field, fluid_below in zip(("inner-core", "outer-core"), counts.fields[1:], (False, True), strict=False):
        knot = file.whole_number(field, counts.number, f"the last knot of the {name}", 0, len(fluid))
        if 0 < knot < len(fluid) and fluid[knot - 1] == fluid_below != fluid[knot]:
            cores[name] = round(radius_km[-1] - radius_km[knot - 1], 9)
        elif knot and fluid.any():
            file.warn(counts.number, f"knot {knot} is not the top of the {name}; vs = 0 tells where the fluid is")
    return cores


def write_mineos(model: Model) -> Iterator[str]:
    columns = export.as_profile(model)
    kept = _most_telling_rows(columns)
    columns = {name: values[kept][::-1] for name, values in columns.items()}
    depth_km, vp, vs = columns["depth_km"], columns["vp_km_s"], columns["vs_km_s"]
    anisotropic = "eta" in columns
    columns = {"qp": 0 * vp, "qs": 0 * vp, "vph_km_s": vp, "vsh_km_s": vs, "eta": np.ones_like(vp)} | columns
    q_bulk = bulk_from_qp(columns)
    if ((q_bulk < 0) & (q_bulk > -100 * columns["qp"])).any():
        export.notice("where Qp is above what Qs allows, no loss in compression is written, which lowers Qp")
    columns |= {"radius_km": (depth_km[0] - depth_km).round(9), "q_bulk": np.where(q_bulk < 1e9, q_bulk, 0).clip(0)}
    columns["q_bulk"] = columns["q_bulk"].round(6)
    fluid = vs == 0
    tops = np.flatnonzero(fluid[:-1] & ~fluid[1:])
    outer_core = tops[0] + 1 if len(tops) else 0
    yield "Written by Seisweep"
    yield f"{int(anisotropic)} {model.reference_period_s if columns['qp'].any() or columns['qs'].any() else -1.0} 1"
    yield f"{len(vp)} {fluid.argmax() if outer_core else 0} {outer_core}"
    yield from export.aligned(tidy(columns[name] * size) for name, size in zip(_COLUMNS, _SI_DIVISORS, strict=True))


def _most_telling_rows(columns: Columns) -> list[int]:
    """Every row if Mineos can hold them. If not, the jumps, and then each time the row that is worst interpolated."""
    depth_km = columns["depth_km"]
    if len(depth_km) <= _MOST_KNOTS:
        return list(range(len(depth_km)))
    jumps = np.flatnonzero(np.diff(depth_km) == 0)
    kept = np.zeros(len(depth_km), bool)
    kept[[0, -1, *jumps, *(jumps + 1)]] = True

    def errors(values: Floats) -> Floats:
        line = np.interp(depth_km, depth_km[kept], values[kept])
        return np.where(kept, -1.0, np.abs(line - values) / np.maximum(values, 1e-9))

    while True:
        worst = np.max([errors(values) for name, values in columns.items() if name != "qp"], axis=0)
        if kept.sum() >= _MOST_KNOTS:
            break
        kept[worst.argmax()] = True
    export.notice(
        f"Mineos takes {_MOST_KNOTS} knots: {kept.sum()} of {len(kept)} rows are written, "
        f"which give the others to {max(worst.max(), 0):.1e}"
    )
    return np.flatnonzero(kept).tolist()
