"""Results of `times`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    ray = {"phase": "text", "depth_km": "real", "distance_deg": "real", "time_s": "real"}
    create_result_table(
        "times",
        **ray,
        ray_parameter_s_deg="real",
        takeoff_deg="real",
        incidence_deg="real",
        branch="text",
        receiver="integer",
        distance_km="real",
        travelled_deg="real",
        turning_depth_km="real",
        dtime_ddistance_s_deg="real",
        dtime_ddepth_s_km="real",
        ddistance_dp_deg2_s="real?",
        spreading_km="real?",
        reduced_time_s="real?",
    )
    create_result_table(
        "times_missing", phase="text?", depth_km="real?", distance_deg="real?", takeoff_deg="real?", reason="text"
    )
    create_result_table(
        "times_amplitudes",
        arrival="integer",
        **ray,
        flux_per_km2="real?",
        coefficient="real?",
        coefficient_phase_deg="real?",
        sh_coefficient="real?",
        sh_coefficient_phase_deg="real?",
        amplitude_per_km="real?",
        kmah="integer?",
        t_star_s="real?",
    )
    create_result_table(
        "times_paths",
        arrival="integer",
        **ray,
        path_depth_km="array",
        path_distance_deg="array",
        path_time_s="array",
    )
    create_result_table(
        "times_pierce",
        arrival="integer",
        **ray,
        wave="text",
        pierce_depth_km="real",
        pierce_distance_deg="real",
        pierce_time_s="real",
        latitude_deg="real?",
        longitude_deg="real?",
    )
    ends = {
        f"{end}_{name}": "real"
        for end in ("start", "end")
        for name in ("ray_parameter_s_deg", "distance_deg", "time_s")
    }
    create_result_table("times_branches", phase="text", depth_km="real", **ends)
    create_result_table(
        "times_receivers",
        receiver="integer",
        latitude_deg="real",
        longitude_deg="real",
        distance_deg="real",
        distance_km="real",
        azimuth_deg="real",
        back_azimuth_deg="real",
    )
