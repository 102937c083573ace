"""A mode's displacement at any depth.

The conditions at all contacts are solved together for the amplitudes of the waves in each layer. A decaying wave is
measured at the contact that it decays from, so no entry of that banded matrix grows with frequency or thickness.
"""

import math

import numpy as np
from scipy.linalg import lapack

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.surface_waves.flat import stack

_HORIZONTAL, _VERTICAL, _NORMAL_TRACTION, _SHEAR_TRACTION = range(4)
_BAND = 5
_SAMPLES_PER_RADIAN, _LEAST_SAMPLES = 4, 4
_E_FOLDS = np.concatenate([np.arange(1, 12) / 4, np.arange(3, 11)])  # where a decaying wave is sampled
_NEGLIGIBLE = 1e-4


class Eigenfunction:
    """`layers` is the table that `stack.prepare` filled, and `decay` the root that the search found."""

    def __init__(self, layers: Floats, love: bool, period_s: float, reference_period_s: float, decay: float) -> None:
        self._love, self._omega = love, 2 * math.pi / period_s
        self._thickness_km = np.append(layers[:-1, stack.THICKNESS], np.inf)
        self._tops_km = np.append(0.0, np.cumsum(self._thickness_km[:-1])).round(12)
        self._solid = solid = layers[:, stack.RIGIDITY] > 0
        self._top = int(solid.argmax())
        self._moving = (solid & (np.cumsum(~solid) == self._top)) | (not love)

        log_frequency = 2 / math.pi * math.log(reference_period_s / period_s)
        stiffening = 1 + log_frequency * layers[:, [stack.P_LOSS, stack.S_LOSS]]
        slowness2 = layers[:, [stack.P_SLOWNESS2, stack.S_SLOWNESS2]] / stiffening
        cut_off = slowness2[-1, int(solid[-1] and not love)] * self._moving[-1]
        self._density, self._rigidity = layers[:, stack.DENSITY], layers[:, stack.RIGIDITY] * stiffening[:, 1]
        self._slowness2 = cut_off + decay**2
        self._vertical2 = decay**2 + (cut_off - slowness2)  # [layer, P or S]
        if love:
            self._vertical2 = self._vertical2[:, :1] * layers[:, [stack.ANISOTROPY]]
        self._present = self._moving[:, None] if love else np.column_stack([self._moving, solid])
        self._amplitudes = self._solve()

    def shape(self, depths_km: Floats | None = None) -> tuple[Floats, Floats, Floats]:
        """Depth, vertical and horizontal displacement. The largest is 1, and their ratio is positive if retrograde.

        A given depth on a contact is just below it. The default depths have both sides of a contact that slips.
        """
        layer, below_top_km = self._samples()
        motion = self._motion(layer, below_top_km)
        top = motion[_HORIZONTAL if self._love else _VERTICAL, np.searchsorted(layer, self._top)]
        scale = math.copysign(1 / np.abs(motion).max(), top)
        if depths_km is None:
            depths_km, motion = (self._tops_km[layer] + below_top_km).round(12), scale * motion
            kept = np.abs(np.diff(motion, prepend=np.inf)).max(axis=0) > 1e-6
            kept |= np.diff(depths_km, prepend=np.inf) != 0
            kept[np.flatnonzero(np.abs(motion).max(axis=0) > _NEGLIGIBLE)[-1] + 2 :] = False
            depths_km, motion = depths_km[kept], motion[:, kept]
        else:
            layer = np.searchsorted(self._tops_km, depths_km, side="right") - 1
            motion = scale * self._motion(layer, depths_km - self._tops_km[layer])
        return depths_km, motion[_VERTICAL] + 0.0, motion[_HORIZONTAL] + 0.0

    def _motion(self, layer: Integers, below_top_km: Floats) -> Floats:
        return np.einsum("fpa,pa->fp", self._fields(layer, below_top_km)[:2], self._amplitudes[layer])

    def _fields(self, layer: Integers, below_top_km: Floats) -> Floats:
        """[field, point, amplitude]: each wave of a layer has two amplitudes."""
        a, z = self._vertical2[layer], self._omega * below_top_km[:, None]
        length = self._omega * self._thickness_km[layer, None]
        rate = np.sqrt(np.abs(a)) + 1e-100
        steep = (a > 0) & (rate * length > 1)
        down, up = np.exp(-rate * z), np.exp(-rate * np.maximum(length - z, 0.0))
        gentle = np.where(steep, 0.0, np.sqrt(a + 0j) + 1e-100) * z
        cosh, sinh = np.cosh(gentle).real, (np.sinh(gentle) / (np.sqrt(a + 0j) + 1e-100)).real
        value = np.where(steep, [down, up], [cosh, sinh]).transpose(1, 2, 0)
        slope = np.where(steep, [-rate * down, rate * up], [a * sinh, cosh]).transpose(1, 2, 0)
        density, rigidity, none = self._density[layer, None], self._rigidity[layer, None], 0 * value[:, 0]
        if self._love:
            return np.array([value[:, 0], none, none, rigidity * slope[:, 0]])
        f, df = np.hstack([value[:, 0], none]), np.hstack([slope[:, 0], none])
        g, dg = np.hstack([none, value[:, 1]]), np.hstack([none, slope[:, 1]])
        slowness = math.sqrt(self._slowness2)
        along, vertical = slowness * (f - dg), df - self._slowness2 * g
        normal, shear = (
            2 * rigidity * slowness * along - density * f,
            slowness * (2 * rigidity * vertical + density * g),
        )
        return np.array([along, vertical, normal, shear])

    def _solve(self) -> Floats:
        """[layer, amplitude], by inverse iteration."""
        count = len(self._tops_km)
        unknown = np.repeat(self._present, 2, axis=1)
        unknown[-1, 1::2] = False  # nothing comes up from below
        place = (np.cumsum(unknown) - 1).reshape(unknown.shape)

        # Contact i is the top of layer i. Its equations are [contact, field, amplitude above or below].
        below = self._fields(np.arange(count), np.zeros(count))
        above = np.zeros_like(below)
        above[:, 1:] = self._fields(np.arange(count - 1), self._thickness_km[:-1])
        equations = np.concatenate([-above, below], axis=2).transpose(1, 0, 2)
        takes_part = np.hstack([np.vstack([np.zeros_like(unknown[0]), unknown[:-1]]), unknown])
        shears = self._solid & self._moving
        sheared_above = np.append(False, shears[:-1])
        holds = np.zeros((count, 4), bool)
        holds[:, _HORIZONTAL], holds[:, _SHEAR_TRACTION] = shears & sheared_above, shears | sheared_above
        holds[1:, _VERTICAL] = holds[:, _NORMAL_TRACTION] = not self._love
        contact = np.nonzero(holds)[0]
        entries = equations[holds] * takes_part[contact]
        entries /= np.abs(entries).max(axis=1, keepdims=True) + 1e-300

        row, slot = np.nonzero(entries)
        column = np.hstack([np.roll(place, 1, axis=0), place])[contact[row], slot]
        band = np.zeros((3 * _BAND + 1, len(entries)))
        band[2 * _BAND + row - column, column] = entries[row, slot]
        factors, pivots, _ = lapack.dgbtrf(band, _BAND, _BAND)
        factors[2 * _BAND, factors[2 * _BAND] == 0] = 1e-17
        vector = np.cos(np.arange(len(entries), dtype=float))
        for transposed in (1, 0, 1, 0):  # the second round cleans the faintest tails
            vector = lapack.dgbtrs(factors, _BAND, _BAND, vector, pivots, trans=transposed)[0]
            vector /= np.abs(vector).max()
        return np.where(unknown, vector[place], 0.0)

    def _samples(self) -> tuple[Integers, Floats]:
        """Layers and depths within them that follow every wave's oscillation or decay."""
        rates = np.where(self._present, self._omega * np.sqrt(np.abs(self._vertical2)), 0.0)
        decaying = self._present & (self._vertical2 > 0)
        span_km = np.append(self._thickness_km[:-1], 0.0)
        radians = np.where(decaying, 0.0, rates).max(axis=1) * span_km
        steps = np.maximum(np.ceil(_SAMPLES_PER_RADIAN * radians), _LEAST_SAMPLES).astype(int)
        layer = np.repeat(np.arange(len(steps)), steps + 1)
        share = (np.arange(len(layer)) - np.searchsorted(layer, layer)) / steps[layer]

        steep, wave = np.nonzero(decaying & (rates > 1 / self._thickness_km[:, None]))
        from_contact_km = _E_FOLDS / rates[steep, wave, None]
        steep = np.broadcast_to(steep[:, None], from_contact_km.shape)
        inside = from_contact_km < 0.5 * self._thickness_km[steep]
        steep, from_contact_km = steep[inside], from_contact_km[inside]
        points = np.hstack(
            [
                [layer, share * span_km[layer]],
                [steep, from_contact_km],
                [steep, np.maximum(span_km[steep] - from_contact_km, 0.0)],
            ]
        )
        layer, below_top_km = points[:, np.lexsort(points[::-1])]
        return layer.astype(int), below_top_km
