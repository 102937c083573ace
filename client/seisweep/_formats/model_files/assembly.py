"""From the columns that a reader found to a model: rows put in order, gaps filled, and doubts told."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from seisweep._formats.model_files import properties
from seisweep._formats.model_files.properties import EARTH_RADIUS_KM, Columns, Floats, inverse, shear_share, tidy
from seisweep._formats.model_files.source import ModelFile
from seisweep._model import Model

_POISSON_SOLID_RATIO = 3**0.5
_RADIUS_ROUNDING_KM = 0.11

_DEEPEST_CRUST_KM = 100
_EARTH_CORE_KM = 2890


class Rows:
    """Columns under `Model`'s names and in its units, or radius_km for depth_km and q_bulk for qp."""

    def __init__(self, file: ModelFile, columns: Mapping[str, Floats], lines: Sequence[int]) -> None:
        self._file, self._columns, self._lines = file, dict(columns), np.array(lines)

    def model(self, boundary_depths_km: Mapping[str, float] | None = None, period_s: float = 1.0) -> Model:
        """Flat layers if there is a thickness_km, and otherwise a profile, whose rows may run either way."""
        layered = "thickness_km" in self._columns
        with np.errstate(all="ignore"):  # the server refuses what is not finite, naming the row
            if not layered:
                self._order_by_depth()
            self._fill_velocities_and_density()
            self._fill_quality()
            self._doubt_materials()
        arguments: dict[str, Any] = {**self._columns, **({} if period_s == 1 else {"reference_period_s": period_s})}
        if layered:
            model = Model.layers(**arguments)
        else:
            self._doubt_radius()
            model = Model.profile(**arguments, boundary_depths_km=boundary_depths_km)
        return model._read_from(str(self._file.path), self._lines.tolist())

    def _keep(self, rows: Any) -> None:
        self._columns = {name: values[rows] for name, values in self._columns.items()}
        self._lines = self._lines[rows]

    def _order_by_depth(self) -> None:
        position = self._columns["depth_km"] if "depth_km" in self._columns else -self._columns["radius_km"]
        if position[0] > position[-1]:
            self._keep(slice(None, None, -1))
        if "radius_km" not in self._columns:
            return
        radius_km = self._columns.pop("radius_km")
        if abs(radius_km[-1]) > _RADIUS_ROUNDING_KM:
            raise self._file.error(
                self._lines[-1], f"the model stops at a radius of {radius_km[-1]:g} km; it must reach the centre"
            )
        if "depth_km" in self._columns:
            self._compare_depths_with(radius_km)
        else:
            self._columns["depth_km"] = (radius_km[0] - radius_km).round(9)

    def _compare_depths_with(self, radius_km: Floats) -> None:
        """A row at odds with the rest is refused, unless it only repeats its neighbour."""
        sums_km, table = radius_km + self._columns["depth_km"], np.column_stack(list(self._columns.values()))
        odd = np.abs(sums_km - np.median(sums_km)) > _RADIUS_ROUNDING_KM
        for row in np.flatnonzero(odd):
            fault = f"radius and depth add up to {sums_km[row]:g} km, but to {np.median(sums_km):g} km in most rows"
            if not (table[~odd] == table[row]).all(axis=1).any():
                raise self._file.error(self._lines[row], fault)
            self._file.warn(self._lines[row], f"{fault}; it repeats another row, and is passed over")
        self._keep(~odd)

    def _fill_velocities_and_density(self) -> None:
        columns, warn = self._columns, self._file.warn
        if "vs_km_s" not in columns:
            columns["vs_km_s"] = tidy(columns["vp_km_s"] / _POISSON_SOLID_RATIO)
            warn(None, "it has no vs, so vs = vp / sqrt(3) is used: every row is a solid, even in a sea or a core")
        if "vp_km_s" not in columns:
            self._refuse(columns["vs_km_s"] == 0, "a fluid needs its vp")
            columns["vp_km_s"] = tidy(columns["vs_km_s"] * _POISSON_SOLID_RATIO)
            warn(None, "it has no vp, so vp = sqrt(3) vs is used")
        if "density_g_cm3" not in columns:
            columns["density_g_cm3"] = properties.density_from_vp(columns["vp_km_s"], columns["vs_km_s"])
            warn(
                None,
                "it has no density, so the Nafe-Drake curve (Brocher 2005) gives it from vp; "
                "travel times do not depend on it, but amplitudes, surface waves and modes do",
            )

    def _fill_quality(self) -> None:
        columns = self._columns
        q_bulk = columns.pop("q_bulk", None)
        if "qs" not in columns and q_bulk is not None:
            raise self._file.error(None, "it has Q-kappa but no Q-mu")
        if "qs" not in columns and "qp" in columns:
            columns["qs"] = tidy(shear_share(columns) * columns["qp"])
            self._file.warn(None, "it has no Qs, which is taken from Qp with no loss in compression")
        if "qs" not in columns:
            return
        columns["qs"] = np.where(columns["vs_km_s"] == 0, 0.0, columns["qs"])
        if "qp" in columns:
            swapped = (columns["qp"] >= 1) & (columns["qp"] < columns["qs"])
            self._doubt(swapped, "Qp is below Qs", "are the two columns swapped?")
            return
        if q_bulk is None:
            q_bulk = np.zeros_like(columns["qs"])
            self._file.warn(None, "it has no Qp, which is taken from Qs with no loss in compression")
        self._refuse((q_bulk < 0) | (columns["qs"] < 0), "Q must not be negative")
        like_qp = np.abs(shear_share(columns) * q_bulk * inverse(columns["qs"]) - 1) < 0.01
        if 4 * like_qp.sum() > np.count_nonzero(columns["qs"]):
            self._doubt(like_qp, "Q-kappa is 0.75 (vp/vs)^2 Q-mu", "it is read as Q-kappa, but is it Qp?")
        columns["qp"] = properties.qp_from_bulk(columns, q_bulk)

    def _doubt_materials(self) -> None:
        vp, vs, density = (self._columns[name] for name in ("vp_km_s", "vs_km_s", "density_g_cm3"))
        self._doubt((3 * vp**2 > 4 * vs**2) & (vp < 1.4 * vs), "vp/vs is below 1.4", "Poisson's ratio is negative")
        slight = ((vp > 0) & (vp < 0.03)) | ((vs > 0) & (vs < 0.01)) | ((density > 0) & (density < 0.03))
        self._doubt(slight, "a velocity or the density is tiny", "is a unit wrong, or has it a separator of thousands?")
        self._doubt((density > 20) & (density <= 100), "the density is above 20 g/cm3", "no rock or core has that")

    def _doubt_radius(self) -> None:
        """A whole planet is told by its fluid core, unless that starts where the Earth's does."""
        depth_km, fluid = self._columns["depth_km"], self._columns["vs_km_s"] == 0
        radius_km, tops_km = depth_km[-1], depth_km[1:][fluid[1:] & ~fluid[:-1]]
        has_core = (tops_km > max(radius_km / 10, _DEEPEST_CRUST_KM)).any()
        if abs(radius_km - EARTH_RADIUS_KM) > 10 and (not has_core or (abs(tops_km - _EARTH_CORE_KM) < 15).any()):
            self._file.warn(
                self._lines[-1],
                f"the last depth, {radius_km:g} km, is taken as the planet's radius, though the model has "
                f"{'a core as deep as that of the Earth' if has_core else 'no fluid core'}; a model that stops short "
                "of the centre gives wrong answers on a sphere, unless the request gives the radius",
            )

    def _doubt(self, rows: Any, what: str, why: str) -> None:
        if count := np.count_nonzero(rows):
            self._file.warn(self._lines[rows].min(), f"{what}{f' in {count} rows' if count > 1 else ''}; {why}")

    def _refuse(self, rows: Any, fault: str) -> None:
        if rows.any():
            raise self._file.error(self._lines[rows].min(), fault)


def named(names: Sequence[str], table: Floats, divisors: Sequence[float] = ()) -> Columns:
    """The table's columns under the first of the `names`; the leading ones are divided, to change their units."""
    columns = dict(zip(names, table, strict=False))
    return columns | {name: tidy(columns[name] / divisor) for name, divisor in zip(columns, divisors, strict=False)}
