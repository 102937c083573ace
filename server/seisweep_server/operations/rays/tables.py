"""The tables of `rays`. Vectors are north, east and down at their own place."""

from seisweep_server.tables import Column, Kind

SYMMETRIC = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
PROPAGATOR = [
    f"{name}_{row}{column}" for pair in (("q1", "q2"), ("p1", "p2")) for row in "12" for name in pair for column in "12"
]
REDUCED = [f"reduced_{row}{column}_{part}" for row in "12" for column in "12" for part in ("real", "imag")]
GREEN = [f"green_{row}{column}_{part}_m_n" for row in "xyz" for column in "xyz" for part in ("real", "imag")]
PLACES = ("x_km", "y_km", "z_km")
SLOWNESSES = ("px_s_km", "py_s_km", "pz_s_km")

_RAY = Column("ray", Kind.INTEGER)
_STATE = (
    Column("time_s"),
    Column("det_q2"),
    Column("kmah", Kind.INTEGER),
    Column("amplitude_m_n", nullable=True),
    Column("t_star_s"),
    *map(Column, PLACES),
    Column("latitude_deg", nullable=True),
    Column("longitude_deg", nullable=True),
    *map(Column, SLOWNESSES),
    Column("length_km"),
)
E1 = ("e1_x", "e1_y", "e1_z")
FRESNEL = ("fresnel_major_km", "fresnel_minor_km")
TABLES = {
    "rays": (
        Column("receiver", Kind.INTEGER, nullable=True),
        _RAY,
        Column("wave", Kind.TEXT),
        *_STATE,
        Column("takeoff_deg"),
        Column("azimuth_deg"),
        Column("miss_km", nullable=True),
        Column("ending", Kind.TEXT),
        Column("eikonal_error"),
        Column("symplectic_error"),
    ),
    "missing": (
        Column("receiver", Kind.INTEGER, nullable=True),
        Column("wave", Kind.TEXT, nullable=True),
        Column("reason", Kind.TEXT),
    ),
    "details": (
        _RAY,
        *map(Column, (*E1, "e2_x", "e2_y", "e2_z", *PROPAGATOR, "det_q", *REDUCED)),
        *(Column(f"curvature_{which}_per_km", nullable=True) for which in ("max", "min")),
        *(Column(f"time_{pair}_s_km2", nullable=True) for pair in SYMMETRIC),
        *(Column(name, nullable=True) for name in GREEN),
    ),
    "paths": (
        _RAY,
        Column("wave", Kind.TEXT),
        *(Column(column.name, Kind.ARRAY, column.nullable) for column in _STATE if column.name != "amplitude_m_n"),
        *(Column(name, Kind.ARRAY) for name in (*E1, "speed_km_s")),
        *(Column(name, Kind.ARRAY, nullable=True) for name in (*FRESNEL, "section_km")),
    ),
    "section": (
        Column("azimuth_deg"),
        Column("z_km"),
        *(Column(name, Kind.ARRAY) for name in ("section_km", "block", "vp_km_s", "vs_km_s")),
    ),
    "crossings": (_RAY, Column("surface", Kind.TEXT), *_STATE),
    "derivatives": (
        _RAY,
        Column("property", Kind.TEXT),
        Column("part", Kind.TEXT),
        Column("derivative"),
        Column("node", Kind.ARRAY, nullable=True),
        Column("node_derivative", Kind.ARRAY, nullable=True),
    ),
}
