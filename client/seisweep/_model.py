"""An Earth model on the client's side."""

import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from seisweep import _recordings
from seisweep._errors import unknown_word
from seisweep._messages import fill
from seisweep._plots.kinds import check_figure_file
from seisweep._table import Table
from seisweep_proto.v1 import model_pb2

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Optional(TypedDict, total=False):
    qp: ArrayLike
    qs: ArrayLike
    vph_km_s: ArrayLike
    vsh_km_s: ArrayLike
    eta: ArrayLike
    reference_period_s: float


class Model:
    """Made by `Model.profile`, `Model.layers`, `read_model` or `Client.model`. The server checks it when it is used.

    vs = 0 marks a fluid, and a Q of 0 means no loss. With transverse isotropy, vp and vs are the vertical speeds.
    """

    def __init__(self, message: model_pb2.Model) -> None:
        self._message = message
        self._file = ""
        self._lines: Sequence[int] = ()

    @classmethod
    def profile(
        cls,
        *,
        depth_km: ArrayLike,
        vp_km_s: ArrayLike,
        vs_km_s: ArrayLike,
        density_g_cm3: ArrayLike,
        boundary_depths_km: Mapping[str, float] | None = None,
        **optional: Unpack[_Optional],
    ) -> "Model":
        """A planet, in rows from the surface to the centre: linear between rows, with a jump at a repeated depth."""
        materials = _materials(vp_km_s, vs_km_s, density_g_cm3, optional)
        message = fill(model_pb2.Model(), {"profile": {"depth_km": depth_km, "materials": materials}})
        message.profile.boundary_depths_km.update(boundary_depths_km or {})
        return cls(message)

    @classmethod
    def layers(
        cls,
        *,
        thickness_km: ArrayLike,
        vp_km_s: ArrayLike,
        vs_km_s: ArrayLike,
        density_g_cm3: ArrayLike,
        **optional: Unpack[_Optional],
    ) -> "Model":
        """Flat layers from the surface down. The last is the half-space, whatever its thickness."""
        materials = _materials(vp_km_s, vs_km_s, density_g_cm3, optional)
        return cls(fill(model_pb2.Model(), {"layers": {"thickness_km": thickness_km, "materials": materials}}))

    @classmethod
    def blocks(cls, description: Mapping[str, Any]) -> "Model":
        """A 3-D structure, from the keys of its TOML file. A `grid` may be a mapping of axes and arrays."""
        from seisweep._formats.model_files.blocks import block_model

        return cls(block_model(description, Path()))

    @classmethod
    def grid(cls, **arrays: ArrayLike) -> "Model":
        """A smooth 3-D model, from the arrays of its .npz file: x_km, y_km, z_km, vp_km_s, vs_km_s, density_g_cm3."""
        from seisweep._formats.model_files.grids import GridFile, gridded_model

        return cls(gridded_model(GridFile("the grid", arrays, {})))

    @classmethod
    def recordings(
        cls,
        *,
        samples: Sequence[ArrayLike],
        dt_s: ArrayLike,
        east_km: ArrayLike | None = None,
        north_km: ArrayLike | None = None,
        latitude_deg: ArrayLike | None = None,
        longitude_deg: ArrayLike | None = None,
        start_time: str | datetime | Sequence[str | datetime] = "1970-01-01",
        names: Sequence[str] | None = None,
        gain: ArrayLike | None = None,
        weight: ArrayLike | None = None,
    ) -> "Model":
        """An array's records, for `Client.stack`: a row of samples for each channel, with NaN where there are none.

        Every other argument is one value, or one for each channel. The names default to "1", "2" and so on.
        """
        places = {
            "east_km": east_km,
            "north_km": north_km,
            "latitude_deg": latitude_deg,
            "longitude_deg": longitude_deg,
        }
        message = _recordings.from_arrays(samples, dt_s, start_time, names, {**places, "gain": gain, "weight": weight})
        return cls(model_pb2.Model(recordings=message))

    @property
    def kind(self) -> str:
        """The geometry: "profile", "layers" or "blocks"; or "recordings"."""
        return str(self._message.WhichOneof("kind"))

    @property
    def table(self) -> Table:
        """The rows, with the optional columns that the model has."""
        if self.kind == "recordings":
            return _recordings.traces_of(self._message.recordings)
        if self.kind == "blocks":
            from seisweep._formats.model_files.blocks import blocks_table

            return blocks_table(self._message.blocks)
        body = getattr(self._message, self.kind)
        fields = [*body.ListFields(), *body.materials.ListFields()]
        return Table({f.name: np.array(values) for f, values in fields if f.is_repeated and f.type == f.TYPE_DOUBLE})

    @property
    def boundary_depths_km(self) -> dict[str, float]:
        """The boundaries that a profile names, such as "mantle", from the top down."""
        return dict(sorted(self._message.profile.boundary_depths_km.items(), key=lambda named: named[::-1]))

    @property
    def reference_period_s(self) -> float:
        """The period at which the velocities hold, where there is loss."""
        materials = (self._message.profile if self.kind == "profile" else self._message.layers).materials
        holder = self._message.blocks if self.kind == "blocks" else materials
        return holder.reference_period_s if holder.HasField("reference_period_s") else 1.0

    def write(self, path: str | os.PathLike[str], model_format: str | None = None) -> None:
        """Save as "nd", "model96", "mineos" or "csv"; by default as the extension says: .nd, .mod, .card or .csv."""
        from seisweep._formats.models import write_model

        write_model(self, Path(path), model_format)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the model as a Matplotlib figure, and save it if there is a `path`."""
        check_figure_file(None if path is None else Path(path))
        from seisweep._plots.drawing import draw_model

        return draw_model(self, path)

    def __repr__(self) -> str:
        return f"<Model: {self.kind}{f' from {self._file}' if self._file else ''}>"

    def _read_from(self, file: str, lines: Sequence[int]) -> "Model":
        self._file, self._lines = file, lines
        return self

    def _locate(self, complaint: str) -> str:
        """The server's complaint about the model, with the file and line in front."""
        if not self._file or not complaint.startswith("model: "):
            return complaint
        row = re.match(r"model: (?:row|layer) (\d+)", complaint)
        line = f", line {self._lines[int(row[1]) - 1]}" if row and self._lines else ""
        return f"{self._file}{line}: {complaint.removeprefix('model: ')}"


def _materials(vp_km_s: ArrayLike, vs_km_s: ArrayLike, density: ArrayLike, optional: _Optional) -> dict[str, Any]:
    for name in optional.keys() - _Optional.__annotations__.keys():
        raise unknown_word("the property", name, _Optional.__annotations__)
    return {"vp_km_s": vp_km_s, "vs_km_s": vs_km_s, "density_g_cm3": density, **optional}
