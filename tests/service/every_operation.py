"""Small, valid sweeps that between them fill every table of results. All their models and records are synthetic."""

from pathlib import Path

import numpy as np

import seisweep
from seisweep_proto.arrays import pack_array
from seisweep_proto.v1 import model_pb2
from service.samples import crust_axis, planet

LAYERS = seisweep.Model.layers(thickness_km=[2, 0], vp_km_s=[4, 6], vs_km_s=[2.3, 3.5], density_g_cm3=[2.4, 2.7])
BLOCKS = Path(__file__).parents[2] / "examples" / "blocks" / "dipping-layers.toml"
SHAPES = {"eigenfunctions": True, "eigenfunction-depths": [0, 1], "kernels": True}
SHOT = {"source": "dc:10,60,30,1e15", "stf": "hann:1", "dt": 0.2, "duration": 4}
RECORD = {"depth": 1, "distances": [5], **SHOT}
RECORD_IN_BLOCKS = {"source_at": [0, 0, 10], "receivers": {"x_km": [3], "y_km": [4], "z_km": [0]}, "wave": "P", **SHOT}
OBSERVED = {"wave": "rayleigh", "mode": 0, "period_s": [30, 60], "velocity": "phase", "velocity_km_s": [3.7, 4.0]}
OBSERVED["uncertainty_km_s"] = 0.1


def _recordings():
    """A pulse that crosses four sensors at 5 km/s."""
    time_s, model = np.arange(100) * 0.05, model_pb2.Model()
    for index, (east_km, north_km) in enumerate([(0, 0), (1, 0), (0, 1), (-0.7, -0.5)]):
        phase = 4 * (time_s - 2.5 - 0.2 * east_km)
        channel = model.recordings.channels.add(name=f"XX.S{index}..Z", east_km=east_km, north_km=north_km)
        channel.segments.add(dt_s=0.05, samples=pack_array(phase * np.exp(-(phase**2))))
    return seisweep.Model(model)


def _sweep(operation, model, *axes, **request):
    return {"model": model, operation: request, "vary": list(axes)}


_SWEEPS = {
    "sphere": _sweep("dispersion", planet(), crust_axis(scale=[1, -1]), periods=[30], **SHAPES),
    "flat": _sweep("dispersion", LAYERS, {"name": "kind", "request": "wave", "set": "love"}, periods=[5], modes="0-1"),
    "modes": _sweep("modes", planet(), type="toroidal", n=[0], l=[1, 2], **SHAPES),
    "times": _sweep(
        "times",
        "iasp91",
        phases="P,PKIKP",
        depth=[10],
        degrees=[30],
        **dict.fromkeys(("amplitudes", "paths", "pierce", "branches"), True),
    ),
    "places": _sweep(
        "times", "iasp91", phases="P", source_at="0,0", receivers=str(Path(__file__).with_name("places.csv"))
    ),
    "arrivals": _sweep("arrivals", LAYERS, depth=1, distances=[5, 500], duration=3),
    "stack": _sweep(
        "stack",
        _recordings(),
        band=[0.5, 3],
        slownesses=[0.1, 0.2],
        back_azimuths=[90, 270],
        **dict.fromkeys(("scan", "beam", "vespagram", "records"), True),
    ),
    "wavenumber": _sweep("synth", LAYERS, method="wavenumber", **RECORD),
    "layered-rays": _sweep("synth", LAYERS, method="rays", **RECORD),
    "cagniard": _sweep("synth", LAYERS, method="cagniard", max_reflections=1, **RECORD),
    "blocks": _sweep(
        "rays",
        str(BLOCKS),
        source_at=[0, 0, 10],
        receivers={"x_km": [3, 0], "y_km": [4, 0], "z_km": [0, -0.5]},
        surfaces="basement",
        **dict.fromkeys(("details", "paths", "section", "derivatives"), True),
    ),
    "block-rays": _sweep("synth", str(BLOCKS), method="rays", **RECORD_IN_BLOCKS),
    "beams": _sweep("synth", str(BLOCKS), method="beams", **RECORD_IN_BLOCKS),
    "mode-sum": _sweep(
        "synth",
        planet(),
        method="modes",
        **RECORD | {"distances": [500], "stf": "hann:2000", "lowpass": 1e-3, "dt": 200, "duration": 4000},
    ),
}
SWEEPS = {name: {"name": name, **sweep} for name, sweep in _SWEEPS.items()}
