"""`dispersion` and `modes`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from seisweep._notation import integers, number, numbers
from seisweep._operations.command import Command, Computing, ModelLike, Option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from seisweep._table import Result

Gravity = Literal["full", "reduced", "cowling", "none"]

_SETTINGS = (
    Option("gravity", "gravity", "how much of gravity acts (default: full)", "full|reduced|cowling|none"),
    Option("elastic", "elastic", "ignore the model's Q"),
    Option("gravitational-constant", "gravitational_constant_m3_kg_s2", "in SI (default: 6.6743e-11)", "G", number),
    Option("tolerance", "tolerance", "relative accuracy, 1e-9 to 1e-3 (default: 1e-6)", "NUMBER", number),
)

COMMANDS = (
    Command(
        "dispersion",
        "phase and group velocity of surface waves",
        (
            Option("wave", "wave", "default: rayleigh", "rayleigh|love"),
            Option("modes", "modes", "mode numbers, such as 0-4 (default: 0)", "LIST", integers),
            Option("periods", "periods_s", "in s, such as 20,50 or 20:200:37", "LIST", numbers),
            *_SETTINGS,
        ),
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
        periods_s: ArrayLike,
        wave: Literal["rayleigh", "love"] = "rayleigh",
        modes: ArrayLike = 0,
        gravity: Gravity | None = None,
        elastic: bool = False,
        gravitational_constant_m3_kg_s2: float | None = None,
        tolerance: float | None = None,
        save_as: str | None = None,
    ) -> Result:
        """Phase and group velocity: a row for each root, by mode and then by rising period.

        Gravity defaults to full, the constant to 6.6743e-11 and the tolerance to 1e-6. The model's Q is used unless
        `elastic`. With `save_as`, the result is also stored as a one-case sweep.
        """
        fields = {
            "wave": wave,
            "modes": modes,
            "periods_s": periods_s,
            "gravity": gravity,
            "elastic": elastic,
            "gravitational_constant_m3_kg_s2": gravitational_constant_m3_kg_s2,
            "tolerance": tolerance,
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
        }
        return self._compute("modes", model, fields, save_as)
