"""Rays as tables."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.earth.coordinates import Frame, angles_of
from seisweep_kernels.rays3d import amplitudes, paraxial
from seisweep_kernels.rays3d import records as r
from seisweep_kernels.rays3d.derivatives import time_derivatives
from seisweep_kernels.rays3d.sites import sites_within
from seisweep_kernels.rays3d.tracer import MOST_POINTS
from seisweep_kernels.rays3d.tracing import KEEP_ALL
from seisweep_proto.v1.rays_pb2 import Rays
from seisweep_server.errors import InvalidFieldError
from seisweep_server.operations.rays import scene, tables
from seisweep_server.operations.rays.section import add_section
from seisweep_server.operations.rays.survey import Bundle, Missing, Survey

_Columns = dict[str, Any]
_LEAST_PATH_STEPS = 32
_MOST_DERIVATIVES = 20_000_000
_ENDINGS = np.array([ending.word for ending in r.Ending], object)


def tables_of(survey: Survey, request: Rays) -> dict[str, _Columns]:
    result: dict[str, _Columns] = {
        "missing": dict(zip(Missing._fields, zip(*survey.missing, strict=True), strict=False))
    }
    if not survey.bundles:
        return result
    parts: dict[str, list[_Columns]] = {"rays": [_rays(survey, bundle) for bundle in survey.bundles]}
    stops = np.cumsum([len(bundle.ends) for bundle in survey.bundles])
    ranks = np.arange(stops[-1])
    if survey.receivers:
        ranks = np.argsort(np.lexsort(tuple(_joined(parts["rays"], ("time_s", "receiver")).values())))
    numbers = np.split(ranks, stops)
    for bundle, rays, columns in zip(survey.bundles, numbers, parts["rays"], strict=False):
        columns["ray"] = rays
        further = _along(survey, bundle, rays, request)
        if request.details:
            further["details"] = {"ray": rays, **_details(survey, bundle)}
        for name, table in further.items():
            parts.setdefault(name, []).append(table)
        if sum(len(times) for table in parts.get("paths", ()) for times in table["time_s"]) > MOST_POINTS:
            raise InvalidFieldError("paths", f"they have over {MOST_POINTS:,} points; ask for fewer rays at a time")
    for name, pieces in parts.items():
        result[name] = table = _joined(pieces, pieces[0])
        if (np.diff(table["ray"]) < 0).any():
            order = np.argsort(table["ray"], kind="stable")
            result[name] = {column: values[order] for column, values in table.items()}
    if request.section:
        add_section(survey.tracer.structure, result)
    return result


def _joined(pieces: list[_Columns], names: Iterable[str]) -> _Columns:
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in names}


def _cells(values: Any) -> np.ndarray:
    """A column of texts or of arrays."""
    return np.fromiter(values, object)


def _named(names: Any, values: Floats) -> _Columns:
    return dict(zip(names, values.reshape(len(values), len(names)).T + 0.0, strict=True))


def _state(frame: Frame, records: Floats) -> _Columns:
    places = r.vectors(records, r.PLACE)
    columns = {
        "time_s": records[:, r.TIME],
        "det_q2": amplitudes.det_q2(records),
        "kmah": records[:, r.KMAH].astype(np.int64),
        "t_star_s": records[:, r.T_STAR],
        "length_km": records[:, r.LENGTH],
        **_named(tables.PLACES, frame.from_space(places, "cartesian")),
        **_named(tables.SLOWNESSES, frame.to_local(places, r.vectors(records, r.SLOWNESS))),
    }
    if not frame.is_flat:
        columns |= _named(("latitude_deg", "longitude_deg"), frame.from_space(places, "geographic")[:, :2])
    return columns


def _strengths(survey: Survey, starts: Floats, records: Floats) -> _Columns:
    structure = survey.tracer.structure
    return {"amplitude_m_n": amplitudes.strengths(structure, starts, records)} if survey.is_point_source else {}


def _rays(survey: Survey, bundle: Bundle) -> _Columns:
    frame, (code, starts, ends, receivers) = survey.tracer.structure.frame, bundle
    takeoff_deg, azimuth_deg = angles_of(frame.to_local(r.vectors(starts, r.PLACE), r.vectors(starts, r.SLOWNESS)))
    columns = {
        "wave": _cells([str(code)]).repeat(len(ends)),
        **_state(frame, ends),
        **_strengths(survey, starts, ends),
        "takeoff_deg": takeoff_deg,
        "azimuth_deg": azimuth_deg,
        "ending": _ENDINGS[ends[:, r.ENDING].astype(np.int64)],
        "eikonal_error": ends[:, r.DRIFT],
        "symplectic_error": paraxial.symplectic_errors(ends),
    }
    if survey.receivers:
        offsets = survey.receivers.places[receivers] - r.vectors(ends, r.PLACE)
        columns["time_s"] = paraxial.times_at(ends, survey.receivers.places[receivers])
        columns["ending"][:] = "receiver"
        columns |= {"receiver": receivers, "miss_km": np.linalg.norm(offsets, axis=1)}
    return columns


def _details(survey: Survey, bundle: Bundle) -> _Columns:
    structure, (_, starts, ends, receivers) = survey.tracer.structure, bundle
    places, green = r.vectors(ends, r.PLACE), np.full((len(ends), 3, 3), complex(np.nan, np.nan))
    axes = structure.frame.local_axes(places)
    hessians = axes @ paraxial.time_hessians(ends) @ axes.mT
    if survey.is_point_source:
        sites = sites_within(ends) if survey.receivers is None or receivers is None else survey.receivers[receivers]
        for wave in np.unique(ends[:, r.WAVE]):
            rows = ends[:, r.WAVE] == wave
            green[rows] = amplitudes.green_tensors(structure, survey.source[:1], sites[rows], starts[rows], ends[rows])
    return {
        **_named((*tables.E1, "e2_x", "e2_y", "e2_z"), r.ray_axes(ends)[:, :2] @ axes.mT),
        **_named(tables.PROPAGATOR, r.propagators(ends)),
        "det_q": r.determinants(r.paraxial_matrices(ends)[0]),
        **_named(tables.REDUCED, amplitudes.reduced_amplitudes(ends).view(np.float64)),
        **dict(zip(("curvature_max_per_km", "curvature_min_per_km"), paraxial.curvatures(ends), strict=True)),
        **{f"time_{pair}_s_km2": hessians[:, row, column] for pair, (row, column) in tables.SYMMETRIC.items()},
        **_named(tables.GREEN, green.view(np.float64)),
    }


def _along(survey: Survey, bundle: Bundle, rays: Integers, request: Rays) -> dict[str, _Columns]:
    """The tables for which the rays are traced again."""
    tracer, structure, result = survey.tracer, survey.tracer.structure, {}
    slack = {"slack_km": 1e-6 * structure.size_km}
    if request.surfaces:
        watched = [scene.surface_index(structure.model, "surfaces", name) for name in request.surfaces]
        owners, met = tracer.crossings(bundle.starts, bundle.code, watched, **slack)
        result["crossings"] = {
            "ray": rays[owners],
            "surface": _cells(tracer.surface_names[int(surface)] for surface in met[:, r.SURFACE]),
            **_state(structure.frame, met),
            **_strengths(survey, bundle.starts[owners], met),
        }
    wants_paths = request.paths or request.section or request.HasField("fresnel_frequency_hz")
    if not (wants_paths or request.derivatives):
        return result
    starts = bundle.starts.copy()
    starts[:, r.STOP_TIME] = bundle.ends[:, r.TIME]
    owners, points = tracer.paths(starts, bundle.code, KEEP_ALL, least_steps=_LEAST_PATH_STEPS, bend=0.1, **slack)[1]
    cuts = np.flatnonzero(np.diff(owners)) + 1
    if wants_paths:
        frame = structure.frame
        columns = _state(frame, points) | {"speed_km_s": points[:, r.SPEED]}
        columns |= _named(tables.E1, frame.to_local(r.vectors(points, r.PLACE), r.vectors(points, r.E1)))
        if request.HasField("fresnel_frequency_hz"):
            radii = paraxial.fresnel_radii(points, bundle.ends[owners], request.fresnel_frequency_hz)
            columns |= dict(zip(tables.FRESNEL, radii, strict=True))
        result["paths"] = {"ray": rays, "wave": np.full(len(rays), str(bundle.code), object)}
        for name, values in columns.items():
            result["paths"][name] = _cells(part if np.isfinite(part).all() else None for part in np.split(values, cuts))
    if request.derivatives:
        result["derivatives"] = _derivatives(survey, rays, np.split(points, cuts))
    return result


def _derivatives(survey: Survey, rays: Integers, paths: list[Floats]) -> _Columns:
    rows, count = [], 0
    for ray, path in zip(rays, paths, strict=True):
        for derivative in time_derivatives(survey.tracer.structure, path):
            rows.append((ray, *derivative))
            count += 0 if derivative.nodes is None else len(derivative.nodes)
        if count > _MOST_DERIVATIVES:
            raise InvalidFieldError(
                "derivatives", f"there are over {_MOST_DERIVATIVES:,}; ask for fewer rays at a time"
            )
    return {column.name: _cells(row[i] for row in rows) for i, column in enumerate(tables.TABLES["derivatives"])}
