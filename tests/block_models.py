"""The synthetic models of tests/data/rays-3d, and ways to build others."""

from pathlib import Path

import numpy as np

import seisweep
from seisweep_kernels.earth.blocks import Block, Blocks, Polynomial, Property, Sphere, Surface
from seisweep_kernels.earth.coordinates import unit
from seisweep_kernels.rays3d import records
from seisweep_kernels.rays3d.codes import WaveCode
from seisweep_kernels.rays3d.structure import Structure
from seisweep_kernels.rays3d.tracer import Tracer


def linear(constant, x=0.0, y=0.0, z=0.0, **more):
    return Property(base=Polynomial.of(constant=constant, x=x, y=y, z=z, **more))


def block(name, vp, sides=(), vs=None, density=2.5, **more):
    values = {"vp": vp, "vs": Property(base="vp", factor=0.55) if vs is None else vs, "density": density, **more}
    return Block(name, (tuple(sides),), {k: v if isinstance(v, Property) else Property(v) for k, v in values.items()})


def model(*blocks, half_km=120.0, **surfaces):
    shapes = tuple(Surface(name, shape) for name, shape in surfaces.items())
    return Blocks(lower=(-half_km,) * 3, upper=(half_km,) * 3, surfaces=shapes, blocks=blocks)


def two_sided(shape, negative, positive, **more):
    return model(block("near", negative, [(0, -1)]), block("far", positive, [(0, 1)]), face=shape, **more)


EXAMPLES = Path(__file__).parent.parent / "examples" / "blocks"
SADDLE = Polynomial.of(constant=-4, x=-0.1, y=0.15, z=1, xx=0.04, xy=0.03, yy=-0.025)
CURVED = model(
    block("near", linear(3, 0.05, -0.03, 0.1), [(0, -1)], vs=linear(1.7, 0.02, 0.03, 0.05)),
    block("far", linear(4.2, -0.04, 0.06, 0.08), [(0, 1)], density=3.0),
    half_km=12.0,
    face=SADDLE,
)
CLOSED_FORMS = {
    "gradient": (model(block("all", linear(3, 0.1, -0.05, 0.3))), "P"),
    "slowness2": (
        model(block("all", Property(base=Polynomial.of(constant=0.09, x=0.001, y=-0.0005, z=-0.004), power=-0.5))),
        "P",
    ),
    "fisheye": (model(block("all", linear(2, xx=0.02, yy=0.02, zz=0.02))), "P"),
    "waveguide": (model(block("all", Property(base=Polynomial.of(constant=0.0625, zz=-(0.025**2)), power=-0.5))), "P"),
    "plane": (two_sided(Polynomial.of(constant=-5, x=-0.3, y=0.1, z=1), 4, 5), "P reflected at face"),
    "mirror": (two_sided(Sphere((0, 0, 0), 10), 4, 5), "P reflected at face"),
    "lens": (two_sided(Sphere((0, 0, 10), 3), 3, 5), "P"),
}


def starts(structure, place, directions, time_s=np.inf, e1=None, wave=0):
    directions = unit(np.atleast_2d(np.asarray(directions, float)))
    e1 = unit(np.cross(directions, [0.3, -0.8, 0.52]) if e1 is None else np.asarray(e1, float))
    first = records.launch(place, directions, e1, structure.locate(np.atleast_2d(place)), wave)
    first[:, records.STOP_TIME] = time_s
    return first


def shoot(blocks, code, place, directions, time_s=np.inf, e1=None, **options):
    """The last records of rays."""
    structure, code = Structure(blocks), WaveCode.parse(code)
    return Tracer(structure, **options).trace(starts(structure, place, directions, time_s, e1, code.first), code)


def described(blocks, surfaces=None, half_km=50.0, **more):
    """A model as a user writes it."""
    bounds = {axis: [-half_km, half_km] for axis in ("x_km", "y_km", "z_km")}
    return seisweep.Model.blocks({"bounds": bounds, "surfaces": surfaces or {}, "blocks": blocks, **more})


def solid(vp, **more):
    return {"vp_km_s": vp, "vs_km_s": {"tied_to": "vp", "factor": 3**-0.5}, "density_g_cm3": 2.7, **more}


def green_tensors(result):
    details = result.tables["details"]
    parts = [[details[f"green_{i}{j}_real_m_n"] + 1j * details[f"green_{i}{j}_imag_m_n"] for j in "xyz"] for i in "xyz"]
    return np.moveaxis(parts, -1, 0)


def vectors(table, pattern="{}_km"):
    return np.stack([table[pattern.format(axis)] for axis in "xyz"], axis=-1)
