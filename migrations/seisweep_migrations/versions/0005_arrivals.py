"""Results of `arrivals`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    create_result_table(
        "arrivals",
        distance_km="real",
        time_s="real",
        ray_parameter_s_km="real",
        code="text",
        kind="text",
        apparent_velocity_km_s="real?",
        amplitude="real",
        z_amplitude="real",
        z_phase_deg="real",
        r_amplitude="real",
        r_phase_deg="real",
        t_amplitude="real",
        t_phase_deg="real",
        t_star_s="real",
        critical_distance_km="real?",
        refractor_length_km="real?",
        near_critical="integer",
        reflections="integer",
        ray_count="real",
    )
    create_result_table("arrivals_missing", distance_km="real?", code="text?", reason="text")
