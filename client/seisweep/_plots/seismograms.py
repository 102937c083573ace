"""Record sections and particle motion."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from numpy.typing import NDArray

from seisweep._errors import InputError
from seisweep._plots.canvas import COLOURS, Scene, colour, groups, label, with_unit
from seisweep._plots.travel_times import picked_distances_km, time_label
from seisweep._results.traces import Seismogram, seismograms
from seisweep._table import holds_arrays

_COMPONENTS = {"Z": "Z (up)", "R": "R (away)", "T": "T (clockwise)"}
_OBSERVED: Any = {"color": "#D55E00", "linestyle": "--", "linewidth": 0.7}
_MOST_MOTIONS = 6
_MOST_LABELLED_PEAKS = 25


def _by_row(scene: Scene) -> list[list[Seismogram]]:
    traces = list(seismograms(scene.table))
    return [traces[start : start + len(_COMPONENTS)] for start in range(0, len(traces), len(_COMPONENTS))]


def section(scene: Scene) -> None:
    """Each receiver's three components share one scale. A single receiver is drawn at its true amplitude."""
    table, rows = scene.table, _by_row(scene)
    receivers = [members for _, members in groups(table, "receiver", "distance_km", "azimuth_deg")]
    firsts = [members[0] for members in receivers]
    y = next((n for n in ("distance_km", "azimuth_deg") if len(np.unique(table[n][firsts])) == len(firsts)), "receiver")
    slowness_s_km = 1 / scene.reduction_km_s if scene.reduction_km_s else 0.0
    alone, levels = len(receivers) == 1, table[y].astype(float)
    if alone:
        panels = scene.panels(3, 1, 4.5, sharex=True, sharey=True)[:, 0]
        levels, gains = np.zeros(len(table)), np.ones(len(table))
        panels[0].set_title(f"{table['distance_km'][0]:.5g} km, azimuth {table['azimuth_deg'][0]:.4g}°")
    else:
        panels = scene.panels(1, 3, 5, sharex=True, sharey=True)[0]
        gains, spacing = np.zeros(len(table)), np.ptp(levels) / (len(receivers) - 1) or 1.0
        for members in receivers:
            peak = max(np.abs(trace.samples).max() for row in members for trace in rows[row])
            gains[members] = (0.9 if len(receivers) > 4 else 0.45) * spacing / (peak or np.inf)
            if len(receivers) <= _MOST_LABELLED_PEAKS:
                place = panels[-1].get_yaxis_transform()
                panels[-1].text(1.03, levels[members[0]], f"{peak:.1e}", transform=place, va="center", fontsize=7)
        if len(receivers) <= _MOST_LABELLED_PEAKS:
            title = with_unit("Peak", rows[0][0].unit)
            panels[-1].text(1.03, 1.015, title, transform=panels[-1].transAxes, fontsize=7)
        panels[0].set_ylabel(label(y))
        panels[0].yaxis.get_major_locator().set_params(integer=y == "receiver")
    marks: dict[str, Any] = {}
    for index, (panel, title) in enumerate(zip(panels, _COMPONENTS.values(), strict=True)):
        lines = [
            (row, t.times_s - slowness_s_km * t.distance_km, levels[row] + gains[row] * t.samples)
            for row, t in enumerate(traces[index] for traces in rows)
        ]
        panel.margins(x=0)
        scene.curves(panel, lines, color="k", linewidth=0.8 if alone else 0.5)
        panel.set(**({"ylabel": with_unit(title[0], rows[0][0].unit)} if alone else {"title": title}))
        panel.set_xlim(min(x[0] for _, x, _ in lines), max(x[-1] for _, x, _ in lines))
        if scene.overlay and holds_arrays(scene.overlay["time_s"]):
            for row, times_s, samples in _observed(scene, [traces[index] for traces in rows], firsts):
                shift_s = slowness_s_km * table["distance_km"][row]
                panel.plot(times_s - shift_s, levels[row] + gains[row] * samples, scalex=False, **_OBSERVED)
                marks = {"Observed": _OBSERVED}
        elif scene.overlay:
            marks = _mark(panel, scene, levels, slowness_s_km, alone)
    panels[-1 if alone else 1].set_xlabel(time_label(scene.reduction_km_s))
    scene.explain({}, marks)


def _observed(scene: Scene, traces: list[Seismogram], rows: list[int]) -> Iterator[tuple[int, Any, Any]]:
    """The row, times and samples of each observed trace that has the place, component and unit of one of the rows."""
    assert scene.overlay is not None
    for observed, row in itertools.product(list(scene.overlay.rows()), rows):
        trace = traces[row]
        place = [name for name in ("receiver", "distance_km", "azimuth_deg") if observed.get(name) is not None]
        samples = observed.get(f"{trace.component}_{trace.unit}".lower().replace("/", "_"))
        if samples is not None and all(np.isclose(observed[name], getattr(trace, name)) for name in place):
            yield row, observed["time_s"], samples


def _mark(panel: Axes, scene: Scene, levels: NDArray[Any], slowness_s_km: float, alone: bool) -> dict[str, Any]:
    """Ticks on the traces that lie at the picks' distances. Returns the legend's entries."""
    picks, table = scene.overlay, scene.table
    assert picks is not None
    distances_km = picked_distances_km(picks, table)
    name = "phase" if "phase" in picks else "code"
    phases = list(groups(picks, name))
    if "amplitude" in picks:  # the strongest get names
        phases.sort(key=lambda phase: -np.sum(picks["amplitude"][phase[1]] * distances_km[phase[1]]))
    if len(phases) > len(COLOURS):
        phases[len(COLOURS) :] = [((None,), np.concatenate([members for _, members in phases[len(COLOURS) :]]))]
    entries = {}
    for index, ((word,), members) in enumerate(phases):
        pick, row = np.nonzero(np.isclose(distances_km[members, None], table["distance_km"], rtol=1e-4))
        times_s = picks["time_s"][members[pick]] - slowness_s_km * table["distance_km"][row]
        named = index < len(COLOURS)
        style: Any = {"color": colour(index) if named else "0.7", "marker": "|", "linestyle": "", "markersize": 9}
        panel.plot(
            times_s, levels[row], **style | {"markersize": 40 if alone else 9}, scalex=False, zorder=1 / (1 + index)
        )
        if len(pick):
            entries[(word or "Arrivals") if named else "Others"] = style
    if not entries:
        raise InputError("none of the overlay's distances is that of a receiver")
    return entries


def motion(scene: Scene) -> None:
    """A column for each receiver: the motion seen from the side, and from above."""
    rows = _by_row(scene)
    if len(rows) > _MOST_MOTIONS:
        raise InputError(f"{len(rows)} receivers are too many for particle motion; ask for up to {_MOST_MOTIONS}")
    panels = scene.panels(2, len(rows), 5 if len(rows) < 4 else 3.6, min(1.2 + 2.6 * len(rows), 7 + len(rows) // 5 * 3))
    times = Normalize(rows[0][0].times_s[0], rows[0][0].times_s[-1])
    for pair, (z, r, t) in zip(panels.T, rows, strict=True):
        peak = max(np.abs(trace.samples).max() for trace in (z, r, t)) or 1.0
        power = int(np.floor(np.log10(peak)))
        limit, unit = 1.1 * peak / 10.0**power, f"$10^{{{power}}}$ {z.unit}"
        for panel, upward in zip(pair, (z, t), strict=True):
            points = np.column_stack([r.samples, upward.samples]) / 10.0**power
            lines = LineCollection(list(itertools.pairwise(points)), array=z.times_s[1:], norm=times)
            panel.add_collection(lines)
            lines.set_capstyle("round")
            bounds = (-limit, limit) if upward is z else (limit, -limit)  # from above, T points down the page
            panel.set(xlim=(-limit, limit), ylim=bounds, aspect="equal", ylabel=f"{upward.component} ({unit})")
        pair[0].set_title(f"{z.distance_km:.5g} km")
        pair[1].set_xlabel(f"R ({unit})")
    scene.figure.colorbar(lines, ax=panels, label="Time (s)", shrink=0.8, aspect=30)
