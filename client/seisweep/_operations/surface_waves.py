"""`dispersion` and `modes`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from seisweep._notation import integers, number, numbers, words
from seisweep._operations.command import Command, Computing, ModelLike, Option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._table import Result

Wave = Literal["rayleigh", "love"]
Gravity = Literal["full", "reduced", "cowling", "none"]

_SETTINGS = (
    Option("gravity", "gravity", "how much of gravity acts (default: full)", "full|reduced|cowling|none"),
    Option("elastic", "elastic", "ignore the model's Q"),
    Option("gravitational-constant", "gravitational_constant_m3_kg_s2", "in SI (default: 6.6743e-11)", "G", number),
    Option("tolerance", "tolerance", "relative accuracy, 1e-9 to 1e-3 (default: 1e-6 or finer)", "NUMBER", number),
    Option("eigenfunctions", "eigenfunctions", "add the table 'eigenfunctions'"),
    Option(
        "eigenfunction-depths", "eigenfunction_depths_km", "in km (default: as deep as each mode goes)", "LIST", numbers
    ),
    Option("kernels", "kernels", "add the table 'kernels': derivatives by vp, vs and density"),
)


def _read_observed(path: Path, format_name: str | None) -> Mapping[str, Any]:
    from seisweep._formats.observed_dispersion import read_observed_dispersion

    return read_observed_dispersion(path, format_name)


COMMANDS = (
    Command(
        "dispersion",
        "phase and group velocity of surface waves",
        (
            Option("wave", "wave", "either or both (default: rayleigh)", "rayleigh|love", words),
            Option("modes", "modes", "mode numbers, such as 0-4 (default: 0)", "LIST", integers),
            Option("periods", "periods_s", "in s, such as 20,50 or 20:200:37", "LIST", numbers),
            Option("frequencies", "frequencies_hz", "in Hz, in place of periods", "LIST", numbers),
            Option("earth", "earth", "default: flat for layers, sphere for a profile", "flat|sphere"),
            *_SETTINGS,
        ),
        read_observed=_read_observed,
    ),
    Command(
        "modes",
        "frequencies of a planet's normal modes",
        (
            Option("type", "type", "default: spheroidal", "spheroidal|toroidal|radial"),
            Option("n", "n", "overtone numbers, such as 0-9", "LIST", integers),
            Option("l", "l", "angular orders, such as 2-100", "LIST", integers),
            Option("max-frequency", "max_frequency_mhz", "in mHz; --n and --l then default to all", "NUMBER", number),
            *_SETTINGS,
        ),
    ),
)


class SurfaceWaveMethods(Computing):
    def dispersion(
        self,
        model: ModelLike,
        *,
        periods_s: ArrayLike | None = None,
        frequencies_hz: ArrayLike | None = None,
        wave: Wave | Sequence[Wave] = "rayleigh",
        modes: ArrayLike = 0,
        earth: Literal["flat", "sphere"] | None = None,
        gravity: Gravity | None = None,
        elastic: bool = False,
        gravitational_constant_m3_kg_s2: float | None = None,
        tolerance: float | None = None,
        eigenfunctions: bool = False,
        eigenfunction_depths_km: ArrayLike | None = None,
        kernels: bool = False,
        save_as: str | None = None,
    ) -> Result:
        """Phase and group velocity: a row for each root, by wave, by mode and then by rising period.

        On a sphere, gravity defaults to full, its constant to 6.6743e-11 and the tolerance to 1e-6. The model's Q is
        used unless `elastic`. `eigenfunctions` and `kernels` fill the tables of those names in `Result.tables`. With
        `save_as`, the result is also stored as a one-case sweep.
        """
        fields = {
            "wave": wave,
            "modes": modes,
            "periods_s": periods_s,
            "frequencies_hz": frequencies_hz,
            "earth": earth,
            "gravity": gravity,
            "elastic": elastic,
            "gravitational_constant_m3_kg_s2": gravitational_constant_m3_kg_s2,
            "tolerance": tolerance,
            "eigenfunctions": eigenfunctions,
            "eigenfunction_depths_km": eigenfunction_depths_km,
            "kernels": kernels,
        }
        return self._compute("dispersion", model, fields, save_as)

    def modes(
        self,
        model: ModelLike,
        *,
        type: Literal["spheroidal", "toroidal", "radial"] = "spheroidal",
        n: ArrayLike | None = None,
        l: ArrayLike | None = None,
        max_frequency_mhz: float | None = None,
        gravity: Gravity | None = None,
        elastic: bool = False,
        gravitational_constant_m3_kg_s2: float | None = None,
        tolerance: float | None = None,
        eigenfunctions: bool = False,
        eigenfunction_depths_km: ArrayLike | None = None,
        kernels: bool = False,
        save_as: str | None = None,
    ) -> Result:
        """Normal modes: a row for each, by n and then by l.

        With `max_frequency_mhz`, `n` and `l` default to all. The other arguments are those of `dispersion`.
        """
        fields = {
            "type": type,
            "n": n,
            "l": l,
            "max_frequency_mhz": max_frequency_mhz,
            "gravity": gravity,
            "elastic": elastic,
            "gravitational_constant_m3_kg_s2": gravitational_constant_m3_kg_s2,
            "tolerance": tolerance,
            "eigenfunctions": eigenfunctions,
            "eigenfunction_depths_km": eigenfunction_depths_km,
            "kernels": kernels,
        }
        return self._compute("modes", model, fields, save_as)
