"""The files of 3-D models and of receivers, and what is refused in them."""

import netCDF4
import numpy as np
import pytest

import seisweep
from block_models import EXAMPLES, described, solid

TWO = {"top": {"depth_km": 5}, "tilt": {"point": [0, 0, 10], "dip_deg": 20, "dip_azimuth_deg": 0}}
AXIS = [-50, 0, 50]


def grid(values, x_km=AXIS):
    return {"grid": {"x_km": x_km, "vp_km_s": values}}


@pytest.mark.parametrize("name", ["dipping-layers", "lens", "body-with-edges", "fault-under-cover"])
def test_an_example_is_stored_unchanged(client, cli, name):
    path = EXAMPLES / f"{name}.toml"
    assert client.save_model(name, path) == client.save_model(name, client.model(name))
    assert [row["block"] for row in cli("model", "show", name).rows] == seisweep.read_model(path).table[
        "block"
    ].tolist()
    client.delete_model(name)


@pytest.mark.parametrize(
    ("blocks", "complaint"),
    [
        ({"a": solid(5, above="top"), "b": solid(6, below="tilt")}, r"'a' and 'b' overlap at x_km = -\d"),
        ({"a": solid(5, above="top"), "b": solid(6, below=["top", "tilt"])}, "no block is defined at x_km = "),
        ({"a": solid(5, above="tpo")}, "no surface 'tpo'.*top"),
        ({"a": solid(5000)}, "is it in m/s"),
        ({"a": solid({"value": 5, "gradient": [0, 0, 0.2]})}, r"vp_km_s = -.* at x_km .* is not possible"),
        ({"a": solid(5, vs_km_s=4.9)}, "bulk modulus"),
        ({"a": solid({"tied_to": "vs"})}, "tied to itself"),
        ({"a": solid(5, qp=0.01)}, "is it 1/Q"),
        ({"a": {"vp_km_s": 5}}, "has no vs_km_s"),
        ({"a": solid(5, under="top")}, r"\[blocks.a\].*under"),
        ({"a": solid("fast")}, r"\[blocks.a\]: vp_km_s: must be a number"),
        ({"a": solid(grid([5, np.nan, 5]))}, "not a finite number at x_km = 0"),
        ({"a": solid(grid([5, 5]))}, "has the shape"),
        ({"a": solid(grid([5, 6, 5], [0, 1, 2]))}, "its grid covers 0 to 2"),
    ],
)
def test_a_faulty_model_is_refused_with_its_place(client, blocks, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.model(described(blocks, TWO))


def test_netcdf_in_other_units_and_order_and_either_longitude(client, tmp_path):
    latitudes, longitudes, depths_km = np.linspace(50, 40, 5), np.linspace(230, 245, 6), np.linspace(0, 300, 4)
    vp = 6 + 0.005 * depths_km + 0.02 * (latitudes[:, None, None] - 45) - 0.01 * (longitudes[:, None] - 240)
    with netCDF4.Dataset(tmp_path / "model.nc", "w") as file:
        for name, nodes in (("depth", depths_km), ("latitude", latitudes), ("longitude", longitudes)):
            file.createDimension(name, len(nodes))
            file.createVariable(name, "f8", name)[:] = nodes
        for name, values, units in (("vp", 1e3 * vp, "m/s"), ("vs", vp / 2, "km.s-1"), ("rho", 3e3 + 0 * vp, "kg/m^3")):
            file.createVariable(name, "f8", ("depth", "latitude", "longitude"))[:] = values.transpose(2, 0, 1)
            file[name].units = units
        file["depth"].units = "km"
    (tmp_path / "at.csv").write_text("station,latitude_deg,longitude_deg,depth_km\nA,47,-118,0\nB,47,242,0\n")
    read = client.rays(tmp_path / "model.nc", source_at=[43, -125, 50], receivers=tmp_path / "at.csv")
    speed = {"value": 6, "gradient": [0.02, -0.01, 0.005], "at": [45, -120, 0]}
    bounds = {"latitude_deg": [40, 50], "longitude_deg": [-130, -115], "depth_km": [0, 300]}
    written = described({"all": solid(speed)}, coordinates="geographic", bounds=bounds)
    direct = client.rays(written, source_at=[43, 235, 50], receivers=tmp_path / "at.csv")
    assert read["time_s"] == pytest.approx([direct["time_s"][0]] * 2, abs=1e-6)


def test_receivers_stand_on_topography(client):
    axis = np.linspace(-50, 50, 5)
    hill = {"grid": {"x_km": axis, "y_km": axis, "depth_km": np.add.outer(axis**2, axis**2) / 1000 - 2}}
    model = described(
        {"air": {"above": "ground", "free_space": True}, "rock": solid(5, below="ground")}, {"ground": hill}
    )
    result = client.rays(
        model, source_at=[0, 0, 9], receivers={"x_km": [0, 30], "y_km": [0, 10]}, receivers_on="ground"
    )
    assert result["time_s"] == pytest.approx([11 / 5, np.linalg.norm([30, 10, 10]) / 5], abs=1e-9)
    above = client.rays(model, source_at=[0, 0, 9], receivers=[[45, 45, 0]])
    assert above.missing["reason"].tolist() == ["the receiver is in free space"]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"wave": "PmP"}, "not a wave code"),
        ({"source_at": [0, 0, -0.5]}, "is in free space"),
        ({"source_at": [0, 0]}, "three numbers"),
        ({"receivers": [[0, np.nan, 0]]}, "y_km of receiver 0"),
        ({"receivers": {"latitude_deg": [0], "longitude_deg": [0], "depth_km": [0]}}, "a flat model takes"),
        ({"takeoffs_deg": 10}, "does not go with receivers"),
        ({"order": 9}, "order"),
        ({"receivers": None, "takeoffs_deg": np.ones(1000), "azimuths_deg": np.ones(1000)}, "the limit is"),
    ],
)
def test_a_faulty_request_is_refused(client, change, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.rays(EXAMPLES / "lens.toml", **{"source_at": [0, 0, 5], "receivers": [[1, 1, 0]], **change})
