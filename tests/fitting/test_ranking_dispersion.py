"""Sweeps ranked against synthetic dispersion curves, through the service."""

import numpy as np
import pytest

import seisweep
from flat.sites import FOLDER
from layered_models import layers

CRUST = FOLDER / "crust.csv"
SCALES = {"name": "scale", "model": "vs", "layer": 2, "scale": "0.94:1.06:7"}  # case 3 is the model itself
BOTH = ["rayleigh", "love"]


def observe(client, model, velocity="phase", **request):
    result = client.dispersion(model, **request)
    columns = {name: result[name] for name in ("wave", "mode", "period_s")}
    return columns | {
        "velocity": velocity,
        "velocity_km_s": result[f"{velocity}_velocity_km_s"],
        "uncertainty_km_s": 0.02,
    }


def run(client, name, model, dispersion, vary, **more):
    status = client.run_sweep({"name": name, "model": model, "dispersion": dispersion, "vary": [vary], **more})
    assert (status.state, status.cases_failed) == ("done", 0)


def test_a_sweep_file_is_fitted_ranked_and_its_models_written(client, cli, tmp_path):
    roots = list(client.dispersion(CRUST, wave=BOTH, modes=[0, 1], periods_s=[3, 8]).rows())
    lines = [
        f"SURF96 {root['wave'][0].upper()} {letter} X {root['mode']} {root['period_s']} {root[column]} 0.02"
        for root in roots
        for letter, column in (("C", "phase_velocity_km_s"), ("U", "group_velocity_km_s"))
    ]
    (tmp_path / "curve.dsp").write_text("\n".join(lines))
    (tmp_path / "fit-file.toml").write_text(
        f"model = '{CRUST}'\n[dispersion]\n[fit]\nobserved = 'curve.dsp'\n"
        "[[vary]]\nname = 'scale'\nmodel = 'vs'\nlayer = 2\nscale = '0.94:1.06:7'\n"
    )
    assert cli("sweep", "run", tmp_path / "fit-file.toml").status == 0
    assert (
        cli("sweep", "run", tmp_path / "fit-file.toml").status == 0
    )  # the same sweep, though its request was completed
    best, second = cli("best", "fit-file", "--count", 2, "--write-models", tmp_path / "best").rows
    assert (best["case"], float(best["scale"]), float(best["misfit"])) == ("3", 1, 0)

    again = client.dispersion(
        tmp_path / "best" / f"case-{second['case']}.csv", wave=BOTH, modes=[0, 1], periods_s=[3, 8]
    )
    residuals = [
        again[name] - [root[name] for root in roots] for name in ("phase_velocity_km_s", "group_velocity_km_s")
    ]
    assert float(second["misfit"]) == pytest.approx(np.sqrt(np.mean(np.square(residuals))) / 0.02)
    assert cli("best", "fit-file", "--observed", tmp_path / "curve.dsp").rows == cli("best", "fit-file").rows
    assert [row["case"] for row in cli("query", "fit-file", "--table", "cases", "--where", "misfit < 1e-9").rows] == [
        "3"
    ]


def test_a_finished_sweep_is_ranked_against_data_between_its_periods(client):
    run(client, "fit-later", CRUST, {"wave": BOTH, "periods": np.geomspace(4, 60, 40)}, SCALES)
    with pytest.raises(seisweep.InputError, match="observed"):
        client.best("fit-later")
    for case, velocity, tolerance in ((1, "phase", 1e-4), (5, "group", 1e-2)):
        observed = observe(
            client, client.case_model("fit-later", case), velocity, wave=BOTH, periods_s=[4, 7.7, 23, 51]
        )
        best = client.best("fit-later", observed=observed)
        assert best["case"][0] == case
        assert best["misfit"][0] < tolerance < 1 < best["misfit"][1]
    beyond = client.best("fit-later", observed=observe(client, CRUST, periods_s=[2, 10, 70]))
    assert beyond["misfit"].mask.all()
    assert (beyond["case"][0], beyond["unmatched_count"][0]) == (3, 2)


def test_only_misfits_keeps_the_ranking_and_no_rows(client):
    observed = observe(client, CRUST, periods_s=[5, 10, 20])
    for name, only in (("fit-all", False), ("fit-only", True)):
        run(client, name, CRUST, {}, SCALES, fit={"observed": observed, "only_misfits": only})
    assert list(client.best("fit-only").rows()) == list(client.best("fit-all").rows())
    assert len(client.query("fit-all", table="dispersion")) == 21
    with pytest.raises(seisweep.InputError, match="only its misfits"):
        client.query("fit-only", table="dispersion")
    with pytest.raises(seisweep.InputError, match="only its misfits"):
        client.best("fit-only", observed=observed)


def test_a_case_that_lacks_a_mode_comes_last_however_well_the_rest_fits(client):
    thin, thick = (layers([(thickness, 2, 1, 2), (0, 4, 2, 2.5)]) for thickness in (0.5, 2))
    fundamental, overtone = (
        observe(client, model, wave="love", modes=mode, periods_s=[1]) for mode, model in enumerate((thin, thick))
    )
    observed = {name: np.append(fundamental[name], overtone[name]) for name in fundamental}
    run(
        client,
        "fit-gap",
        thin,
        {},
        {"name": "h", "model": "thickness", "layer": 1, "set": [0.5, 0.7, 2]},
        fit={"observed": observed},
    )
    for best in (client.best("fit-gap"), client.best("fit-gap", observed=observed)):
        assert best["h"].tolist() == [2, 0.7, 0.5]
        assert list(best.rows())[-1] == {"case": 0, "h": 0.5, "misfit": None, "unmatched_count": 1, "matched_misfit": 0}


def test_a_gap_in_the_middle_of_a_branch_is_not_bridged(client):
    model, periods_s = layers([(0.002, 0.4, 0.2, 1.8), (0.01, 2, 1, 2.2), (0, 0.8, 0.4, 1.9)]), [0.005, 0.05, 50]
    assert client.dispersion(model, periods_s=periods_s).missing["period_s"].tolist() == [0.05]
    observed = {
        "wave": "rayleigh",
        "mode": 0,
        "period_s": periods_s,
        "velocity": "phase",
        "velocity_km_s": 0.3,
        "uncertainty_km_s": 1,
    }
    run(client, "fit-leak", model, {}, {"model": "density", "scale": [1]}, fit={"observed": observed})
    assert client.best("fit-leak")["unmatched_count"].tolist() == [1]


def test_no_curve_is_drawn_across_a_fold(client):
    """Between the two periods a pair of roots appears, and mode 1 jumps to a much slower branch."""
    model = FOLDER / "soil-on-rock.csv"
    run(client, "fit-fold", model, {"modes": "0-1", "periods": [0.1029, 0.11]}, {"model": "density", "scale": [1]})
    fundamental, overtone = (
        client.best("fit-fold", observed=observe(client, model, modes=mode, periods_s=[0.106])) for mode in (0, 1)
    )
    assert fundamental["misfit"][0] < 1e-3
    assert overtone["unmatched_count"].tolist() == [1]


@pytest.mark.parametrize(
    ("request_keys", "change", "complaint"),
    [
        ({"wave": "love"}, {}, "wave"),
        ({"modes": "1-2"}, {}, "modes"),
        ({"periods": [6, 30]}, {}, "must span"),
        ({}, {"uncertainty_km_s": 0}, "row 1: uncertainty_km_s"),
        ({}, {"velocity_km_s": [3, 3500]}, "row 2.*m/s"),
        ({}, {"wave": "stoneley"}, "row 1: wave"),
    ],
)
def test_a_sweep_that_cannot_predict_its_observations_is_refused(client, request_keys, change, complaint):
    observed = observe(client, CRUST, periods_s=[5, 10]) | change
    with pytest.raises(seisweep.InputError, match=complaint):
        run(client, "fit-refused", CRUST, request_keys, SCALES, fit={"observed": observed})
