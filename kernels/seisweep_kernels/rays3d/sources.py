"""The first records of rays from point, line and surface sources."""

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.coordinates import dot, unit
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.sites import Sites
from seisweep_kernels.rays3d.structure import Structure


def point_source(
    structure: Structure, sites: Sites, directions: Floats, wave: int, cells: Integers | None = None
) -> Floats:
    """e1 points to a larger take-off angle, as SV does, and e2 clockwise. One site may serve all directions."""
    axes = structure.frame.local_axes(sites.places)
    north, east, down = dot(axes, directions[:, None]).T
    level = np.sqrt(north * north + east * east)
    is_vertical = level == 0
    tilt = down / (level + is_vertical)
    e1 = np.stack([(north + is_vertical) * tilt, east * tilt, -level], axis=1)
    e1 = np.einsum("...i,...ij->...j", e1, axes)
    e1 = unit(e1 - dot(e1, directions)[:, None] * directions)
    return r.launch(sites.places, directions, e1, sites.cells_towards(directions) if cells is None else cells, wave)


def line_source(sites: Sites, along: Floats, directions: Floats, wave: int) -> Floats:
    """A straight line that fires all at once. The directions lose their parts along it, and e1 lies along it."""
    directions = unit(directions - dot(directions, along)[:, None] * along)
    starts = r.launch(sites.places, directions, along, sites.cells_towards(directions), wave)
    starts[:, r.SOURCE : r.SOURCE + 8] = (1, 0, 0, 0, 0, 0, 0, 1)
    return starts


def surface_source(structure: Structure, surface: int, sites: Sites, side: float, wave: int) -> Floats:
    """A surface that fires all at once, towards the side on which its function has the sign of `side`."""
    jets = side * structure.jets(surface, sites.places)
    starts = point_source(structure, sites, unit(jets[:, 1:4]), wave)
    across, hessians = r.ray_axes(starts)[:, :2], jets[:, [[4, 7, 8], [7, 5, 9], [8, 9, 6]]]
    speeds = structure.material(r.cells_of(starts), sites.places, 2)[wave]
    scale = np.linalg.norm(jets[:, 1:4], axis=1) * np.where(speeds > 0, speeds, 1.0)
    starts[:, r.SOURCE : r.SOURCE + 4] = (1, 0, 0, 1)
    starts[:, r.SOURCE + 4 : r.SOURCE + 8] = (across @ hessians @ across.mT).reshape(-1, 4) / scale[:, None]
    return starts
