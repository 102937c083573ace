"""Values on a rectilinear grid, in a NumPy .npz or a NetCDF file, and a 3-D model made of nothing else."""

import warnings
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seisweep._errors import InputError, ModelWarning, unknown_word
from seisweep._extras import require
from seisweep._formats.model_files.properties import EARTH_RADIUS_KM
from seisweep._messages import fill
from seisweep_proto.v1 import model_pb2

AXES = {
    "cartesian": ("x_km", "y_km", "z_km"),
    "geographic": ("latitude_deg", "longitude_deg", "depth_km"),
    "spherical": ("colatitude_deg", "longitude_deg", "radius_km"),
}
PROPERTIES = ("vp_km_s", "vs_km_s", "density_g_cm3", "qp", "qs")

_MOST_BYTES = 900 * 2**20
_DAMAGE = (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, MemoryError)
# NetCDF gives units apart from names. These are the usual names, with the units that each may have.
_LENGTHS = {"km": 1.0, "kilometer": 1.0, "kilometers": 1.0, "m": 1e-3, "meter": 1e-3, "meters": 1e-3}
_SPEEDS = {"kms-1": 1.0, "km/s": 1.0, "km/sec": 1.0, "ms-1": 1e-3, "m/s": 1e-3}
_DENSITIES = {"gcm-3": 1.0, "g/cm3": 1.0, "g/cc": 1.0, "kgm-3": 1e-3, "kg/m3": 1e-3}
_USUAL_NAMES: dict[str, tuple[str, dict[str, float] | None]] = {
    **{name: (f"{name}_km", _LENGTHS) for name in ("x", "y", "z", "depth", "radius")},
    **{name: (f"{name}_deg", None) for name in ("latitude", "longitude", "colatitude")},
    "lat": ("latitude_deg", None),
    "lon": ("longitude_deg", None),
    "vp": ("vp_km_s", _SPEEDS),
    "vs": ("vs_km_s", _SPEEDS),
    "rho": ("density_g_cm3", _DENSITIES),
    "density": ("density_g_cm3", _DENSITIES),
}


@dataclass(frozen=True)
class GridFile:
    label: str
    arrays: Mapping[str, Any]
    dimensions: Mapping[str, tuple[str, ...]]  # of each array, where the file names them

    @property
    def coordinates(self) -> str:
        for coordinates, axes in AXES.items():
            if axes[0] in self.arrays:
                return coordinates
        raise InputError(f"{self.label}: it has no axes x_km, y_km, z_km, or latitude_deg, longitude_deg, depth_km")

    def numbers(self, name: str) -> NDArray[np.float64]:
        if name not in self.arrays:
            raise unknown_word(f"{self.label}: the array", name, self.arrays)
        if (values := np.asarray(self.arrays[name])).dtype.kind not in "fiu":
            raise InputError(f"{self.label}: {name} must hold real numbers")
        return np.asarray(values, np.float64)

    def axis(self, name: str) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """The nodes, rising, and where each is in the file. Longitudes may wrap round."""
        nodes = self.numbers(name)
        if nodes.ndim != 1 or not len(nodes) or not np.isfinite(nodes).all():
            raise InputError(f"{self.label}: the axis {name} must be a list of finite numbers")
        if np.asarray(self.arrays[name]).dtype == np.float32:  # 0.1 is meant, not 0.10000000149
            nodes = np.asarray(self.arrays[name]).astype(str).astype(np.float64)
        if name == "longitude_deg" and len(set(np.sign(np.diff(nodes)))) > 1:
            nodes = np.unwrap(nodes, period=360)
        if not ((np.diff(nodes) > 0).all() or (np.diff(nodes) < 0).all()):
            raise InputError(f"{self.label}: the axis {name} must rise, or fall, from each node to the next")
        order = np.argsort(nodes)
        return nodes[order], order

    def grid(self, name: str, axes: tuple[str, ...]) -> dict[str, Any]:
        """The fields of a `Grid`, over those of the axes that the array has."""
        values = self.numbers(name)
        present = [axis for axis in axes if axis in self.dimensions.get(name, self.arrays) and axis in self.arrays]
        if name in self.dimensions and sorted(present) == sorted(self.dimensions[name]):
            values = values.transpose([self.dimensions[name].index(axis) for axis in present])
        nodes = {axis: self.axis(axis) for axis in present}
        if values.shape != (shape := tuple(len(order) for _, order in nodes.values())):
            expected = f"indexed [{', '.join(present)}], it would be {shape}"
            raise InputError(f"{self.label}: {name} has the shape {values.shape}; {expected}")
        for index, (_, order) in enumerate(nodes.values()):
            values = np.flip(values, index) if order[0] else values
        lengths = [len(nodes[axis][0]) if axis in nodes else 1 for axis in axes]
        fields = {field: nodes[axis][0] for field, axis in zip("xyz", axes, strict=False) if axis in nodes}
        return {**fields, "values": values.reshape([*lengths, 1][:3])}


def read_grid_file(path: Path, is_netcdf: bool | None = None) -> GridFile:
    try:
        if path.suffix.lower() != ".npz" if is_netcdf is None else is_netcdf:
            return _read_netcdf(path)
        with zipfile.ZipFile(path) as archive:
            _check_size(path, sum(member.file_size for member in archive.infolist()))
        with np.load(path, allow_pickle=False) as arrays:
            return GridFile(str(path), {name.lower(): arrays[name] for name in arrays.files}, {})
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def _check_size(path: Path, size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(f"{path}: its arrays hold {size / 2**20:,.0f} MiB; the limit is {_MOST_BYTES // 2**20} MiB")


def _read_netcdf(path: Path) -> GridFile:
    require("netCDF4", "reading NetCDF")
    import netCDF4

    def renamed(name: str) -> str:
        return _USUAL_NAMES.get(name.lower(), (name.lower(), None))[0]

    arrays, dimensions = {}, {}
    with netCDF4.Dataset(str(path.resolve())) as dataset:
        variables = {name: v for name, v in dataset.variables.items() if np.dtype(v.dtype).kind in "fiu"}
        _check_size(path, 8 * sum(int(variable.size) for variable in variables.values()))
        for name, variable in variables.items():
            values = variable[...]
            values = np.ma.filled(values if values.dtype.kind == "f" else values.astype(np.float64), np.nan)
            if scales := _USUAL_NAMES.get(name.lower(), ("", None))[1]:
                units = str(getattr(variable, "units", "")).lower().translate(str.maketrans("", "", " .^*"))
                if units not in scales:
                    raise InputError(f"{path}: {name} needs the attribute units, as one of {', '.join(scales)}")
                values = values * (
                    -scales[units] if getattr(variable, "positive", "") == "up" and name != "radius" else scales[units]
                )
            arrays[renamed(name)], dimensions[renamed(name)] = values, tuple(map(renamed, variable.dimensions))
    return GridFile(str(path), arrays, dimensions)


def gridded_model(file: GridFile) -> model_pb2.Model:
    """One block that fills the grid. If the grid starts at depth 0, that is a free surface named "surface"."""
    coordinates = file.coordinates
    axes = AXES[coordinates]
    lower, upper = zip(*(file.axis(name)[0][[0, -1]].tolist() for name in axes), strict=True)
    for name in (name for name, low, high in zip(axes, lower, upper, strict=True) if low == high):
        raise InputError(f"{file.label}: the axis {name} needs at least two nodes")
    longitudes = file.axis(axes[1])[0]
    if (
        coordinates != "cartesian"
        and 360 - np.ptp(longitudes) < 1.001 * np.diff(longitudes).max()
        and len(longitudes) > 2
    ):
        upper = (upper[0], lower[1] + 360, upper[2])
    block: dict[str, Any] = {"name": "grid"}
    for name in PROPERTIES:
        if name in PROPERTIES[:3] or name in file.arrays:
            is_constant = not file.numbers(name).ndim
            block[name] = {"offset": float(file.numbers(name))} if is_constant else {"grid": file.grid(name, axes)}
    if unused := sorted(set(file.arrays) - {*axes, *PROPERTIES}):
        warnings.warn(f"{file.label}: not used: {', '.join(unused)}", ModelWarning, stacklevel=2)
    fields: dict[str, Any] = {"coordinates": coordinates, "blocks": [block]}
    fields |= {"lower": dict(zip("xyz", lower, strict=True)), "upper": dict(zip("xyz", upper, strict=True))}
    if upper[2] == EARTH_RADIUS_KM if coordinates == "spherical" else lower[2] == 0:
        block["parts"] = [{"positive": "surface"}]
        fields["surfaces"] = [{"name": "surface", "depth_km": 0.0}]
        fields["blocks"] = [block, {"name": "free-space", "parts": [{"negative": "surface"}]}]
    return fill(model_pb2.Model(), {"blocks": fields})
