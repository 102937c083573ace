"""Results of `stack`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    beam = {"slowness_s_km": "real", "back_azimuth_deg": "real", "power": "real", "apparent_velocity_km_s": "real?"}
    trace = {"start_time": "text", "time_s": "array", "amplitude": "array"}
    summary = dict.fromkeys(("semblance", "peak_amplitude", "peak_time_s"), "real")
    create_result_table("stack", peak="integer", **beam, **summary, channel_count="integer", start_time="text")
    create_result_table("stack_missing", channel="text?", reason="text")
    create_result_table("stack_scan", **beam)
    create_result_table("stack_beam", peak="integer", **beam, **trace)
    create_result_table("stack_vespagram", **beam, **trace)
    sensor = dict.fromkeys(("east_km", "north_km", "weight", "equalising_factor", "delay_s"), "real")
    create_result_table("stack_records", channel="text", **sensor, **trace)
