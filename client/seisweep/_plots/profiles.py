"""A model's properties against depth."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from seisweep._errors import InputError
from seisweep._model import Model
from seisweep._plots.canvas import colour, label, literal

_PANELS = {
    "Velocity (km/s)": {"vp_km_s": "$v_P$", "vs_km_s": "$v_S$", "vph_km_s": "$v_{PH}$", "vsh_km_s": "$v_{SH}$"},
    label("density_g_cm3"): {"density_g_cm3": ""},
    "Q": {"qp": "$Q_P$", "qs": "$Q_S$"},
}
_HALF_SPACE_SHOWN = 0.25  # of the depth to its top


def against_depth(model: Model, bottom_km: float = 0.0) -> dict[str, NDArray[Any]]:
    """Columns to draw as lines. A half-space reaches at least `bottom_km`."""
    if model.kind not in ("profile", "layers"):
        instead = "rays" if model.kind == "blocks" else "stack"
        raise InputError(f"a model of {model.kind} has no profile to draw; `seisweep {instead} --plot` shows it")
    columns = dict(model.table)
    if model.kind == "profile":
        return columns
    tops_km = np.append(0.0, np.cumsum(columns.pop("thickness_km")[:-1]))
    edges_km = np.append(tops_km, max((1 + _HALF_SPACE_SHOWN) * tops_km[-1], bottom_km) or 1.0)
    return {"depth_km": edges_km.repeat(2)[1:-1]} | {name: values.repeat(2) for name, values in columns.items()}


def model(figure: Figure, model: Model) -> None:
    columns = against_depth(model)
    shown = {title: lines for title, lines in _PANELS.items() if lines.keys() & columns.keys()}
    figure.set_size_inches(7, 4.5)
    panels = figure.subplots(1, len(shown), sharey=True, width_ratios=[2, 1, 1][: len(shown)])
    for panel, (title, lines) in zip(panels, shown.items(), strict=True):
        for index, (name, symbol) in enumerate(lines.items()):
            if name in columns:
                values = np.ma.masked_equal(columns[name], 0) if title == "Q" else columns[name]
                style = {"color": colour(index % 2) if symbol else "k", "linestyle": "-" if index < 2 else "--"}
                panel.plot(values, columns["depth_km"], label=symbol, **style)
        panel.set_xlabel(title)
        if title == "Q" and panel.dataLim.x1 > 30 * panel.dataLim.x0 > 0:
            panel.set_xscale("log")
        if len(lines) > 1:
            panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, borderaxespad=0.1, columnspacing=1)
        for depth_km in model.boundary_depths_km.values():
            panel.axhline(depth_km, color="0.8", linewidth=0.6, zorder=0)
    bottom_km, written_km = columns["depth_km"][-1], -np.inf
    panels[0].set(ylim=(bottom_km, 0), ylabel=label("depth_km"))
    for name, depth_km in model.boundary_depths_km.items():
        written_km = max(depth_km, written_km + 0.035 * bottom_km)
        place = panels[-1].get_yaxis_transform()
        panels[-1].text(1.03, written_km, literal(name), transform=place, va="top", fontsize=8, color="0.35")
