"""Wave codes: "P", or "P reflected at moho as S", with any number of reflections and transmissions in order.

An event happens when the ray next meets its surface at an interface. At any other interface the ray is transmitted
and keeps its type.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

MOST_CODES = 1000
MOST_EVENTS = 100

_EVENT = re.compile(r"(?: then| and)? (reflected|transmitted) (?:at|from|through) (\S+)(?: as ([ps]))?(?= |$)", re.I)


class RayError(ValueError):
    """These rays cannot be traced. `field` is the part of the request that is at fault."""

    def __init__(self, field: str, complaint: str) -> None:
        super().__init__(complaint)
        self.field = field


class Event(NamedTuple):
    surface: str
    reflects: bool
    outgoing: int  # 0 for P and 1 for S


@dataclass(frozen=True)
class WaveCode:
    first: int
    events: tuple[Event, ...] = ()

    @classmethod
    def parse(cls, text: str) -> "WaveCode":
        text = " ".join(text.split())
        if text[:1].upper() in ("P", "S"):
            code, position = cls("PS".index(text[0].upper())), 1
            while len(code.events) < MOST_EVENTS and (event := _EVENT.match(text, position)):
                outgoing = "PS".index(event[3].upper()) if event[3] else code.last
                code, position = code.then(Event(event[2], event[1].lower() == "reflected", outgoing)), event.end()
            if position == len(text):
                return code
        raise RayError(
            "wave",
            f"{text[:200]!r} is not a wave code: write P or S, and then up to {MOST_EVENTS} events such as "
            "'reflected at moho' or 'transmitted at moho as S'",
        )

    @property
    def last(self) -> int:
        return self.events[-1].outgoing if self.events else self.first

    def then(self, *events: Event) -> "WaveCode":
        return WaveCode(self.first, (*self.events, *events))

    def __str__(self) -> str:
        words, wave = ["PS"[self.first]], self.first
        for surface, reflects, outgoing in self.events:
            words.append(f"{'reflected' if reflects else 'transmitted'} at {surface}")
            words += [f"as {'PS'[outgoing]}"] if outgoing != wave else []
            wave = outgoing
        return " ".join(words)
