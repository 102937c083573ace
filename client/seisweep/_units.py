"""A column's unit, which is the end of its name."""

# Longer endings come first. The units are spelled as the CF conventions have them.
_ENDINGS = {
    "_km_s": "km/s",
    "_s_km": "s/km",
    "_s_deg": "s/degree",
    "_g_cm3": "g/cm3",
    "_m_s2": "m/s2",
    "_m_s": "m/s",
    "_n_m": "N m",
    "_km": "km",
    "_deg": "degree",
    "_mhz": "mHz",
    "_hz": "Hz",
    "_db": "dB",
    "_m": "m",
    "_s": "s",
}
_WHOLE_NAMES = {"det_q2": "km4/s2"}


def split_unit(column: str) -> tuple[str, str]:
    """ "period_s" is ("period", "s"). The unit is empty for a pure number or a text."""
    ending = next((ending for ending in _ENDINGS if column.endswith(ending)), "")
    return column.removesuffix(ending), _ENDINGS.get(ending) or _WHOLE_NAMES.get(column, "")
