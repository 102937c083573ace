"""A vertical section of the model through the source and the farthest point of any ray."""

from typing import Any

import numpy as np

from seisweep_kernels.rays3d.structure import Structure

_DEPTHS, _DISTANCES = 240, 400
_MARGIN = 0.08  # of the rays' extent
_LEAST_ASPECTS = np.array([1.8, 0.1])  # of the width to the height, and the reverse


def add_section(structure: Structure, tables: dict[str, dict[str, Any]]) -> None:
    """Adds the table "section", with a row for each depth, and each path's projection on to it."""
    frame, paths = structure.frame, tables["paths"]
    points = np.column_stack([np.concatenate(list(paths[name])) for name in ("x_km", "y_km", "z_km")])
    places = frame.to_space(points, "cartesian")
    ranges_km, azimuths_deg = frame.bearings(places[0], places)
    azimuth_deg = azimuths_deg[ranges_km.argmax()]
    along_km = ranges_km * np.cos(np.radians(azimuths_deg - azimuth_deg))
    if azimuth_deg > 179 and along_km.min() < -0.1 * along_km.max():  # a split spread is seen with east on the right
        azimuth_deg, along_km = (azimuth_deg + 180) % 360, -along_km
    ends = np.cumsum([len(times_s) for times_s in paths["time_s"]])
    paths["section_km"] = np.fromiter(np.split(along_km, ends[:-1]), object)

    spans_km = np.array([np.ptp(along_km), np.ptp(points[:, 2])])
    margins_km = _MARGIN * spans_km + (_LEAST_ASPECTS * spans_km[::-1] - spans_km).clip(0) / 2
    if not frame.is_flat:
        margins_km[1] = min(margins_km[1], frame.radius_km - points[:, 2].max())
    distances_km = np.linspace(along_km.min() - margins_km[0], along_km.max() + margins_km[0], _DISTANCES)
    depths_km = np.linspace(points[:, 2].min() - margins_km[1], points[:, 2].max() + margins_km[1], _DEPTHS)
    azimuths_deg = np.full(_DISTANCES, azimuth_deg)
    nodes = np.concatenate([frame.offset(places[0], distances_km, azimuths_deg, depth_km) for depth_km in depths_km])
    cells = structure.locate(nodes)
    blocks = structure.blocks_of(cells)
    vp, vs = np.where(blocks >= 0, structure.material(cells, nodes, 2), 0.0)
    arrays = {"section_km": np.tile(distances_km, _DEPTHS), "block": blocks.astype(float), "vp_km_s": vp, "vs_km_s": vs}
    tables["section"] = {"azimuth_deg": np.full(_DEPTHS, azimuth_deg), "z_km": depths_km} | {
        name: np.fromiter(values.reshape(_DEPTHS, _DISTANCES), object) for name, values in arrays.items()
    }
