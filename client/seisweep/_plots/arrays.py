"""Beam power, vespagrams and aligned records."""

from typing import Any

import numpy as np

from seisweep._plots.canvas import Scene, label, literal

_FAINTEST_DB = -15.0
_PEAK = {"color": "w", "marker": "+", "linestyle": "", "markersize": 8, "markeredgewidth": 1.2}


def _window_time(scene: Scene) -> tuple[Any, str]:
    times_s = scene.table["time_s"][0]
    return times_s - times_s[0], f"Time after {scene.table['start_time'][0]} (s)"


def _edges(centres: Any) -> Any:
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def power(scene: Scene) -> None:
    """Over slowness and back-azimuth, or as curves if there are only a few of either."""
    table = scene.table
    (slownesses, down), (azimuths, across) = (
        np.unique(table[name], return_inverse=True) for name in ("slowness_s_km", "back_azimuth_deg")
    )
    decibels = np.full((len(slownesses), len(azimuths)), np.nan)
    decibels[down, across] = 10 * np.log10(np.maximum(table["power"] / (table["power"].max() or 1), 1e-12))
    if min(decibels.shape) < 3:
        panel = scene.panels(1, 1, 3.5)[0, 0]
        if len(azimuths) <= len(slownesses):
            panel.plot(slownesses, decibels, label=[f"From {azimuth:.4g}°" for azimuth in azimuths])
        else:
            panel.plot(azimuths, decibels.T, label=[f"{slowness:.4g} s/km" for slowness in slownesses])
        x = "slowness_s_km" if len(azimuths) <= len(slownesses) else "back_azimuth_deg"
        panel.set(xlabel=label(x), ylabel="Beam power (dB)")
        panel.legend()
        return
    panel = scene.panels(1, 1, 4.6, 5.6, subplot_kw={"polar": True})[0, 0]
    panel.set(theta_zero_location="N", theta_direction=-1, ylim=(0, slownesses[-1]))
    edges = np.radians(_edges(azimuths)), _edges(slownesses).clip(0)
    mesh = panel.pcolormesh(*edges, decibels, vmin=_FAINTEST_DB, vmax=0, cmap="viridis", rasterized=True)
    peaks, strongest = (
        scene.tables.get("stack", table),
        slice(None) if "stack" in scene.tables else [table["power"].argmax()],
    )
    azimuth_deg, slowness_s_km = peaks["back_azimuth_deg"][strongest], peaks["slowness_s_km"][strongest]
    panel.plot(np.radians(azimuth_deg), slowness_s_km, **_PEAK | {"color": "r"})
    panel.set_title(f"Peak: {slowness_s_km[0]:.4g} s/km from {azimuth_deg[0]:.1f}°")
    panel.set_rlabel_position((azimuth_deg[0] + 180) // 45 * 45 + 22.5)
    panel.set_yticks([tick for tick in panel.get_yticks() if 0 < tick < 0.9 * slownesses[-1]])
    panel.tick_params(axis="y", labelcolor="w")
    panel.grid(color="w", alpha=0.3, linewidth=0.5)
    panel.set_xlabel("Back-azimuth; the radius is slowness (s/km)")
    scene.figure.colorbar(mesh, label="Beam power (dB)", shrink=0.8, aspect=30, extend="min", pad=0.06)


def vespagram(scene: Scene) -> None:
    table, panel = scene.table, scene.panels(1, 1, 4)[0, 0]
    (times_s, x_label), order = _window_time(scene), np.argsort(table["slowness_s_km"])
    amplitudes = np.stack(list(table["amplitude"][order]))
    scaled = amplitudes / (np.abs(amplitudes).max() or 1)
    mesh = panel.pcolormesh(
        times_s, table["slowness_s_km"][order], scaled, cmap="RdBu_r", vmin=-1, vmax=1, rasterized=True
    )
    panel.set(xlabel=x_label, ylabel=label("slowness_s_km"), title=f"Back-azimuth {table['back_azimuth_deg'][0]:.1f}°")
    scene.figure.colorbar(mesh, label="Beam amplitude (normalised)", aspect=30, pad=0.02)


def _stacked_traces(scene: Scene, names: list[str]) -> None:
    """One above another, on one scale."""
    panel = scene.panels(1, 1, min(1.8 + 0.22 * len(names), 9))[0, 0]
    (times_s, x_label), amplitudes = _window_time(scene), np.stack(list(scene.table["amplitude"]))
    peak = np.abs(amplitudes).max() or 1.0
    panel.plot(times_s, (0.9 * amplitudes / peak - np.arange(len(names))[:, None]).T, color="k", linewidth=0.5)
    every = 1 + len(names) // 40
    panel.set_yticks(-np.arange(len(names))[::every], list(map(literal, names[::every])))
    panel.set(xlabel=x_label, title=f"Largest amplitude {peak:.3g}")
    panel.margins(x=0, y=0.02)


def records(scene: Scene) -> None:
    _stacked_traces(scene, scene.table["channel"].tolist())


def beam(scene: Scene) -> None:
    names = [f"{row['slowness_s_km']:.3g} s/km, {row['back_azimuth_deg']:.0f}°" for row in scene.table.rows()]
    _stacked_traces(scene, names)


def peaks(scene: Scene) -> None:
    """Against a sweep's first axis, such as the shift of a sliding window."""
    table = scene.table
    x = next(name for name in (*table._origin.axes, "peak") if name in table)
    panels = scene.panels(3, 1, 5, sharex=True)[:, 0]
    order = np.argsort(table["semblance"])
    for panel, name in zip(panels, ("power", "slowness_s_km", "back_azimuth_deg"), strict=True):
        dots = panel.scatter(
            table[x][order], table[name][order], s=12, c=table["semblance"][order], cmap="viridis_r", vmin=0, vmax=1
        )
        panel.set_ylabel(label(name))
    panels[0].set_yscale("log" if table["power"].min() > 0 else "linear")
    panels[-1].set(xlabel=scene.axis_label(x), ylim=(0, 360), yticks=range(0, 361, 90))
    scene.figure.colorbar(dots, ax=panels, label="Semblance", shrink=0.8, aspect=30, pad=0.02)
