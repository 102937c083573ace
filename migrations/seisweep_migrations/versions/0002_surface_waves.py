"""Results of `dispersion` and `modes`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    root = {"wave": "text", "mode": "integer", "period_s": "real"}
    create_result_table("dispersion", **root, phase_velocity_km_s="real", group_velocity_km_s="real")
    create_result_table("dispersion_missing", **root, reason="text")
    mode = {"type": "text", "n": "integer", "l": "integer"}
    create_result_table(
        "modes", **mode, frequency_mhz="real", period_s="real", phase_velocity_km_s="real?", group_velocity_km_s="real?"
    )
    create_result_table("modes_missing", **mode, reason="text")
