"""The tables of a survey's rays."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.isotropy import AVERAGED
from seisweep_kernels.threads import mapped
from seisweep_kernels.travel_times.geography import along_great_circle, folded
from seisweep_kernels.travel_times.integrals import DEFICIT, DISTANCE, DISTANCE_BY_P, KNOT, T_STAR, TIME
from seisweep_kernels.travel_times.paths import ray_path
from seisweep_kernels.travel_times.phases import parse_phase
from seisweep_kernels.travel_times.rays import Rays, branch_ends
from seisweep_kernels.travel_times.routes import NoRayError, plan_route
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.times.request import members
from seisweep_server.operations.times.survey import Missing, Survey

Columns = dict[str, Any]

_DEG = math.pi / 180
_KEYS = ("phase", "depth_km", "distance_deg", "time_s")
_MOST_PATHS = 20_000
_MOST_PATH_POINTS = 10_000_000
_MOST_PIERCE_POINTS = 1_000_000
_NOWHERE = {"phase": None, "depth_km": math.nan, "distance_deg": math.nan, "takeoff_deg": math.nan, "index": [0]}
_AVERAGED = _NOWHERE | {"reason": AVERAGED}


class _Source(NamedTuple):
    """What one depth gives. `arrivals` has the columns of each of `sets`, and `order` sorts all their rows."""

    sets: list[Rays]
    arrivals: list[Columns]
    order: Integers
    absent: list[Columns]


def tables_of(survey: Survey) -> dict[str, Columns]:
    request = survey.request
    sources = _sources(survey)
    sets = [rays for source in sources for rays in source.sets]
    arrivals = [part for source in sources for part in source.arrivals]
    absent = [_AVERAGED] * survey.is_averaged + [part for source in sources for part in source.absent]
    *firsts, count = itertools.accumulate((len(source.order) for source in sources), initial=0)
    order = np.concatenate([first + source.order for first, source in zip(firsts, sources, strict=True)])
    main = _joined(arrivals, "time_s", order)
    if main and request.HasField("reduction_velocity_km_s"):
        main["reduced_time_s"] = main["time_s"] - main["distance_km"] / request.reduction_velocity_km_s

    tables = {"times": main, "missing": _joined(absent, "index"), "receivers": survey.receivers}
    tables["missing"].pop("index", None)
    if main and request.amplitudes:
        amplitudes = _joined([_amplitude_columns(rays) for rays in sets], "t_star_s", order)
        tables["amplitudes"] = _keys(main, np.arange(count)) | amplitudes
    if main and (request.paths or request.pierce or request.pierce_depths_km):
        tables |= _path_tables(survey, sets, order, main)
    if request.branches:
        tables["branches"] = _joined(list(_branch_columns(survey)), "start_time_s")
    return tables


def _sources(survey: Survey) -> list[_Source]:
    def search(depth_km: float) -> _Source:
        found, missing = survey.search(depth_km)
        return _Source(
            [rays for _, rays in found],
            [_arrival_columns(survey, name, depth_km, rays) for name, rays in found],
            _order(survey, found) if found else np.empty(0, np.int64),
            [_missing_columns(survey, depth_km, each) for each in missing],
        )

    return mapped(search, survey.depths_km, alone=not survey.is_worth_threads)


def _order(survey: Survey, found: list[tuple[str, Rays]]) -> Integers:
    index = np.concatenate([rays.index for _, rays in found])
    if not survey.is_fan:
        return np.lexsort((np.concatenate([rays.numbers[TIME] for _, rays in found]), index))
    names = [name for name, _ in found]
    return np.lexsort((index, np.repeat([names.index(name) for name in names], [len(rays) for _, rays in found])))


def _joined(parts: list[Columns], counted: str, order: Integers | None = None) -> Columns:
    """One part after another. A single value stands for all rows of its part, which has as many as `counted`."""
    ends = np.cumsum([len(part[counted]) for part in parts], dtype=np.int64)
    rows = np.arange(ends[-1] if parts else 0)
    if order is not None:
        rows[order] = rows.copy()
    places, columns = np.split(rows, ends[:-1]), {}
    for name, first in (parts[0] if parts else {}).items():
        columns[name] = np.empty(len(rows), object if isinstance(first, str) else np.asarray(first).dtype)
        for part, place in zip(parts, places, strict=True):
            columns[name][place] = part[name]
    return columns


def _keys(main: Columns, arrivals: Integers) -> Columns:
    return {"arrival": arrivals} | {name: main[name][arrivals] for name in _KEYS}


def _missing_columns(survey: Survey, depth_km: float, missing: Missing) -> Columns:
    asked = {"takeoff_deg": survey.takeoffs_deg} if survey.is_fan else {"distance_deg": survey.distances_deg}
    places = {name: values[missing.index] for name, values in asked.items()}
    known = {"phase": missing.name, "depth_km": depth_km, "reason": missing.reason, "index": missing.index}
    return _NOWHERE | known | places


def _arrival_columns(survey: Survey, name: str, depth_km: float, rays: Rays) -> Columns:
    p, travelled, route = rays.ray_parameter, rays.numbers[DISTANCE], rays.route
    if survey.is_fan:
        distance_deg = folded(travelled) / _DEG
        distance_km = distance_deg * survey.km_per_deg
    else:
        distance_deg, distance_km = survey.distances_deg[rays.index], survey.distances_km[rays.index]
    columns: Columns = {
        "phase": name,
        "depth_km": depth_km,
        "distance_deg": distance_deg,
        "time_s": rays.numbers[TIME],
        "ray_parameter_s_deg": p * _DEG,
        "takeoff_deg": 90.0,
        "incidence_deg": 90.0,
        "branch": rays.names,
        "receiver": rays.index,
        "distance_km": distance_km,
        "travelled_deg": travelled / _DEG,
        "turning_depth_km": rays.turning_depth_km(),
        "dtime_ddistance_s_deg": np.where(_returns(travelled) == (distance_deg > 180), p, -p) * _DEG + 0.0,
        "dtime_ddepth_s_km": 0.0,
        "ddistance_dp_deg2_s": math.nan,
        "spreading_km": math.nan,
    }
    if route is None:
        return columns
    source, receiver = route.source, route.receiver
    cosines = rays.cosine(source), rays.cosine(receiver)
    downward = cosines[0] if source.down else -cosines[0]
    takeoff_deg = np.degrees(np.arctan2(p, downward * source.slowness))
    columns["takeoff_deg"] = survey.takeoffs_deg[rays.index] if survey.is_fan else takeoff_deg
    columns["incidence_deg"] = np.degrees(np.arctan2(p, cosines[1] * receiver.slowness))
    columns["dtime_ddepth_s_km"] = downward / -source.velocity_km_s
    if not route.glides:
        columns["ddistance_dp_deg2_s"] = rays.numbers[DISTANCE_BY_P] / _DEG**2
        columns["spreading_km"] = rays.spreading_km(*cosines)
    return columns


def _returns(travelled_rad: Floats) -> Any:
    """Whether a ray is past the antipode, and on its way back to the source."""
    half_turns = travelled_rad / math.pi
    return half_turns - 2 * np.floor(half_turns / 2) > 1 + 1e-15


def _amplitude_columns(rays: Rays) -> Columns:
    from seisweep_kernels.travel_times.amplitudes import boundary_losses, impedance_ratio

    route, none = rays.route, np.full(len(rays), np.nan)
    flux, psv, sh, amplitude, caustics = none, none, none, none, np.full(len(rays), None)
    if route is not None and not route.glides:
        losses = boundary_losses(route, rays)
        spreading_km = rays.spreading_km(rays.cosine(route.source), rays.cosine(route.receiver))
        flux = np.divide(
            1, spreading_km**2, out=none.copy(), where=spreading_km > 1e-12 * route.source.planet.radius_km
        )
        psv, sh = losses.psv, none if losses.sh is None else losses.sh
        amplitude, caustics = np.abs(psv) * np.sqrt(flux * impedance_ratio(route)), losses.caustics.astype(object)
    return {
        "flux_per_km2": flux,
        "coefficient": np.abs(psv),
        "coefficient_phase_deg": np.angle(psv + 0j, deg=True),
        "sh_coefficient": np.abs(sh),
        "sh_coefficient_phase_deg": np.angle(sh + 0j, deg=True),
        "amplitude_per_km": amplitude,
        "kmah": caustics,
        "t_star_s": rays.numbers[T_STAR] if route is not None and route.source.planet.profile.has_loss else none,
    }


def _path_tables(survey: Survey, sets: list[Rays], order: Integers, main: Columns) -> dict[str, Columns]:
    """A wave of fixed speed has no path."""
    request = survey.request
    field = "paths" if request.paths else "pierce"
    if len(order) > _MOST_PATHS:
        raise InvalidFieldError(field, f"{len(order):,} rays arrive; the limit for their paths is {_MOST_PATHS:,}")
    rays = [(each.route, ray) for each in sets for ray in each.numbers.T]
    arrivals, paths, points, pierced = [], [], 0, 0
    for row, (route, ray) in enumerate(rays[place] for place in order):
        if route is not None:
            arrivals.append(row)
            paths.append(ray_path(route, ray, request.pierce_depths_km))
            points, pierced = points + len(paths[-1].time_s), pierced + int(paths[-1].pierces.sum())
            if points > _MOST_PATH_POINTS or pierced > _MOST_PIERCE_POINTS:
                raise InvalidFieldError(field, "the rays have too many points; ask for fewer at once")
    tables: dict[str, Columns] = {}
    if paths and request.paths:
        tables["paths"] = _keys(main, np.array(arrivals)) | {
            "path_depth_km": [path.depth_km for path in paths],
            "path_distance_deg": [path.distance_rad / _DEG for path in paths],
            "path_time_s": [path.time_s for path in paths],
        }
    if paths and (request.pierce or request.pierce_depths_km):
        depth_km, distance_rad, time_s, is_s_wave = (
            np.concatenate([np.asarray(path[column], float)[path.pierces] for path in paths]) for column in range(4)
        )
        arrival = np.repeat(arrivals, [path.pierces.sum() for path in paths])
        tables["pierce"] = _keys(main, arrival) | {
            "wave": np.array(["P", "S"], object)[is_s_wave.astype(int)],
            "pierce_depth_km": depth_km,
            "pierce_distance_deg": distance_rad / _DEG,
            "pierce_time_s": time_s,
        }
        if survey.receivers:
            azimuth_deg = survey.receivers["azimuth_deg"][main["receiver"][arrival]]
            azimuth_deg += 180 * _returns(main["travelled_deg"][arrival] * _DEG)
            source = request.source_at.latitude_deg, request.source_at.longitude_deg
            places = along_great_circle(*source, azimuth_deg, distance_rad / _DEG)
            tables["pierce"] |= dict(zip(("latitude_deg", "longitude_deg"), places, strict=True))
    return tables


def _branch_columns(survey: Survey) -> Iterator[Columns]:
    """Under the model's own crust. A head, diffracted or surface wave is one straight line, and is left out."""
    names = dict.fromkeys(member for name in survey.names for member in members(name))
    for depth_km in survey.depths_km:
        for name in names:
            phase, planet = parse_phase(name), survey.planet
            if phase.speed_km_s or any(leg.glides_on for leg in phase.legs):
                continue
            with contextlib.suppress(NoRayError):
                route = plan_route(phase, planet, depth_km, survey.request.receiver_depth_km, planet)
                columns: Columns = {"phase": name, "depth_km": depth_km}
                for end, rays in zip(("start", "end"), branch_ends(phase, route), strict=True):
                    columns[f"{end}_ray_parameter_s_deg"] = (rays[KNOT] - rays[DEFICIT]) * _DEG
                    columns[f"{end}_distance_deg"], columns[f"{end}_time_s"] = rays[DISTANCE] / _DEG, rays[TIME]
                yield columns
