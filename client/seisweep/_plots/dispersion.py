"""Dispersion curves."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from seisweep._table import Table


def plot_dispersion_sweep(roots: Table, axis: str, axis_label: str, path: Path) -> None:
    """A curve for each case and mode, coloured by one axis. The rows must be in a query's default order."""
    modes = np.unique(roots["mode"])
    figure = Figure(figsize=(3.4 * len(modes) + 1, 6), layout="constrained")
    panels = figure.subplots(2, len(modes), sharex=True, squeeze=False)
    for mode, pair in zip(modes, panels.T, strict=True):
        chosen = roots["mode"] == mode
        starts = np.flatnonzero(np.diff(roots["case"][chosen], prepend=-1))
        for panel, kind in zip(pair, ("phase", "group"), strict=True):
            points = np.column_stack([roots["period_s"][chosen], roots[f"{kind}_velocity_km_s"][chosen]])
            curves = LineCollection(np.split(points, starts[1:]), linewidths=0.5, cmap="viridis")
            curves.set_array(roots[axis][chosen][starts])
            panel.add_collection(curves)
            panel.autoscale_view()
            panel.set_ylabel(f"{kind.capitalize()} velocity (km/s)")
        pair[0].set_title(f"{roots['wave'][0].capitalize()} mode {mode}")
        pair[1].set_xlabel("Period (s)")
    figure.colorbar(curves, ax=panels, label=axis_label, shrink=0.7)
    figure.savefig(path, dpi=130)
