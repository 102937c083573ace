"""Travel-time curves, and the paths of rays through a planet."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from seisweep._errors import InputError
from seisweep._plots.canvas import COLOURS, Curve, Rows, Scene, colour, groups, label, legend
from seisweep._plots.profiles import against_depth
from seisweep._table import Table

PICKED = {"color": "k", "marker": "+", "linestyle": "", "markersize": 5, "markeredgewidth": 0.8}
RECEIVER: Any = {"color": "k", "marker": "v", "linestyle": "", "markersize": 3, "clip_on": False, "zorder": 5}
SOURCE: Any = RECEIVER | {"marker": "*", "markerfacecolor": "gold", "markersize": 11, "zorder": 6}
_EARTH_RADIUS_KM = 6371.0
_WIDEST_FLAT_SECTION_DEG = 35.0
_MOST_CURVES = 300
_DASHES = ("-", "--", ":", "-.")


def time_label(reduction_km_s: float | None) -> str:
    return f"Time \N{MINUS SIGN} distance / {reduction_km_s:g} km/s (s)" if reduction_km_s else "Time (s)"


def picked_distances_km(picks: Table, table: Table) -> NDArray[np.float64]:
    """From whichever of distance_km, distance_deg and receiver each pick has."""
    km_per_deg = np.radians(_EARTH_RADIUS_KM)
    if "distance_deg" in table and table["distance_deg"].any():
        km_per_deg = table["distance_km"].max() / table["distance_deg"].max()
    found = np.full(len(picks), np.nan)
    if "receiver" in picks and "receiver" in table:
        known = dict(zip(table["receiver"].tolist(), table["distance_km"].tolist(), strict=True))
        found = np.array([known.get(receiver, np.nan) for receiver in picks["receiver"].tolist()])
    for name, size in (("distance_deg", km_per_deg), ("distance_km", 1.0)):
        if name in picks:
            found = np.where(np.ma.getmaskarray(picks[name]), found, size * np.ma.filled(picks[name], 0))
    if np.isnan(found).all():
        raise InputError("the overlay needs a column of distance_km, distance_deg or receiver")
    return found


def line_style(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": _DASHES[index // len(COLOURS) % len(_DASHES)]}


def _branches(table: Table, rows: Rows, x: str, times_s: NDArray[Any]) -> Curve:
    """Arrivals in order of ray parameter, joined only where their times agree with the slopes at both ends."""
    along, slope = (
        ("distance_deg", "ray_parameter_s_deg") if "phase" in table else ("distance_km", "ray_parameter_s_km")
    )
    rows = rows[np.lexsort((table[along][rows], -table[slope][rows]))]
    step, p = np.abs(np.diff(table[along][rows])), table[slope][rows]
    miss_s = np.abs(np.abs(np.diff(table["time_s"][rows])) - step * (p[1:] + p[:-1]) / 2)
    breaks = np.flatnonzero(miss_s > step * (np.abs(np.diff(p)) / 2 + 1e-3 * p[1:])) + 1
    return rows[0], np.insert(table[x][rows], breaks, np.nan), np.insert(times_s[rows], breaks, np.nan)


def curves(scene: Scene) -> None:
    """Of the many rays in flat layers, only the strongest are named."""
    table, request, panel = scene.table, scene.table._origin.request, scene.panels(1, 1, 4.8)[0, 0]
    on_sphere = "phase" in table
    name, x = (
        "phase" if on_sphere else "code",
        "distance_deg" if on_sphere and not request.distances_km else "distance_km",
    )
    reduction_km_s = scene.reduction_km_s or getattr(request, "reduction_velocity_km_s", None)
    slowness_s_km = 1 / reduction_km_s if reduction_km_s else 0.0
    times_s = table["time_s"] - slowness_s_km * table["distance_km"]
    phases = [(word, rows) for (word,), rows in groups(table, name)]
    if on_sphere and len(phases) > len(COLOURS):
        phases.sort(key=lambda phase: (phase[0][0].islower(), len(phase[0])))  # the simplest get solid lines
    elif not on_sphere:
        strength = table["amplitude"] * table["distance_km"]
        phases.sort(key=lambda phase: (table["kind"][phase[1][0]] != "head", -np.mean(strength[phase[1]])))
        heads = [phase for phase in phases if table["kind"][phase[1][0]] == "head"]
        phases = [*heads[:3], *phases[len(heads) :], *heads[3:]]
    named = {
        word: line_style(index) for index, (word, _) in enumerate(phases[: len(COLOURS) * (4 if on_sphere else 1)])
    }
    faint = {"color": "0.75", "linewidth": 0.5}

    def lines(rows: Rows) -> list[Curve]:
        return [_branches(table, members, x, times_s) for _, members in groups(table, "case", "depth_km", rows=rows)]

    if others := phases[len(named) : _MOST_CURVES]:
        scene.curves(panel, [line for _, rows in others for line in lines(rows)], **faint)
    if len(phases) > _MOST_CURVES:
        panel.set_title(f"The strongest {_MOST_CURVES} of {len(phases)} rays")
    for word, rows in reversed(phases[: len(named)]):
        scene.curves(panel, lines(rows), **named[word])
        if not scene.ensemble and len(np.unique(table[x])) <= 20:
            panel.plot(table[x][rows], times_s[rows], ".", color=named[word]["color"], markersize=5)
    if picks := scene.overlay:
        distances_km = picked_distances_km(picks, table)
        places = distances_km * (table[x].max() / (table["distance_km"].max() or 1))
        errors_s = dict(picks).get("uncertainty_s")
        panel.errorbar(places, picks["time_s"] - slowness_s_km * distances_km, errors_s, elinewidth=0.5, **PICKED)
    panel.set(xlabel=label(x), ylabel=time_label(reduction_km_s))
    scene.explain(named | ({"Others": faint} if others else {}), {"Picks": PICKED} if picks else None)


def paths(scene: Scene) -> None:
    """Through the whole planet, or in a flattened section if the rays stay near the source."""
    table, model = scene.table, scene.model()
    reach_deg = max(path.max() for path in table["path_distance_deg"])
    deepest_km = max(path.max() for path in table["path_depth_km"])
    radius_km = table._origin.request.radius_km or (
        model.table["depth_km"][-1] if model.kind == "profile" else _EARTH_RADIUS_KM
    )
    whole = reach_deg > _WIDEST_FLAT_SECTION_DEG or deepest_km > 0.3 * radius_km
    panel = scene.panels(1, 1, 5.6 if whole else 3.6, subplot_kw={"polar": whole})[0, 0]
    to_x = np.radians if whole else np.asarray
    styles = {word: line_style(index) for index, ((word,), _) in enumerate(groups(table, "phase"))}
    for row in table.rows():
        angles_deg, depths_km = row["path_distance_deg"], row["path_depth_km"]
        if abs((angles_deg[-1] - row["distance_deg"] + 180) % 360 - 180) > 1e-3:  # it comes the other way round
            angles_deg = -angles_deg
        panel.plot(to_x(angles_deg), depths_km, linewidth=0.7, **styles[row["phase"]])
        panel.plot(to_x(angles_deg[-1]), depths_km[-1], **RECEIVER)
        panel.plot(0, depths_km[0], **SOURCE)
    span = np.linspace(0, 2 * np.pi, 361) if whole else np.array([-0.02, 1.02]) * (reach_deg or 1)
    _shells(panel, against_depth(model, radius_km), span)
    if whole:
        panel.set(theta_zero_location="N", theta_direction=-1, ylim=(radius_km, 0), yticks=[])
        panel.set_thetagrids(range(0, 360, 30), [f"{min(angle, 360 - angle)}°" for angle in range(0, 360, 30)])
        panel.grid(False)
    else:
        panel.set(xlim=span, ylim=(1.1 * deepest_km or 1, 0), xlabel=label("distance_deg"), ylabel=label("depth_km"))
    legend(scene.figure, styles)


def _shells(panel: Axes, columns: dict[str, NDArray[Any]], span: NDArray[Any]) -> None:
    """Discontinuities as lines, and fluids shaded."""
    depth_km, vp, fluid = columns["depth_km"], columns["vp_km_s"], columns["vs_km_s"] == 0
    for jump_km in depth_km[1:][(np.diff(depth_km) == 0) & (np.abs(np.diff(vp)) > 0.002 * vp[1:])]:
        panel.plot(span, np.full_like(span, jump_km), color="0.65", linewidth=0.5, zorder=1)
    for first, after in np.flatnonzero(np.diff(fluid, prepend=False, append=False)).reshape(-1, 2):
        panel.fill_between(span, depth_km[first], depth_km[after - 1], color="0.93", linewidth=0, zorder=0)
