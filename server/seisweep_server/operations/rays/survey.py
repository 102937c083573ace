"""Finds the rays that a request asks for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.blocks import Blocks, Grid
from seisweep_kernels.earth.coordinates import heading, unit
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.codes import WaveCode
from seisweep_kernels.rays3d.fan import first_mesh
from seisweep_kernels.rays3d.generation import generate
from seisweep_kernels.rays3d.interfaces import LEAST_SPEED_KM_S
from seisweep_kernels.rays3d.sites import Sites
from seisweep_kernels.rays3d.sources import line_source, point_source, surface_source
from seisweep_kernels.rays3d.structure import Structure
from seisweep_kernels.rays3d.tracer import DEFAULT_TOLERANCE, Tracer
from seisweep_kernels.rays3d.two_point import Arrivals, two_point_rays
from seisweep_proto.fields import enum_word
from seisweep_proto.v1.rays_pb2 import Rays
from seisweep_server.errors import InvalidFieldError
from seisweep_server.models.blocks import point_of
from seisweep_server.operations.checks import optional
from seisweep_server.operations.rays import scene

MAX_RAYS = 300_000

_SHADOW = "in shadow: no such ray reaches the receiver"
_OBSTRUCTED = "in shadow: the ray would have to leave its block, or the model, on the way"
_EXHAUSTED = "the wavefront folds more finely than the fan resolves: some arrivals may be missing"


class Missing(NamedTuple):
    receiver: int | None
    wave: str | None
    reason: str


class Bundle(NamedTuple):
    """The rays of one wave code."""

    code: WaveCode
    starts: Floats  # records
    ends: Floats
    receivers: Integers | None = None


@dataclass
class Survey:
    tracer: Tracer
    source: Sites
    receivers: Sites | None = None
    is_point_source: bool = True
    codes: list[WaveCode] = field(default_factory=list)  # of two-point rays, whether or not any arrived
    bundles: list[Bundle] = field(default_factory=list)
    missing: list[Missing] = field(default_factory=list)

    def add(self, bundle: Bundle) -> None:
        self.bundles += [bundle] if len(bundle.ends) else []
        if sum(len(bundle.ends) for bundle in self.bundles) > MAX_RAYS:
            raise InvalidFieldError("wave", f"there are over {MAX_RAYS:,} rays; ask for fewer at a time")


def survey(model: Any, request: Rays) -> Survey:
    ends = np.array([point_of(request.source_at), point_of(request.source_to)])
    points = scene.receiver_points(request.receivers)
    reach_km = scene.reach_of(ends, points)
    if not request.HasField("receivers") and not isinstance(model, Blocks):
        reach_km += optional(request, "max_time_s", 100.0) * float(model.vp_km_s.max())
    blocks = scene.blocks_of(model, enum_word(request, "earth"), reach_km)
    watched = {scene.surface_index(blocks, "surfaces", name) for name in request.surfaces}
    structure = Structure(blocks, () if blocks.is_stratified else sorted(watched))
    tracer = Tracer(
        structure, optional(request, "tolerance", DEFAULT_TOLERANCE), optional(request, "max_time_s", np.inf)
    )
    codes = scene.codes_of(blocks, request.wave or ["P"])
    if not request.HasField("receivers"):
        result = _shoot(tracer, request, codes, ends)
    else:
        coordinates = scene.coordinates_of(request.receivers)
        source = scene.source_sites(structure, scene.places_of(structure.frame, "source_at", ends[:1], coordinates))
        places = scene.places_of(structure.frame, "receivers", points, coordinates)
        receivers, unusable = scene.receiver_sites(structure, places, request.receivers_on)
        result = connect(tracer, source, receivers, unusable, codes, request.order)
    result.missing[:0] = [Missing(None, None, note) for note in scene.notes_on(model)]
    return result


def _expanded(tracer: Tracer, source: Sites, codes: list[WaveCode], order: int) -> list[WaveCode]:
    """The codes, and those that arise from them at a point source."""
    structure = tracer.structure
    directions = first_mesh(structure.model.is_stratified)[1] @ structure.frame.local_axes(source.places[0])
    return _generated(tracer, codes, order, lambda wave: point_source(structure, source, directions, wave))


def _generated(tracer: Tracer, codes: list[WaveCode], order: int, launch: Callable[[int], Floats]) -> list[WaveCode]:
    def live(wave: int) -> Floats:
        starts = launch(wave)
        starts[:, r.STOP_TIME] = tracer.max_time_s
        return starts[tracer.structure.blocks_of(r.cells_of(starts)) >= 0]

    codes = generate(tracer, codes, order, live)
    if any(r.S_WAVE in (code.first, *(event.outgoing for event in code.events)) for code in codes):
        for block in tracer.structure.model.blocks:
            vs = block.resolved("vs")
            if isinstance(vs.base, Grid) and vs.offset + vs.factor * vs.base.range[0] <= 0 < vs.base.range[1]:
                complaint = f"S rays cannot cross the block {block.name!r}, whose grid mixes fluid and solid"
                raise InvalidFieldError("wave", f"{complaint}: part them by a surface")
    return codes


def connect(
    tracer: Tracer, source: Sites, receivers: Sites, unusable: dict[int, str], codes: list[WaveCode], order: int
) -> Survey:
    """A wave that was named is missed at each receiver that it does not reach, and the others only all together."""
    result, rows = Survey(tracer, source, receivers), np.setdiff1d(np.arange(len(receivers)), list(unusable))
    result.missing += [Missing(row, None, reason) for row, reason in unusable.items()]
    reached, shadow = np.zeros(len(receivers), bool), _shadow(tracer)
    result.codes = _expanded(tracer, source, codes, order) if len(rows) else []
    for code in result.codes:
        arrivals = two_point_rays(tracer, source, receivers[rows], code)
        result.add(Bundle(code, arrivals.starts, arrivals.ends, rows[arrivals.receivers]))
        reached[rows[arrivals.receivers]] = True
        if not arrivals.is_exhaustive:
            result.missing.append(Missing(None, str(code), _EXHAUSTED))
        if not order:
            absent = _absences(tracer, source, receivers[rows], code, arrivals)
            result.missing += [Missing(int(rows[row]), str(code), reason) for row, reason in absent]
    result.missing += [Missing(int(row), None, shadow) for row in rows[~reached[rows]] if order]
    result.missing.sort(key=lambda missing: -1 if missing.receiver is None else missing.receiver)
    return result


def _shadow(tracer: Tracer) -> str:
    return (
        _SHADOW
        if tracer.max_time_s == np.inf
        else f"in shadow, or late: no such ray arrives by {tracer.max_time_s:g} s"
    )


def _absences(
    tracer: Tracer, source: Sites, receivers: Sites, code: WaveCode, arrivals: Arrivals
) -> Iterator[tuple[int, str]]:
    structure = tracer.structure

    def are_fluid(sites: Sites) -> np.ndarray:
        return (
            np.maximum(*(structure.material(cells, sites.places, 2)[1] for cells in sites.cells.T)) < LEAST_SPEED_KM_S
        )

    rows = np.setdiff1d(np.arange(len(receivers)), arrivals.receivers)
    reasons = np.where(np.isin(rows, arrivals.obstructed), _OBSTRUCTED, _shadow(tracer)).astype(object)
    if not code.events:
        apart_km = np.linalg.norm(receivers.places[rows] - source.places, axis=1)
        reasons[apart_km < 1e-9 * structure.size_km] = "the receiver is at the source"
    if code.last == r.S_WAVE:
        reasons[are_fluid(receivers[rows])] = "the receiver is in a fluid, which carries no S"
    if code.first == r.S_WAVE and are_fluid(source)[0]:
        reasons[:] = "the source is in a fluid, which carries no S"
    return zip(rows.tolist(), reasons, strict=True)


def _shoot(tracer: Tracer, request: Rays, codes: list[WaveCode], ends: Floats) -> Survey:
    structure, frame = tracer.structure, tracer.structure.frame
    count = int(optional(request, "source_points", 2)) if request.HasField("source_to") else 1
    azimuths_deg = np.array(request.azimuths_deg or [0.0])
    if (total := count * max(len(request.takeoffs_deg), 1) * len(azimuths_deg) * len(codes)) > MAX_RAYS:
        raise InvalidFieldError("takeoffs_deg", f"that makes {total:,} rays; the limit is {MAX_RAYS:,}")
    first = scene.places_of(frame, "source_at", ends[:1], frame.coordinates)[0]
    last = scene.places_of(frame, "source_to", ends[1:], frame.coordinates)[0] if count > 1 else first
    if count > 1 and np.linalg.norm(last - first) < 1e-9 * structure.size_km:
        raise InvalidFieldError("source_to", "must differ from source_at")
    places = np.linspace(first, last, count)
    if request.source_surface:
        sites, launch = _from_surface(structure, request.source_surface, places)
    else:
        local = heading(np.array(request.takeoffs_deg)[:, None], azimuths_deg).reshape(-1, 3)
        sites = scene.source_sites(structure, places)[np.repeat(np.arange(count), len(local))]
        directions = (local @ frame.local_axes(places)).reshape(-1, 3)
        along = unit(last - first) if count > 1 else None
        if along is not None and np.abs(directions @ along).max() > 1 - 1e-12:
            raise InvalidFieldError("takeoffs_deg", "a ray cannot leave a line source along the line")

        def launch(wave: int) -> Floats:
            if along is None:
                return point_source(structure, sites, directions, wave)
            return line_source(sites, along, directions, wave)

    result = Survey(tracer, sites, is_point_source=count == 1 and not request.source_surface)
    for code in _generated(tracer, codes, request.order, launch):
        starts = launch(code.first)
        # A ray aimed into free space starts beneath the surface, and ends at once.
        starts[:, r.CELL] = np.where(structure.blocks_of(r.cells_of(starts)) < 0, sites.cells[:, 0], starts[:, r.CELL])
        starts[:, r.STOP_TIME] = tracer.max_time_s
        finals = tracer.trace(starts, code)
        exists = finals[:, r.SPEED] > 0
        if not exists.all():
            result.missing.append(Missing(None, str(code), "the source is in a fluid, which carries no S"))
        exists &= (finals[:, r.STAGE] == len(code.events)) | (code in codes)
        result.add(Bundle(code, starts, finals) if exists.all() else Bundle(code, starts[exists], finals[exists]))
    return result


def _from_surface(structure: Structure, name: str, places: Floats) -> tuple[Sites, Callable[[int], Floats]]:
    surface = scene.surface_index(structure.model, "source_surface", name)
    side, on = np.sign(structure.jets(surface, places[:1])[0, 0]), structure.project(surface, places)
    if not side or np.isnan(on).any():
        raise InvalidFieldError("source_at", f"must lie near the surface {name!r}, on the side to which rays leave")
    sites = scene.source_sites(structure, on)
    return sites, lambda wave: surface_source(structure, surface, sites, side, wave)
