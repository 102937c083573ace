"""Results of `synth`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    record = {"receiver": "integer", "distance_km": "real", "azimuth_deg": "real", "quantity": "text"}
    traces = {f"{component}_{unit}": "array?" for unit in ("m", "m_s", "m_s2") for component in "zrt"}
    create_result_table(
        "synth",
        **record,
        peak_amplitude="real",
        complete_until_s="real?",
        near_critical="integer?",
        time_s="array",
        **traces,
    )
    create_result_table("synth_peaks", **record, component="text", peak_amplitude="real", peak_time_s="real")
    create_result_table("synth_missing", receiver="integer?", distance_km="real?", reason="text")
