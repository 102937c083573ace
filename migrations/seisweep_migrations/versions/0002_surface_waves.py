"""Results of `dispersion` and `modes`."""

from seisweep_migrations.result_tables import create_result_table

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    shape = {"depth_km": "array", "vertical": "array", "horizontal": "array"}

    def kernels(*quantities: str) -> dict[str, str]:
        return {f"{quantity}_by_{name}": "array" for quantity in quantities for name in ("vp", "vs", "density")}

    root = {"wave": "text", "mode": "integer", "period_s": "real"}
    create_result_table(
        "dispersion",
        **root,
        phase_velocity_km_s="real",
        group_velocity_km_s="real",
        frequency_hz="real",
        q="real?",
        ellipticity="real?",
    )
    create_result_table("dispersion_missing", **root, reason="text")
    create_result_table("dispersion_eigenfunctions", **root, **shape)
    create_result_table("dispersion_kernels", **root, depth_km="array", **kernels("phase", "group"))

    mode = {"type": "text", "n": "integer", "l": "integer"}
    create_result_table(
        "modes",
        **mode,
        frequency_mhz="real",
        period_s="real",
        phase_velocity_km_s="real?",
        group_velocity_km_s="real?",
        q="real?",
        ellipticity="real?",
    )
    create_result_table("modes_missing", **mode, reason="text")
    create_result_table("modes_eigenfunctions", **mode, **shape)
    create_result_table("modes_kernels", **mode, depth_km="array", **kernels("frequency"))
