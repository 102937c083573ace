"""Each limit, lowered so that a small request passes it."""

import numpy as np
import pytest

import seisweep
from seisweep import _connection
from seisweep._cli.main import main
from service.every_operation import LAYERS, SWEEPS
from service.samples import crust_axis, sweep

AXES = dict.fromkeys(("x_km", "y_km", "z_km"), (0, 1, 2))
GRID = seisweep.Model.grid(
    **AXES,
    **{name: np.full((3, 3, 3), value) for name, value in (("vp_km_s", 6.0), ("vs_km_s", 3.5), ("density_g_cm3", 2.7))},
)


def tall_model(rows):
    speeds = np.linspace(3, 5, rows)
    return seisweep.Model.layers(thickness_km=speeds, vp_km_s=2 * speeds, vs_km_s=speeds, density_g_cm3=speeds)


@pytest.mark.parametrize(
    ("setting", "request_past_it"),
    [
        ("message_mib=1", lambda client: client.model(tall_model(50_000))),
        ("model_mib=2", lambda client: client.model(tall_model(80_000))),
        ("layers=10", lambda client: client.dispersion(tall_model(11), periods_s=1)),
        ("periods=2", lambda client: client.dispersion(LAYERS, frequencies_hz=[1, 2, 3])),
        ("modes=5", lambda client: client.modes("prem", n=[0, 1], l=[2, 3, 4])),
        ("samples=20", lambda client: client.submit_sweep(SWEEPS["wavenumber"])),
        ("samples=399", lambda client: client.submit_sweep(SWEEPS["stack"])),
        ("rays=3", lambda client: client.times("prem", phases=["P", "S"], distances_deg=[30, 40])),
        ("rays=1", lambda client: client.submit_sweep(SWEEPS["blocks"])),
        ("grid_nodes=26", lambda client: client.model(GRID)),
        ("cases=1e3", lambda client: client.submit_sweep(sweep("many", crust_axis(scale="1:2:1001")))),
        ("work=799", lambda client: client.submit_sweep(sweep("much", crust_axis(scale="1:2:100")))),
    ],
)
def test_a_request_past_a_limit_is_refused_by_the_limits_name(monkeypatch, setting, request_past_it):
    monkeypatch.setenv("SEISWEEP_LIMITS", setting)
    name = setting.partition("=")[0]
    with seisweep.connect() as client, pytest.raises(seisweep.InputError, match=f"the server's limit '{name}' is"):
        request_past_it(client)


def test_the_client_sends_no_message_past_the_limit(client, monkeypatch):
    monkeypatch.setattr(_connection, "MAX_MESSAGE_BYTES", 2**20)
    with pytest.raises(seisweep.InputError, match=r"^the request has 1 MiB; the limit 'message_mib'"):
        client.model(tall_model(50_000))


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [("case=5", "did you mean 'cases'"), ("cases=0", "from 1"), ("cases=nan", "whole"), ("model_mib=901", "to 900")],
)
def test_a_wrong_limit_is_refused(monkeypatch, capsys, setting, complaint):
    monkeypatch.setenv("SEISWEEP_LIMITS", setting)
    assert main(["sweep", "list"]) == 2 and complaint in capsys.readouterr().err
