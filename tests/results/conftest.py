"""Small stored sweeps, made once."""

import pytest

from formats.model_samples import CRUST
from seisweep import Model

SYNTH = {"source": "dc:30,60,70,1e15", "stf": "hann:0.5", "depth": 4, "dt": 0.025, "duration": 6, "tolerance": 0.01}


@pytest.fixture(scope="session")
def crust(client):
    client.save_model("results-crust", Model.layers(**CRUST))
    return "results-crust"


@pytest.fixture(scope="session")
def curves(client, crust):
    """Mode 1 has no root at 60 s. The observations are case 3's."""
    request = {"wave": "love", "modes": "0-1", "periods": "2,5,60", "eigenfunctions": True}
    axes = [
        {"name": "top_vs", "model": "vs", "layer": 1, "set": [1.8, 2.0, 2.2]},
        {"name": "stretch", "model": "thickness", "layer": 2, "scale": [0.8, 1.0]},
    ]
    true = client.dispersion(crust, wave="love", periods_s=[2, 5, 60])
    observed = {name: true[name] for name in ("wave", "mode", "period_s")}
    observed |= {"velocity": ["phase"] * 3, "velocity_km_s": true["phase_velocity_km_s"], "uncertainty_km_s": [0.1] * 3}
    sweep = {"name": "results-curves", "model": crust, "dispersion": request, "vary": axes}
    return client.run_sweep(sweep | {"fit": {"observed": observed}}).name


@pytest.fixture(scope="session")
def traces(client, crust):
    request = SYNTH | {"distances": "5,10", "azimuth": 300}
    axes = [{"name": "source_depth", "request": "depth", "set": [4, 6]}]
    return client.run_sweep({"name": "results-traces", "model": crust, "synth": request, "vary": axes}).name
