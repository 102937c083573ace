"""What rays and their seismograms share: the model as blocks, the source and receivers in it, and the wave codes."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.blocks import Blocks
from seisweep_kernels.earth.conversion import profile_from_layers
from seisweep_kernels.earth.coordinates import AXES, Frame
from seisweep_kernels.earth.isotropy import AVERAGED, voigt_average
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_kernels.earth.stratified import blocks_from_layers, blocks_from_profile
from seisweep_kernels.rays3d.codes import MOST_CODES, RayError, WaveCode
from seisweep_proto.v1.rays_pb2 import Receivers
from seisweep_server.errors import InvalidFieldError, choices
from seisweep_server.models.blocks import point_of
from seisweep_server.operations.checks import check_range

if TYPE_CHECKING:
    from seisweep_kernels.rays3d.sites import Sites
    from seisweep_kernels.rays3d.structure import Structure

MAX_RECEIVERS = 100_000

_FARTHEST_KM = 1e6
_RANGES = {"latitude_deg": (-90, 90), "colatitude_deg": (0, 180), "longitude_deg": (-720, 720), "radius_km": (0, 1e6)}


@contextmanager
def refusing() -> Iterator[None]:
    """Turn what the kernels refuse into refusals of fields."""
    try:
        yield
    except RayError as error:
        raise InvalidFieldError(error.field, str(error)) from None
    except ImpossibleModelError as error:
        raise InvalidFieldError("model", str(error)) from None


def check_scene(request: Any) -> None:
    """For a `Rays` or a `BlockSynth`."""
    check_range(request, "order", 0, 4)
    if len(request.wave) > MOST_CODES:
        raise InvalidFieldError("wave", f"there are {len(request.wave):,} codes; the limit is {MOST_CODES:,}")
    with refusing():
        for text in request.wave:
            WaveCode.parse(text)
    check_position(request, "source_at")
    if request.HasField("receivers"):
        given = {field.name: len(values) for field, values in request.receivers.ListFields()}
        axes = AXES[coordinates_of(request.receivers)]
        if set(given) != set(axes) and not (request.receivers_on and set(given) == set(axes[:2])):
            forms = "; or ".join(", ".join(names) for names in AXES.values())
            raise InvalidFieldError("receivers", f"must have {forms}")
        if len(set(given.values())) > 1 or given[axes[0]] > MAX_RECEIVERS:
            raise InvalidFieldError("receivers", f"the lists must be of one length, and at most {MAX_RECEIVERS:,} long")
        for name in given:
            values, (least, most) = np.array(getattr(request.receivers, name)), _range(name)
            for row in np.flatnonzero(~((least <= values) & (values <= most)))[:1]:
                complaint = f"{name} of receiver {row} must be from {least:g} to {most:g}, not {values[row]:g}"
                raise InvalidFieldError("receivers", complaint)


def _range(name: str) -> tuple[float, float]:
    return _RANGES.get(name, (-_FARTHEST_KM, _FARTHEST_KM))


def check_position(request: Any, field: str) -> None:
    if not all(abs(value) <= _FARTHEST_KM for value in point_of(getattr(request, field))):
        raise InvalidFieldError(field, f"each number must be finite, and at most {_FARTHEST_KM:g} in size")


def coordinates_of(receivers: Receivers) -> str:
    return next((name for name, axes in AXES.items() if getattr(receivers, axes[0])), "cartesian")


def receiver_points(receivers: Receivers) -> Floats:
    """In their own coordinates; a third one that is left out is 0."""
    columns = [np.array(getattr(receivers, name)) for name in AXES[coordinates_of(receivers)]]
    return np.stack([column if len(column) else np.zeros_like(columns[0]) for column in columns], axis=1)


def blocks_of(model: Any, earth: str, reach_km: float) -> Blocks:
    """`earth` is "flat", "sphere" or "". A flat 1-D model gets bounds well beyond `reach_km` from the origin."""
    if isinstance(model, Blocks):
        if earth and (earth == "flat") != model.frame.is_flat:
            raise InvalidFieldError("earth", f"a block model in {model.coordinates} coordinates cannot be made {earth}")
        return model
    model = voigt_average(model)
    if isinstance(model, Layers) and earth != "sphere":
        return blocks_from_layers(model, 2 * max(reach_km, model.thickness_km.sum(), 1e-3))
    profile = profile_from_layers(model) if isinstance(model, Layers) else model
    return blocks_from_profile(profile, 2 * max(reach_km, 1e-3) if earth == "flat" else None)


def notes_on(model: Any) -> list[str]:
    """What `blocks_of` loses."""
    return [AVERAGED] if not isinstance(model, Blocks) and model.is_anisotropic else []


def surface_index(model: Blocks, field: str, name: str) -> int:
    """A surface of a 1-D model also goes by its depth."""
    names = [surface.name for surface in model.surfaces]
    try:
        depth = f"{float(name):g}"
    except ValueError:
        depth = name
    for candidate in (name, name.lower(), model.aliases.get(depth)):
        if candidate and candidate in names:
            return names.index(candidate)
    hint = choices(name, filter(None, names)) if names else "it has none"
    raise InvalidFieldError(field, f"the model has no surface {name!r}; {hint}")


def codes_of(model: Blocks, texts: Sequence[str]) -> list[WaveCode]:
    """Each once, with its surfaces under their first names."""
    codes = []
    for code in map(WaveCode.parse, texts):
        names = [model.surfaces[surface_index(model, "wave", event.surface)].name for event in code.events]
        events = (event._replace(surface=name) for event, name in zip(code.events, names, strict=True))
        codes.append(WaveCode(code.first, tuple(events)))
    return list(dict.fromkeys(codes))


def places_of(frame: Frame, field: str, points: Floats, coordinates: str) -> Floats:
    if frame.is_flat and coordinates != "cartesian":
        raise InvalidFieldError("receivers", f"a flat model takes {', '.join(AXES['cartesian'])}")
    for name, values in zip(AXES[coordinates], points.T, strict=True):
        least, most = _range(name)
        most = frame.radius_km if name in ("z_km", "depth_km") and not frame.is_flat else most
        for value in values[(values < least) | (values > most)][:1]:
            raise InvalidFieldError(field, f"{name} must be from {least:g} to {most:g}, not {value:g}")
    return frame.to_space(points, coordinates)


def source_sites(structure: "Structure", places: Floats) -> "Sites":
    from seisweep_kernels.rays3d.sites import sites_at, why_unusable

    sites = sites_at(structure, places)
    for place, reason in zip(places, why_unusable(structure, sites), strict=True):
        if reason:
            raise InvalidFieldError("source_at", f"the source at {structure.frame.describe(place)} is {reason}")
    return sites


def receiver_sites(structure: "Structure", places: Floats, surface: str) -> tuple["Sites", dict[int, str]]:
    """Also says why no wave can reach some of them."""
    from seisweep_kernels.rays3d.sites import sites_at, why_unusable

    if surface:
        frame = structure.frame
        level = frame.from_space(places, "cartesian") * [1, 1, 0]
        level = frame.to_space(level, "cartesian")
        places = structure.project(
            surface_index(structure.model, "receivers_on", surface), level, frame.local_axes(level)[:, 2]
        )
        for row in np.flatnonzero(np.isnan(places).any(axis=1))[:1]:
            raise InvalidFieldError("receivers_on", f"the surface {surface!r} is not above or below receiver {row}")
    sites = sites_at(structure, places)
    return sites, {row: f"the receiver is {why}" for row, why in enumerate(why_unusable(structure, sites)) if why}


def reach_of(*points: Floats) -> float:
    return math.sqrt(3) * max(float(np.abs(some).max(initial=0.0)) for some in points)
