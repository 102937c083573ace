"""`synth`: what every method shares. The options of single methods are in the modules beside this one."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from seisweep._errors import InputError, unknown_word
from seisweep._notation import number, numbers
from seisweep._operations import synth_blocks, synth_layered, synth_modes
from seisweep._operations.command import Command, Computing, ModelLike, Option
from seisweep._operations.rays import scene_fields

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._table import Result, Table

# By the word before the colon: the fields that it sets, and those that its numbers fill.
_Forms = dict[str, tuple[dict[str, Any], tuple[str, ...]]]
_SOURCES: _Forms = {
    "explosion": ({"kind": "explosion"}, ("moment_n_m",)),
    "dc": ({"kind": "double-couple"}, ("strike_deg", "dip_deg", "rake_deg", "moment_n_m")),
    "mt": ({"kind": "moment-tensor"}, ("mnn_n_m", "mee_n_m", "mdd_n_m", "mne_n_m", "mnd_n_m", "med_n_m")),
    "force": ({"kind": "force"}, ("fn_n", "fe_n", "fd_n")),
    "p": ({"kind": "p-sv", "sv_moment_n_m": 0.0}, ("moment_n_m",)),
    "sv": ({"kind": "p-sv", "moment_n_m": 0.0}, ("sv_moment_n_m",)),
    "psv": ({"kind": "p-sv"}, ("moment_n_m", "sv_moment_n_m")),
}
_SHAPES: _Forms = {
    "triangle": ({"shape": "triangle"}, ("duration_s",)),
    "hann": ({"shape": "hann"}, ("duration_s",)),
    "ricker": ({"shape": "ricker"}, ("frequency_hz",)),
    "wavelet": ({"shape": "wavelet"}, ("order", "duration_s")),
}
_UNITS = {"displacement": "m", "velocity": "m_s", "acceleration": "m_s2"}
_SUMMARY_COLUMNS = ("quantity", "peak_amplitude", "complete_until_s", "near_critical")
_FAMILIES = {
    "layered": synth_layered.LayeredKeywords,
    "modal": synth_modes.ModalKeywords,
    "blocks": synth_blocks.BlockKeywords,
}


def _parse(text: str, forms: _Forms) -> dict[str, Any]:
    word, _, rest = (part.strip() for part in text.lower().partition(":"))
    if word not in forms:
        raise unknown_word("the kind", word, forms)
    fixed, fields = forms[word]
    values = rest.split(",") if rest else []
    if len(values) != len(fields):
        raise InputError(f"{text.strip()!r} is not of the form {word}:{','.join(fields).upper()}")
    return fixed | dict(zip(fields, map(number, values), strict=True))


def _rate_samples(path: str) -> Mapping[str, Any]:
    from seisweep._formats.traces import read_rate_samples

    return read_rate_samples(Path(path))


def _read_observed(path: Path, format_name: str | None) -> Mapping[str, Any]:
    from seisweep._formats.traces import read_observed_traces

    return read_observed_traces(path, format_name)


def _present(table: Table) -> Table:
    """The traces of the quantity that was asked for, or of all three if a sweep's axis varies it."""
    from seisweep._table import Table

    quantities = table["quantity"].tolist()
    varied = quantities and any(name != "quantity" and table[name].tolist() == quantities for name in _words(table))
    shown = _UNITS if varied else quantities[:1] or ["displacement"]
    hidden = {f"{component}_{unit}" for word, unit in _UNITS.items() if word not in shown for component in "zrt"}
    return Table({name: table[name] for name in table if name not in (*hidden, *_SUMMARY_COLUMNS)})


def _words(table: Table) -> list[str]:
    return [name for name in table if table[name].dtype.kind == "U"]


_SOURCE = Option(
    "source",
    "source",
    "explosion:M0, dc:STRIKE,DIP,RAKE,M0, mt:MNN,MEE,MDD,MNE,MND,MED, force:FN,FE,FD, or Barker's p:M0, sv:M0 and "
    "psv:MP,MSV; in N m or N, north-east-down",
    "SOURCE",
    lambda text: _parse(text, _SOURCES),
)
_STF = Option(
    "stf",
    "stf",
    "the moment or force rate: triangle:SECONDS, hann:SECONDS, ricker:HZ or wavelet:ORDER,SECONDS",
    "PULSE",
    lambda text: _parse(text, _SHAPES),
)
_OPTIONS = (
    Option("method", "method", "default: wavenumber", "wavenumber|rays|cagniard|modes|beams"),
    Option("depth", "depth_km", "of the source, in km", "KM", number),
    Option("receiver-depth", "receiver_depth_km", "in km (default: 0)", "KM", number),
    Option("distances", "distances_km", "in km, such as 30,100 or 10:200:20", "LIST", numbers),
    Option("degrees", "distances_deg", "distances in degrees instead", "LIST", numbers),
    Option("azimuth", "azimuths_deg", "clockwise from north: one, or one a distance (default: 0)", "LIST", numbers),
    _SOURCE,
    Option("strike", "source.strike_deg", "replaces that of a dc source", "DEGREES", number),
    Option("dip", "source.dip_deg", "replaces that of a dc source", "DEGREES", number),
    Option("rake", "source.rake_deg", "replaces that of a dc source", "DEGREES", number),
    Option("moment", "source.moment_n_m", "replaces the source's M0", "N_M", number),
    _STF,
    Option("stf-file", "stf.samples", "the rate as a CSV of time_s and rate instead", "FILE", _rate_samples, True),
    Option("dt", "dt_s", "the time between samples", "SECONDS", number),
    Option("duration", "duration_s", "the time of the last sample; the first is at 0", "SECONDS", number),
    Option("quantity", "quantity", "default: displacement", "displacement|velocity|acceleration"),
    Option("elastic", "elastic", "ignore the model's Q"),
    Option("tolerance", "tolerance", "relative accuracy, 1e-6 to 0.1 (default: the method's)", "NUMBER", number),
    *synth_layered.OPTIONS,
    *synth_modes.OPTIONS,
    *synth_blocks.OPTIONS,
)

COMMANDS = (
    Command(
        "synth",
        "three-component seismograms of a point source",
        _OPTIONS,
        present=_present,
        read_observed=_read_observed,
    ),
)


class MethodKeywords(synth_layered.LayeredKeywords, synth_modes.ModalKeywords, synth_blocks.BlockKeywords):
    """The settings of single methods."""


class SynthMethods(Computing):
    def synth(
        self,
        model: ModelLike,
        *,
        source: str | Mapping[str, Any],
        stf: str | os.PathLike[str] | Mapping[str, Any],
        dt_s: float,
        duration_s: float,
        depth_km: float | None = None,
        distances_km: ArrayLike | None = None,
        distances_deg: ArrayLike | None = None,
        azimuths_deg: ArrayLike | None = None,
        receiver_depth_km: float | None = None,
        method: Literal["wavenumber", "rays", "cagniard", "modes", "beams"] = "wavenumber",
        quantity: Literal["displacement", "velocity", "acceleration"] = "displacement",
        elastic: bool = False,
        tolerance: float | None = None,
        save_as: str | None = None,
        **settings: Unpack[MethodKeywords],
    ) -> Result:
        """Seismograms: a row for each receiver, with the arrays time_s, z_m, r_m and t_m (or z_m_s, z_m_s2, ...).

        `source` and `stf` are written as on the command line, such as "dc:30,60,70,1e15" and "hann:0.5". `source` may
        also be the fields of the `Source` message; `stf` may be {"times_s": ..., "rates": ...} or the `Path` of a CSV
        file. `tables["peaks"]` has a row for each component.
        """
        if isinstance(stf, os.PathLike):
            stf = _rate_samples(os.fspath(stf))
        if isinstance(stf, str):
            stf = _STF.value(stf, Path(), "stf")
        elif isinstance(stf, Mapping) and "rates" in stf:
            stf = {"samples": stf}
        fields: dict[str, Any] = {
            "method": method,
            "depth_km": depth_km,
            "receiver_depth_km": receiver_depth_km,
            "distances_km": distances_km,
            "distances_deg": distances_deg,
            "azimuths_deg": azimuths_deg,
            "source": _SOURCE.value(source, Path(), "source") if isinstance(source, str) else source,
            "stf": stf,
            "dt_s": dt_s,
            "duration_s": duration_s,
            "quantity": quantity,
            "elastic": elastic,
            "tolerance": tolerance,
        }
        for keyword, value in settings.items():
            family = next((name for name, keys in _FAMILIES.items() if keyword in keys.__annotations__), None)
            if family is None:
                raise TypeError(f"synth() got an unexpected keyword argument {keyword!r}")
            fields.setdefault(family, {})[keyword] = value
        if "blocks" in fields:
            fields["blocks"] = scene_fields(fields["blocks"])
        return self._compute("synth", model, fields, save_as)
