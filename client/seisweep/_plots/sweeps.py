"""A sweep's cases: their misfits, and their models."""

import math

import numpy as np
from matplotlib.ticker import NullFormatter

from seisweep._errors import InputError
from seisweep._plots.canvas import Scene, label, with_unit
from seisweep._plots.profiles import against_depth

_PROPERTIES = {"vs_km_s": "$v_S$ (km/s)", "vp_km_s": "$v_P$ (km/s)", "density_g_cm3": with_unit("Density", "g/cm3")}
_BEST = {"color": "#D55E00", "marker": "*", "linestyle": "", "markersize": 9}


def misfit(scene: Scene) -> None:
    """Against each axis."""
    table, axes = scene.table, scene.table._origin.axes or ["case"]
    if "misfit" not in table or not np.ma.count(table["misfit"]):
        raise InputError("no case has a misfit; a sweep gets them from the observations in its [fit]")
    rows = np.flatnonzero(~np.ma.getmaskarray(table["misfit"]))
    misfits, columns = np.asarray(table["misfit"][rows]), min(len(axes), 4 if len(axes) > 6 or len(axes) == 4 else 3)
    lines = math.ceil(len(axes) / columns)
    panels = scene.panels(lines, columns, 1 + 2 * lines, min(2 + 2.5 * columns, 7), sharey=True)
    for panel, name in zip(panels.flat, axes, strict=False):
        values = np.asarray(table[name][rows])
        panel.plot(values, misfits, ".", color="0.35", markersize=4 if len(rows) < 500 else 1.5, rasterized=True)
        panel.plot(values[[misfits.argmin()]], misfits.min(), **_BEST)
        panel.set_xlabel(scene.axis_label(name))
    for panel in panels.flat[len(axes) :]:
        panel.remove()
    for panel in panels[:, 0]:
        panel.set_ylabel("Misfit")
    if 0 < 30 * misfits.min() < misfits.max() < 1e6 * misfits.min():
        panels[0, 0].set_yscale("log")
        panels[0, 0].yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


def models(scene: Scene) -> None:
    """A planet is shown down to a little below where its cases differ."""
    table, origin = scene.table, scene.table._origin
    client = origin.open_client("this figure")
    rows = np.flatnonzero(table["state"] == "done")
    if not len(rows):
        raise InputError("there is nothing to draw: no case is done")
    fetched = [client.case_model(origin.sweep.name, int(table["case"][row])) for row in rows]
    bottom_km = max(against_depth(model)["depth_km"][-1] for model in fetched)
    profiles = [against_depth(model, bottom_km) for model in fetched]
    panels = scene.panels(1, len(_PROPERTIES), 4.5, sharey=True)[0]
    depths_km = np.unique(np.concatenate([profile["depth_km"] for profile in profiles]))
    middles_km, differing_km = (depths_km[1:] + depths_km[:-1]) / 2, 0.0
    for name in _PROPERTIES:
        spread = np.ptp([np.interp(middles_km, profile["depth_km"], profile[name]) for profile in profiles], axis=0)
        differing_km = max(differing_km, depths_km[1:][spread > 1e-9].max(initial=0))
    if fetched[0].kind == "profile" and differing_km:
        bottom_km = min(bottom_km, 1.5 * differing_km)
    for panel, (name, title) in zip(panels, _PROPERTIES.items(), strict=True):
        ends = [np.searchsorted(profile["depth_km"], bottom_km) + 1 for profile in profiles]
        lines = [(row, p[name][:end], p["depth_km"][:end]) for row, p, end in zip(rows, profiles, ends, strict=True)]
        scene.curves(panel, lines, color="k")
        panel.set_xlabel(title)
    panels[0].set(ylim=(bottom_km, 0), ylabel=label("depth_km"))
    scene.explain({})
