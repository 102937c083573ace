"""Phase names, in the grammar of the TauP Toolkit (Crotwell, Owens and Ritsema, 1999), for any planet."""

import functools
import itertools
import re
from typing import NamedTuple

MANTLE, OUTER_CORE, INNER_CORE = range(3)
MOST_LETTERS = 100

_DIRECT_P = "p P Pn Pdiff PKP PKiKP PKIKP"
_DIRECT_S = "s S Sn Sdiff SKS SKIKS"
_MORE_P = f"{_DIRECT_P} PcP pP pPdiff pPKP pPKIKP pPKiKP sP sPdiff sPKP sPKIKP sPKiKP"
_MORE_S = f"{_DIRECT_S} sS sSdiff sSKS sSKIKS ScS pS pSdiff pSKS pSKIKS"
_BASIC = f"{_MORE_P} {_MORE_S} ScP SKP SKIKP PKKP PKIKKIKP SKKP SKIKKIKP PP PKPPKP PKIKPPKIKP"
_ALL = f"{_BASIC} SKiKP PcS PKS PKIKS PKKS PKIKKIKS SKKS SKIKKIKS SKSSKS SKIKSSKIKS SS SP PS"
GROUPS = {
    name: tuple(members.split())
    for name, members in {
        "ttp": _DIRECT_P,
        "tts": _DIRECT_S,
        "ttp+": _MORE_P,
        "tts+": _MORE_S,
        "ttbasic": _BASIC,
        "ttall": _ALL,
    }.items()
}
# The earliest arrival of the first list, or, where that has none, of the second.
FIRST_ARRIVALS = {
    "first_P": (("p", "P", "Ped", "Pdiff"), ("PKP", "PKIKP")),
    "first_S": (("s", "S", "Sed", "Sdiff"), ("SKS", "SKIKS")),
}

_NUMBER = r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)"
_LEG = re.compile(rf"([PSKIJpskyj])(?:(g|ed)|({_NUMBER}|m)?(n|diff?))?")
_JUNCTION = re.compile(rf"([v^]?)({_NUMBER}|[mci])|")
_REGION_TOPS = ("surface", "c", "i")


class PhaseNameError(ValueError):
    """The name describes no path in any planet."""


class Junction(NamedTuple):
    """Where a leg starts or ends. `place` is source, receiver, surface, m, c, i or a depth in km as it was written."""

    place: str
    arrives_down: bool
    leaves_down: bool


class Leg(NamedTuple):
    letter: str
    suffix: str  # g, ed, n, diff or nothing
    glides_on: str  # the place along which a head or diffracted wave runs

    @property
    def wave(self) -> str:
        return "S" if self.letter in "SsJj" else "P"

    @property
    def region(self) -> int:
        return MANTLE if self.letter in "PSps" else OUTER_CORE if self.letter in "Kk" else INNER_CORE

    @property
    def rises(self) -> bool:
        return self.letter.islower()


class Phase(NamedTuple):
    """Leg k runs from junction k to junction k + 1. A name such as 4kmps has a speed, and neither."""

    name: str  # without its branch
    legs: tuple[Leg, ...] = ()
    junctions: tuple[Junction, ...] = ()
    branch: str = ""  # ab, bc or ac
    speed_km_s: float = 0.0

    @property
    def core_branches(self) -> tuple[str, ...]:
        """The names of the parts of a phase that turns in the outer core: before its caustic, and after it."""
        letters = "".join(leg.letter + leg.suffix for leg in self.legs)
        if not re.search("[PS]K+[PSps]", letters) or re.search("[ic]", self.name.replace("dif", "")):
            return ()
        return ("ab", "bc") if re.search("PK|K[Pp]", letters) else ("ac",)


def standard_name(name: str) -> str:
    """A group's name may be in any case, and "first P" may have a space, a dash or an underscore."""
    if first := re.fullmatch(r"first[ _-]?([ps])", name, re.IGNORECASE):
        return f"first_{first[1].upper()}"
    return name.lower() if name.lower() in GROUPS else name


@functools.lru_cache(maxsize=1024)
def parse_phase(name: str) -> Phase:
    if not 0 < len(name) <= MOST_LETTERS:
        raise PhaseNameError(f"a name has 1 to {MOST_LETTERS} characters")
    if speed := re.fullmatch(rf"({_NUMBER})kmps", name):
        if not 1e-6 <= float(speed[1]) <= 1e6:
            raise PhaseNameError("the speed must be from 1e-6 to 1e6 km/s")
        return Phase(name, speed_km_s=float(speed[1]))
    name = name.replace("P'", "PKP").replace("S'", "SKS")
    if (branch := name[-2:]) not in ("ab", "bc", "ac", "cd", "df"):
        return _parse_legs(name)
    phase = _parse_legs(name[:-2])
    if not phase.core_branches:
        raise PhaseNameError(f"the branch {branch} is for a phase that turns in the outer core")
    if branch in ("cd", "df"):
        return _parse_legs(phase.name.replace("K", "KiK" if branch == "cd" else "KIK"))
    if branch not in phase.core_branches:
        raise PhaseNameError(f"the branches of {phase.name} are {', '.join(phase.core_branches)}, cd and df")
    return phase._replace(branch=branch)


def _parse_legs(name: str) -> Phase:
    legs, marks, at = [], [], 0
    while True:
        if not (found := _LEG.match(name, at)):
            where = f"at {name[at:]!r}" if name[at:] else "at its end"
            raise PhaseNameError(f"{where} there must be a leg: P, S, p, s, K, I or J")
        legs.append(_leg(*found.groups("")))
        if found.end() == len(name):
            break
        mark = _JUNCTION.match(name, found.end())
        assert mark is not None
        marks.append(mark.groups(""))
        at = mark.end()
    junctions = (
        Junction("source", not legs[0].rises, not legs[0].rises),
        *(_junction(*pair, *mark) for pair, mark in zip(itertools.pairwise(legs), marks, strict=True)),
        Junction("receiver", legs[-1].suffix == "ed", legs[-1].suffix == "ed"),
    )
    for count, (leg, (start, end)) in enumerate(zip(legs, itertools.pairwise(junctions), strict=True), 1):
        if leg.rises and start.leaves_down:
            raise PhaseNameError(f"leg {count}, {leg.letter}, only rises, but would have to start downwards")
        if not start.leaves_down and (end.arrives_down or leg.glides_on):
            raise PhaseNameError(f"leg {count}, {leg.letter}, starts upwards and cannot turn down")
        if leg.suffix == "ed" and not end.arrives_down:
            raise PhaseNameError(f"leg {count}, {leg.letter}ed, only descends, but would have to end upwards")
    return Phase(name, tuple(legs), junctions)


def _leg(letter: str, limit: str, place: str, glide: str) -> Leg:
    leg = Leg(letter, limit or glide.replace("diff", "dif").replace("dif", "diff"), place)
    if leg.suffix == "g" and leg.region != MANTLE:
        raise PhaseNameError("g follows P or S")
    if not glide or place:
        return leg
    if leg.region == INNER_CORE or (glide == "n" and leg.region == OUTER_CORE):
        raise PhaseNameError(f"{letter}{glide} needs the depth of its boundary, as in {letter}5000{glide}")
    return leg._replace(glides_on="m" if glide == "n" else _REGION_TOPS[leg.region + 1])


def _junction(before: Leg, after: Leg, side: str, place: str) -> Junction:
    step = after.region - before.region
    if step and (place or abs(step) > 1):
        raise PhaseNameError(f"{after.letter} cannot follow {before.letter}{side}{place}")
    if step:
        return Junction(_REGION_TOPS[max(before.region, after.region)], step > 0, step > 0)
    if not place:
        if before.suffix == "ed" and after.glides_on:
            return Junction(after.glides_on, True, True)
        return Junction(_REGION_TOPS[before.region], False, True)
    lies_in = {"m": MANTLE, "c": MANTLE + (side == "^"), "i": OUTER_CORE + (side == "^")}
    if lies_in.get(place, before.region) != before.region:
        raise PhaseNameError(f"{before.letter} cannot meet {side}{place}")
    if side == "^":
        return Junction(place, False, True)
    rising = before.rises or after.rises
    if side == "v" or place in "ci" or (place == "m" and not rising):
        return Junction(place, True, False)
    return Junction(place, not rising, not rising)
