"""Rays in three dimensions: their times, and their paths over a section of the model and on a map."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from seisweep._plots.canvas import Scene, colour, groups, label, legend
from seisweep._plots.travel_times import RECEIVER, SOURCE, line_style
from seisweep._table import Table

_ROCK = ListedColormap(np.linspace((1.0, 0.98, 0.92), (0.62, 0.58, 0.52), 256))  # pale, so that rays stand out
_MOST_NAMED = 12
_MOST_EXAGGERATION = 4.0  # a section that would need less is drawn to scale


def times(scene: Scene) -> None:
    """Against the receiver's number, or the take-off angle of a fan."""
    table, panel = scene.table, scene.panels(1, 1, 4)[0, 0]
    x = "receiver" if np.ma.count(table["receiver"]) else "takeoff_deg"
    styles = {}
    for index, ((wave,), rows) in enumerate(groups(table, "wave")):
        styles[wave] = {"color": colour(index), "marker": ".", "linestyle": "", "markersize": 6}
        colours = scene.ensemble.colours[rows] if scene.ensemble else colour(index)
        panel.scatter(table[x][rows], table["time_s"][rows], s=9, c=colours, linewidths=0)
    panel.set(xlabel="Receiver" if x == "receiver" else "Take-off angle (°)", ylabel=label("time_s"))
    panel.xaxis.get_major_locator().set_params(integer=x == "receiver")
    scene.explain(styles)


def paths(scene: Scene) -> None:
    """Without a section, the rays are seen from the south or the east, whichever shows them wider."""
    table, section = scene.table, scene.tables.get("section")
    side, above = scene.panels(2, 1, 6.2, height_ratios=[3, 2])[:, 0]
    spans_km = {name: np.ptp(np.concatenate(list(table[name]))) for name in ("y_km", "x_km")}
    titles = {"x_km": "North (km)", "y_km": "East (km)"}
    across = "section_km" if section else max(spans_km, key=spans_km.__getitem__)
    waves = list(groups(table, "wave"))
    styles = {wave: line_style(index) for index, ((wave,), _) in enumerate(waves)}
    on_sphere = bool(np.ma.count(table["latitude_deg"]))
    east, north = ("longitude_deg", "latitude_deg") if on_sphere else ("y_km", "x_km")
    for panel, x, y in ((side, across, "z_km"), (above, east, north)):
        for (wave,), rows in waves:
            lines = [(row, table[x][row], table[y][row]) for row in rows]
            scene.curves(panel, lines, linewidth=0.7 if len(table) < 200 else 0.3, **styles[wave])
        panel.plot([path[0] for path in table[x]], [path[0] for path in table[y]], **SOURCE)
        if table._origin.request.HasField("receivers"):
            panel.plot([path[-1] for path in table[x]], [path[-1] for path in table[y]], **RECEIVER)
    above.set(xlabel=titles.get(east, label(east)), ylabel=titles.get(north, label(north)))
    above.set_aspect(1 / max(np.cos(np.radians(table[north][0][0])), 0.1) if on_sphere else 1, "datalim")
    side.set(xlabel=titles.get(across), ylabel=label("depth_km"))
    side.invert_yaxis()
    if section:
        _rock(scene, side, section, "vs_km_s" if all(wave.startswith("S") for wave in styles) else "vp_km_s")
    legend(scene.figure, dict(list(styles.items())[:_MOST_NAMED]), below=True)


def _rock(scene: Scene, panel: Axes, section: Table, speed: str) -> None:
    distances_km, depths_km = section["section_km"][0], section["z_km"]
    blocks: Any = np.stack(list(section["block"]))
    speeds = np.ma.masked_where(blocks < 0, np.stack(list(section[speed])))
    mesh = panel.pcolormesh(distances_km, depths_km, speeds, cmap=_ROCK, rasterized=True, zorder=0)
    for block in np.unique(blocks) if np.ptp(blocks) else ():
        panel.contour(distances_km, depths_km, blocks == block, [0.5], colors="0.3", linewidths=0.5, zorder=1)
    filled_km = depths_km[max((blocks >= 0).any(axis=1).argmax() - 6, 0) :]
    panel.set(xlim=distances_km[[0, -1]], ylim=filled_km[[-1, 0]])
    panel.set_xlabel(f"Distance from the source towards {section['azimuth_deg'][0]:.0f}° (km)")
    if np.ptp(distances_km) < _MOST_EXAGGERATION * np.ptp(filled_km):
        panel.set_aspect("equal")
    scene.figure.colorbar(mesh, ax=panel, label=f"$v_{speed[1].upper()}$ (km/s)", shrink=0.8, pad=0.02)
