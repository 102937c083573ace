"""Results of `rays`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    state = {"time_s": "real", "det_q2": "real", "kmah": "integer", "amplitude_m_n": "real?", "t_star_s": "real"}
    state |= {"x_km": "real", "y_km": "real", "z_km": "real", "latitude_deg": "real?", "longitude_deg": "real?"}
    state |= dict.fromkeys(("px_s_km", "py_s_km", "pz_s_km", "length_km"), "real")
    create_result_table(
        "rays",
        receiver="integer?",
        ray="integer",
        wave="text",
        **state,
        takeoff_deg="real",
        azimuth_deg="real",
        miss_km="real?",
        ending="text",
        eikonal_error="real",
        symplectic_error="real",
    )
    create_result_table("rays_missing", receiver="integer?", wave="text?", reason="text")
    parts = ("real", "imag")
    create_result_table(
        "rays_details",
        ray="integer",
        **{f"e{vector}_{axis}": "real" for vector in "12" for axis in "xyz"},
        **{f"{half}{side}_{i}{j}": "real" for half in "qp" for i in "12" for side in "12" for j in "12"},
        det_q="real",
        **{f"reduced_{i}{j}_{part}": "real" for i in "12" for j in "12" for part in parts},
        curvature_max_per_km="real?",
        curvature_min_per_km="real?",
        **{f"time_{pair}_s_km2": "real?" for pair in ("xx", "yy", "zz", "xy", "xz", "yz")},
        **{f"green_{i}{j}_{part}_m_n": "real?" for i in "xyz" for j in "xyz" for part in parts},
    )
    create_result_table(
        "rays_paths",
        ray="integer",
        wave="text",
        **{
            name: "array?" if kind.endswith("?") else "array" for name, kind in state.items() if name != "amplitude_m_n"
        },
        **dict.fromkeys(("e1_x", "e1_y", "e1_z", "speed_km_s"), "array"),
        fresnel_major_km="array?",
        fresnel_minor_km="array?",
        section_km="array?",
    )
    arrays = dict.fromkeys(("section_km", "block", "vp_km_s", "vs_km_s"), "array")
    create_result_table("rays_section", azimuth_deg="real", z_km="real", **arrays)
    create_result_table("rays_crossings", ray="integer", surface="text", **state)
    create_result_table(
        "rays_derivatives",
        ray="integer",
        property="text",
        part="text",
        derivative="real",
        node="array?",
        node_derivative="array?",
    )
