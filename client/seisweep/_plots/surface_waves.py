"""Dispersion curves, mode frequencies, eigenfunctions and kernels."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from seisweep._errors import InputError
from seisweep._plots.canvas import Curve, Rows, Scene, colour, groups, label, legend, logarithmic_if_wide
from seisweep._table import Table
from seisweep_proto.fields import enum_word

_MOST_SHAPES = 30
_MOST_NAMED_BRANCHES = 10
_VISIBLE = 0.01  # of a curve's largest value
_OBSERVED: Any = {"color": "k", "marker": "o", "linestyle": "", "markerfacecolor": "w", "markeredgewidth": 0.7}


def _computed(table: Table, x: str) -> dict[Any, NDArray[Any]]:
    """By case, the places at which any branch has a root."""
    return {case: np.unique(table[x][rows]) for (case,), rows in groups(table, "case")}


def _branches(table: Table, rows: Rows, x: str, y: str, places: dict[Any, NDArray[Any]]) -> list[Curve]:
    """A curve for each case, broken at those of its places where the branch has no root."""
    curves = []
    for (case,), members in groups(table, "case", rows=rows):
        computed = places[case]
        values = np.full(len(computed), np.nan)
        values[np.searchsorted(computed, table[x][members])] = np.ma.filled(table[y][members], np.nan)
        curves.append((members[0], computed, values))
    return curves


def curves(scene: Scene) -> None:
    """A column for each wave or, in an ensemble of few branches, for each branch."""
    table, origin = scene.table, scene.table._origin
    x = "frequency_hz" if origin.request.frequencies_hz else "period_s"
    branches = list(groups(table, "wave", "mode"))
    apart = bool(scene.ensemble) and len(branches) <= 4
    columns = list(groups(table, "wave", "mode" if apart else ""))
    modes, places = np.unique(table["mode"]).tolist(), _computed(table, x)
    panels = scene.panels(
        2, len(columns), 5.2, 5 if len(columns) == 1 else 7, sharex=True, sharey=False if apart else "row"
    )
    for pair, ((wave, only), rows) in zip(panels.T, columns, strict=True):
        for panel, velocity in zip(pair, ("phase", "group"), strict=True):
            for (mode,), members in groups(table, "mode", rows=rows):
                lines = _branches(table, members, x, f"{velocity}_velocity_km_s", places)
                scene.curves(panel, lines, color=colour(modes.index(mode)))
                if scene.overlay:
                    _observed(panel, scene.overlay, x, wave, mode, velocity)
        pair[0].set_title(wave.capitalize() + ("" if only is None else f", mode {only}"))
        pair[1].set_xlabel(label(x))
    for panel, velocity in zip(panels[:, 0], ("phase", "group"), strict=True):
        panel.set_ylabel(label(f"{velocity}_velocity_km_s"))
    logarithmic_if_wide(panels[1, 0], table[x])
    named = {f"Mode {mode}": {"color": colour(index)} for index, mode in enumerate(modes[:_MOST_NAMED_BRANCHES])}
    scene.explain(named, {"Observed": _OBSERVED} if scene.overlay else None)


def _observed(panel: Axes, observed: Table, x: str, wave: str, mode: int, velocity: str) -> None:
    waves, kinds = (np.char.lower(observed[name]) for name in ("wave", "velocity"))
    rows = (waves == wave) & (observed["mode"] == mode) & (kinds == velocity)
    periods_s, errors = observed["period_s"][rows], observed["uncertainty_km_s"][rows]
    places, velocities = periods_s if x == "period_s" else 1 / periods_s, observed["velocity_km_s"][rows]
    panel.plot(places, velocities, zorder=4, **_OBSERVED)
    bars = np.clip(errors, 0, 0.2 * velocities)  # a wild one would flatten the curves
    panel.vlines(places, velocities - bars, velocities + bars, color="0.3", linewidth=0.5, zorder=3)


def frequencies(scene: Scene) -> None:
    table, panel = scene.table, scene.panels(1, 1, 4.5)[0, 0]
    x, branch = ("l", "n") if len(np.unique(table["l"])) > 1 else ("n", "l")
    numbers, places = np.unique(table[branch]).tolist(), _computed(table, x)
    few = len(numbers) <= _MOST_NAMED_BRANCHES
    for (_, number), rows in groups(table, "type", branch):
        shade = colour(numbers.index(number)) if few else "k"
        lines = _branches(table, rows, x, "frequency_mhz", places)
        scene.curves(panel, lines, color=shade, linewidth=0.8 if few else 0.4)
        if not scene.ensemble and len(rows) <= 120:
            panel.plot(table[x][rows], table["frequency_mhz"][rows], ".", color=shade, markersize=3 if few else 1.5)
    title = " and ".join(dict.fromkeys(table["type"].tolist())).capitalize()
    panel.set(xlabel="Angular order $l$" if x == "l" else "Overtone number $n$", ylabel=label("frequency_mhz"))
    panel.set_title(f"{title} modes")
    panel.xaxis.get_major_locator().set_params(integer=True)
    scene.explain({f"{branch} = {number}": {"color": colour(index)} for index, number in enumerate(numbers) if few})


def _mode_name(row: dict[str, Any]) -> str:
    if "wave" in row:
        return f"{row['wave'].capitalize()} {row['mode']}, {row['period_s']:.4g} s"
    below = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    return f"{row['n']}{'T' if row['type'] == 'toroidal' else 'S'}{row['l']}".translate(below)


def _profiles(scene: Scene, titles: list[str], shapes: list[tuple[NDArray[Any], list[NDArray[Any]]]]) -> None:
    """For each row, its depths and a curve for each panel. The depths shown are those where any curve is visible."""
    if len(shapes) > _MOST_SHAPES:
        raise InputError(f"{len(shapes)} modes are too many for one figure; ask for up to {_MOST_SHAPES}")
    kept = [index for index in range(len(titles)) if any(values[index].any() for _, values in shapes)] or [0]
    panels = scene.panels(1, len(kept), 4.5, min(3 + 2 * len(kept), 7), sharey=True)[0]
    styles = [{"color": colour(row), "linestyle": ("-", "--", ":")[row // 10]} for row in range(len(shapes))]
    bottom_km = 0.0
    for (depth_km, values), style in zip(shapes, styles, strict=True):
        size = np.abs(values).max(axis=0)
        bottom_km = max(bottom_km, min(1.1 * depth_km[size >= _VISIBLE * size.max()].max(), depth_km.max()))
        for panel, index in zip(panels, kept, strict=True):
            if values[index].any() or len(kept) == 1:
                panel.plot(values[index], depth_km, **style)
    for panel, index in zip(panels, kept, strict=True):
        panel.axvline(0, color="0.8", linewidth=0.6, zorder=0)
        panel.set_xlabel(titles[index])
        panel.locator_params(axis="x", nbins=3)
        panel.ticklabel_format(axis="x", scilimits=(-3, 4))
        panel.xaxis.labelpad = 12
    panels[0].set(ylim=(bottom_km or 1.0, 0), ylabel=label("depth_km"))
    legend(scene.figure, dict(zip(map(_mode_name, scene.table.rows()), styles, strict=True)))


def eigenfunctions(scene: Scene) -> None:
    shapes = []
    for row in scene.table.rows():
        motion = np.array([row["vertical"], row["horizontal"]])
        shapes.append((row["depth_km"], list(motion / (np.abs(motion).max() or 1))))
    _profiles(scene, ["Vertical motion (normalised)", "Horizontal motion (normalised)"], shapes)


def kernels(scene: Scene) -> None:
    """Each row's or layer's derivative is divided by the thickness that it stands for. A half-space is left out."""
    table = scene.table
    of, symbol, unit = ("phase", "c", "km/s") if "wave" in table else ("frequency", "f", "mHz")
    depth_km = table["depth_km"][0]
    flat = of == "phase" and np.diff(depth_km).all()
    if flat and (earth := enum_word(table._origin.request, "earth")) != "flat":
        flat = earth != "sphere" and scene.model().kind == "layers"
    if len(depth_km) < 2:
        raise InputError("a half-space alone has no kernels against depth")
    steps_km = np.diff(depth_km)
    widths_km = np.convolve(steps_km, [0.5, 0.5])

    def per_km(values: NDArray[Any]) -> NDArray[Any]:
        return (values[:-1] / steps_km).repeat(2) if flat else values[widths_km > 0] / widths_km[widths_km > 0]

    at_km = depth_km.repeat(2)[1:-1] if flat else depth_km[widths_km > 0]
    shapes = [(at_km, [per_km(row[f"{of}_by_{name}"]) for name in ("vs", "vp", "density")]) for row in table.rows()]
    by_velocity = "1/km" if of == "phase" else "mHz s/km²"
    by_density = "cm³/g/s" if unit == "km/s" else "mHz cm³/g/km"
    titles = [rf"$\partial {symbol}/\partial v_{wave}$ ({by_velocity})" for wave in "SP"]
    _profiles(scene, [*titles, rf"$\partial {symbol}/\partial\rho$ ({by_density})"], shapes)
