"""The names of rays: their legs from the source, such as P2d-P3d-S3u-S2u-S1u.

A leg is its wave, its layer counted from 1, and d for down, u for up or h for a head wave along its boundary.
"""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from seisweep_kernels.layered.rays.slabs import RayError, Slabs

MAX_LEGS = 1000
_LEG = re.compile(r"([PS])([1-9][0-9]{0,5})([duh])")


class Ray(NamedTuple):
    legs: list[int]
    refractor_km_s: float | None  # the speed of its head wave


def _end(leg: int) -> int:
    return (leg >> 2) + (not leg & 2)


class Namer:
    def __init__(self, slabs: Slabs) -> None:
        self._layers, self._speeds = slabs.layer.tolist(), slabs.speed_km_s.tolist()
        self._reflects = slabs.reflects.tolist()
        self._words = [f"{wave}{layer + 1}{way}" for layer in self._layers for way in "du" for wave in "PS"]
        self._heads = functools.cache(self._head_waves)

    def code(self, legs: Sequence[int], refractor: int = -1) -> str:
        """`refractor` is 2 x slab + wave. Of the places where the ray could follow it, the first turn is named."""
        words = [self._words[leg] for leg in legs]
        if refractor >= 0:
            heads = self._heads(refractor)
            _, _, index, word = min(
                (leg & 2 == after & 2, heads[leg][0], index, heads[leg][1])
                for index, (leg, after) in enumerate(zip(legs, [*legs[1:], legs[-1]], strict=True))
                if leg in heads
            )
            words.insert(index + 1, word)
        # The slabs of one layer make one leg.
        return "-".join([word for word, before in zip(words, ["", *words], strict=False) if word != before])

    def _head_waves(self, refractor: int) -> dict[int, tuple[bool, str]]:
        """By each leg after which a ray can go at a refractor's speed: whether in its own slab, and the word."""
        speed, heads = self._speeds[refractor >> 1][refractor & 1], {}
        for leg in range(len(self._words) - 4):
            beside = [
                (slab == leg >> 2, f"{'PS'[wave]}{self._layers[slab] + 1}h")
                for slab in range(max(_end(leg) - 1, 0), _end(leg) + 1)
                for wave in range(2)
                if self._speeds[slab][wave] == speed
            ]
            if beside and self._reflects[_end(leg)]:
                heads[leg] = min(beside)
        return heads


def parse(code: str) -> list[tuple[int, int, str]]:
    """The wave, the layer from 0 and the way of each leg."""
    words = code.split("-")
    if len(words) > MAX_LEGS:
        raise RayError(f"a ray has {len(words):,} legs; the limit is {MAX_LEGS:,}")
    matches = [_LEG.fullmatch(word) for word in words]
    if None in matches:
        wrong = words[matches.index(None)][:20]
        raise RayError(f"{wrong!r} is not a leg: write P or S, the layer and d, u or h, as in P1d-P2h-S1u")
    parsed = [("PS".index(match[1]), int(match[2]) - 1, match[3]) for match in matches if match]
    if parsed[0][2] == "h" or sum(way == "h" for *_, way in parsed) > 1:
        raise RayError(f"{code}: a ray has at most one leg as a head wave, and not as its first")
    return parsed


def ray_of(slabs: Slabs, code: str) -> Ray:
    """Raises `RayError` if there is no such way from the source to the receivers."""
    parsed, layers = parse(code), slabs.layer.tolist()
    last = max(index for index, (*_, way) in enumerate(parsed) if way != "h")
    level, refractor_km_s = slabs.source, None
    legs: list[int] = []
    for index, (wave, layer, way) in enumerate(parsed):
        name, up = f"{code}: leg {index + 1}", int(way == "u")
        beside = [slab for slab in ((level - 1, level) if way == "h" else (level - up,)) if slab >= 0]
        if not (slab := next((slab + 1 for slab in beside if layers[slab] == layer), 0)):
            where = " or ".join(f"layer {layers[slab] + 1}" for slab in beside)
            raise RayError(f"{name} must be in {where}" if where else f"{name} rises from the surface")
        if not (speed := slabs.speed_km_s[slab - 1, wave]):
            raise RayError(f"{name} is S in a fluid")
        if legs and not slabs.reflects[level] and (way == "h" or legs[-1] & 3 != 2 * up + wave):
            raise RayError(f"{name} leaves a boundary between equal materials, which scatters nothing")
        if way == "h":
            refractor_km_s = float(speed)
            continue
        while level - up >= 0 and layers[level - up] == layer:
            if level - up == len(layers) - 1:
                raise RayError(f"{name} goes down the half-space and never returns")
            legs.append(4 * (level - up) + 2 * up + wave)
            level += 1 - 2 * up
            if index == last and level == slabs.receiver:
                return Ray(legs, refractor_km_s or _last_refractor_km_s(slabs, code, parsed[last + 1 :]))
    raise RayError(f"{code}: the last leg does not reach the receivers, in layer {layers[slabs.receiver] + 1}")


def _last_refractor_km_s(slabs: Slabs, code: str, rest: Sequence[tuple[int, int, str]]) -> float | None:
    """A head wave may run along the receivers' own boundary."""
    for wave, layer, _ in rest:
        for slab in range(max(slabs.receiver - 1, 0), slabs.receiver + 1):
            if slabs.layer[slab] == layer and slabs.reflects[slabs.receiver] and slabs.speed_km_s[slab, wave]:
                return float(slabs.speed_km_s[slab, wave])
        raise RayError(f"{code}: the receivers are on no boundary that carries that head wave")
    return None
