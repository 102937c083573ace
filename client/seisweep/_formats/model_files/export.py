"""What the writers of models share: one kind of model as the other, and notices of what a format cannot hold."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from seisweep._errors import InputError, ModelWarning
from seisweep._formats.model_files.properties import ANISOTROPY, EARTH_RADIUS_KM, Columns, Floats, shells, tidy
from seisweep._model import Model

_FINEST_STEP = 0.002  # the relative change from layer to layer where a gradient is cut
_MANTLE_VP_KM_S = 7.5
_DEEPEST_MOHO_KM = 100.0


def notice(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=2)


def columns_of(model: Model) -> Columns:
    """Q and anisotropy are there in full or not at all."""
    columns = dict(model.table)
    vp, vs = columns["vp_km_s"], columns["vs_km_s"]
    for group in ({"qp": 0 * vp, "qs": 0 * vp}, {"vph_km_s": vp, "vsh_km_s": vs, "eta": np.ones_like(vp)}):
        if group.keys() & columns.keys():
            columns |= {name: columns.pop(name, default) for name, default in group.items()}
    return columns


def as_profile(model: Model) -> Columns:
    columns = columns_of(model)
    if model.kind == "profile":
        return columns
    depth_km, layers = shells(columns.pop("thickness_km"))
    if depth_km[-2] >= EARTH_RADIUS_KM:
        raise InputError(f"layers {depth_km[-2]:g} km deep do not fit on a sphere of {EARTH_RADIUS_KM:g} km")
    notice("the flat layers are written as shells of the Earth, with the half-space down to its centre")
    return {"depth_km": depth_km} | {name: values[layers] for name, values in columns.items()}


def as_layers(model: Model, most: int) -> Columns:
    """A profile's gradients are cut into steps of equal change, each with the values at its middle."""
    columns = columns_of(model)
    if model.kind == "layers":
        return columns
    depth_km = columns.pop("depth_km")
    logs = np.log([np.maximum(columns[name], 1e-9) for name in ("vp_km_s", "vs_km_s", "density_g_cm3")])
    change = np.abs(np.diff(logs, prepend=logs[:, :1])).max(axis=0).cumsum()
    regions = np.split(np.arange(len(depth_km)), np.flatnonzero(np.diff(depth_km) == 0) + 1)
    regions = [rows for rows in regions if len(rows) > 1]
    spans = np.array([np.ptp(change[rows]) for rows in regions])
    step = max(_FINEST_STEP, spans.sum() / max(most - len(regions), 1))
    pieces = []
    for rows, span in zip(regions, spans, strict=True):
        levels = np.linspace(change[rows[0]], change[rows[-1]], max(int(np.ceil(span / step)), 1) + 1)
        inner_km = np.interp(levels[1:-1], change[rows], depth_km[rows]).round(6)
        edges_km = np.concatenate([depth_km[rows[:1]], inner_km, depth_km[rows[-1:]]])
        middles_km = (edges_km[1:] + edges_km[:-1]) / 2
        values = [np.interp(middles_km, depth_km[rows], column[rows]) for column in columns.values()]
        pieces.append([np.diff(edges_km).round(9), *np.round(values, 9)])
    if spans.any():
        notice(f"gradients are cut into layers that differ by up to {100 * step:.2g} %")
    return dict(zip(["thickness_km", *columns], map(tidy, np.hstack(pieces)), strict=True))


def boundaries(model: Model, columns: Columns) -> dict[str, float]:
    """The model's named boundaries, with the tops of the mantle and the cores where its rows show them."""
    depth_km, vp, fluid = columns["depth_km"], columns["vp_km_s"], columns["vs_km_s"] == 0
    found = {}
    if len(tops := np.flatnonzero(fluid[1:] & ~fluid[:-1]) + 1):
        found["outer-core"] = depth_km[tops[-1]]
        if not fluid[-1]:
            found["inner-core"] = depth_km[np.flatnonzero(fluid)[-1]]
    fast = vp >= _MANTLE_VP_KM_S
    moho = fast[1:] & ~fast[:-1] & (np.diff(depth_km) == 0) & (depth_km[1:] <= _DEEPEST_MOHO_KM)
    if moho.any():
        found["mantle"] = depth_km[1:][moho][0]
    return {name: float(at_km) for name, at_km in sorted((found | model.boundary_depths_km).items())}


def warn_of_loss(model: Model, name: str, *, anisotropy: bool = False, reference_period: bool = False) -> None:
    if anisotropy and set(ANISOTROPY) & set(model.table):
        notice(f"{name} cannot hold anisotropy: the vertical velocities are written")
    if reference_period and model.reference_period_s != 1 and "qs" in model.table:
        notice(f"{name} cannot hold the reference period of {model.reference_period_s:g} s; readers will take 1 s")


def aligned(columns: Iterable[Floats]) -> Iterator[str]:
    """Lines of numbers at full precision."""
    texts = [list(map(repr, values.tolist())) for values in columns]
    widths = [max(map(len, column)) + 1 for column in texts]
    for row in zip(*texts, strict=True):
        yield " ".join(text.rjust(width) for text, width in zip(row, widths, strict=True))
