"""Every wave that arises from given ones by a few more reflections and conversions."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.codes import MOST_CODES, MOST_EVENTS, Event, RayError, WaveCode
from seisweep_kernels.rays3d.fan import SEARCH_TOLERANCE
from seisweep_kernels.rays3d.tracer import Tracer
from seisweep_kernels.rays3d.tracing import KEEP_CROSSINGS

_AT_INTERFACE = (r.Ending.FREE_SURFACE, r.Ending.POST_CRITICAL, r.Ending.FLUID)


def generate(tracer: Tracer, codes: list[WaveCode], order: int, launch: Callable[[int], Floats]) -> list[WaveCode]:
    """The codes, and those of their descendants that some ray from `launch(wave)` follows to its end."""
    found, generation = dict.fromkeys(codes), codes
    for depth in range(order + 1 if order else 0):
        children: list[WaveCode] = []
        for code in generation:
            ends, (rays, met) = tracer.paths(launch(code.first), code, KEEP_CROSSINGS, tolerance=SEARCH_TOLERANCE)
            if (ends[:, r.STAGE] == len(code.events)).any():
                found[code] = None
                children += _children(tracer, code, ends, rays, met) if depth < order else ()
            if len(found) > MOST_CODES or len(children) > 4 * MOST_CODES:
                raise RayError("order", f"that makes over {MOST_CODES:,} waves; lower it, or name the waves")
        generation = [child for child in dict.fromkeys(children) if child not in found]
    return list(found)


def _children(tracer: Tracer, code: WaveCode, ends: Floats, rays: np.ndarray, met: Floats) -> Iterator[WaveCode]:
    is_last = np.append(rays[1:] != rays[:-1], True)[: len(rays)]
    following_legs = np.where(is_last, ends[rays, r.LEG], np.roll(met[:, r.LEG], -1))
    at_interface = (following_legs > met[:, r.LEG]) | (is_last & np.isin(ends[rays, r.ENDING], _AT_INTERFACE))
    chosen = at_interface & (met[:, r.STAGE] == len(code.events)) & (met[:, r.LENGTH] > 0)
    meetings = Counter(zip(met[chosen, r.SURFACE].astype(int).tolist(), rays[chosen].tolist(), strict=True))
    most = {surface: count for (surface, _), count in sorted(meetings.items(), key=lambda item: (item[0][0], item[1]))}
    for surface, count in most.items():
        name = tracer.surface_names[surface]
        for passes in range(min(count, MOST_EVENTS - len(code.events))):
            for reflects, outgoing in ((True, code.last), (True, 1 - code.last), (False, 1 - code.last)):
                yield code.then(*[Event(name, False, code.last)] * passes, Event(name, reflects, outgoing))
