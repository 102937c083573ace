import itertools

import numpy as np
import pytest
from scipy.stats import qmc

import seisweep
from service.processes import eventually
from service.samples import PLANET, crust_axis, period_sweep, planet, rows_of, sweep

MANTLE = {"name": "mantle", "model": "vs", "depth_km": [40, 3000]}
ENDLESS = crust_axis(scale="0.9:1.1:100000000")


def direct_rows(service, model, /, **axes):
    return [axes | root for root in service.dispersion(model, periods_s=[30, 60]).rows()]


def test_a_grid_holds_what_direct_calls_give_with_the_last_axis_fastest(service, name):
    status = service.run_sweep(sweep(name, crust_axis(set="3:3.4:3"), MANTLE | {"add": [0, 0.25]}))
    assert (status.state, status.cases_done, status.cases_failed, status.cases_total) == ("done", 6, 0, 6)
    expected = []
    for case, (vs, more) in enumerate(itertools.product([3.0, 3.2, 3.4], [0.0, 0.25])):
        model = planet(vs_km_s=[vs, vs, 4.5 + more, 4.5 + more])
        expected += direct_rows(service, model, case=case, crust=vs, mantle=more)
    assert rows_of(service, name) == expected


def test_a_list_pairs_the_values_of_its_axes(service, name):
    service.run_sweep(sweep(name, crust_axis(set=[3, 3.4]), MANTLE | {"set": [4.4, 4.6]}, sample={"method": "list"}))
    assert rows_of(service, name) == [
        *direct_rows(service, planet(vs_km_s=[3, 3, 4.4, 4.4]), case=0, crust=3, mantle=4.4),
        *direct_rows(service, planet(vs_km_s=[3.4, 3.4, 4.6, 4.6]), case=1, crust=3.4, mantle=4.6),
    ]


def test_a_list_of_models(service, name):
    service.run_sweep(sweep(name, model=["prem", planet()]))
    assert rows_of(service, name) == [
        *direct_rows(service, "prem", case=0, model="prem"),
        *direct_rows(service, planet(), case=1, model="1"),
    ]


def test_request_fields_vary_as_words_and_as_numbers(service, name):
    axes = {"name": "kind", "request": "wave", "set": "love,rayleigh"}, {"request": "periods", "scale": [1, 2]}
    service.run_sweep(sweep(name, *axes))
    expected = [
        {"case": case, "kind": wave, "periods": factor, **root}
        for case, (wave, factor) in enumerate(itertools.product(["love", "rayleigh"], [1, 2]))
        for root in service.dispersion(planet(), wave=wave, periods_s=[30 * factor, 60 * factor]).rows()
    ]
    assert rows_of(service, name) == expected


def test_vp_and_density_follow_vs(service, name):
    service.run_sweep(sweep(name, crust_axis(scale=[1.21], follow={"vp": 0.5, "density": 1})))
    model = service.case_model(name, 0)
    for column, factor in (("vs_km_s", 1.21), ("vp_km_s", 1.1), ("density_g_cm3", 1.21)):
        assert model.table[column] == pytest.approx(np.array(PLANET[column]) * [factor, factor, 1, 1], rel=1e-14)
    assert rows_of(service, name) == direct_rows(service, model, case=0, crust=1.21)


def test_a_discontinuity_moves_after_the_properties_change(service, name):
    moho = {"name": "moho", "model": "discontinuity", "depth_km": 40, "set": [55]}
    service.run_sweep(sweep(name, moho, crust_axis(set=[3])))
    table = service.case_model(name, 0).table
    assert np.interp([0, 54.9, 55.1], table["depth_km"], table["vs_km_s"]).tolist() == [3, 3, 4.5]


def drawn(service, name, method, seed):
    """64 points in the unit square."""
    sample = {"method": method, "count": 64, "seed": seed}
    service.run_sweep(sweep(name, crust_axis(set="3:3.5"), MANTLE | {"set": "4.25:4.75"}, sample=sample))
    cases = service.query(name, table="cases")
    return np.column_stack([cases["crust"] - 3, cases["mantle"] - 4.25]) * 2


@pytest.mark.parametrize("method", ["random", "latin-hypercube", "sobol"])
def test_a_sample_follows_from_its_seed_and_has_its_structure(service, name, method):
    points = drawn(service, name, method, 7)
    assert np.array_equal(points, drawn(service, f"{name} again", method, 7))
    assert not np.isin(points, drawn(service, f"{name} other", method, 8)).any()
    assert points.min() >= 0 and points.max() < 1
    assert qmc.discrepancy(points) < {"random": 2e-2, "latin-hypercube": 3e-3, "sobol": 4e-4}[method]
    boxes = {"random": [], "latin-hypercube": [0, 6], "sobol": range(7)}[method]
    for power in boxes:  # one point in each of 64 equal boxes
        assert len(np.unique((points * [2**power, 2 ** (6 - power)]).astype(int), axis=0)) == 64
    crust, mantle = points[5] / 2 + [3, 4.25]
    model = planet(vs_km_s=[crust, crust, mantle, mantle])
    assert rows_of(service, name, where="case = 5") == direct_rows(service, model, case=5, crust=crust, mantle=mantle)


def test_an_impossible_case_fails_alone_with_its_reason(service, name):
    status = service.run_sweep(sweep(name, crust_axis(set=[3.5, -1, 7, 3.4])))
    assert (status.state, status.cases_done, status.cases_failed) == ("done", 2, 2)
    cases = rows_of(service, name, table="cases")
    assert [case["state"] for case in cases] == ["done", "failed", "failed", "done"]
    assert "must be positive" in cases[1]["error"] and "row 1" in cases[2]["error"]
    rows = rows_of(service, name)
    assert {row["case"] for row in rows} == {0, 3}
    service.retry_sweep(name)
    assert service.wait_for_sweep(name) == status
    assert (rows_of(service, name, table="cases"), rows_of(service, name)) == (cases, rows)


def test_arrays_and_missing_roots_are_stored(service, name):
    options = {"type": "toroidal", "n": [0], "l": [1, 2], "eigenfunctions": True}
    direct = service.modes("prem", **options, save_as=name)
    assert rows_of(service, name, table="missing") == [{"case": 0, **row} for row in direct.missing.rows()] != []
    stored = service.query(name, table="eigenfunctions")
    assert np.array_equal(stored["horizontal"][0], direct.tables["eigenfunctions"]["horizontal"][0])


def test_the_same_sweep_again_is_the_same_job_and_another_is_refused(service, name):
    first = service.run_sweep(period_sweep(name, 3))
    assert service.run_sweep(period_sweep(name, 3)) == first
    assert (first.software_version, first.model_hash) != ("", "")
    with pytest.raises(seisweep.InputError, match="a different sweep"):
        service.submit_sweep(period_sweep(name, 4))


def test_pause_resume_cancel_and_delete(service, name):
    assert service.submit_sweep(sweep(name, ENDLESS)).cases_total == 10**8
    eventually(lambda: service.sweep_status(name).cases_done)
    assert service.sweep_status(name).state == "running"
    paused = service.pause_sweep(name)
    service.run_sweep(period_sweep(f"{name} meanwhile", 3))
    assert service.wait_for_sweep(name) == paused and paused.state == "paused"
    service.resume_sweep(name)
    eventually(lambda: service.sweep_status(name).cases_done > paused.cases_done)
    cancelled = service.cancel_sweep(name)
    cases = service.query(name, table="cases")["case"]
    assert len(set(cases)) == len(cases) == cancelled.cases_done == len(service.query(name)) / 2
    for revive in (service.resume_sweep, service.retry_sweep, service.pause_sweep):
        with pytest.raises(seisweep.InputError, match="cancelled"):
            revive(name)
    service.delete_sweep(name)
    with pytest.raises(seisweep.NotFoundError):
        service.query(name)
    service.run_sweep(sweep(name, crust_axis(scale=[1])))
    assert len(service.query(name)) == 2


@pytest.mark.parametrize(
    ("axes", "more", "complaint"),
    [
        ([crust_axis(scale="0.9:1.1")], {}, "needs a count"),
        ([crust_axis("mode", scale=[1])], {}, "result column"),
        ([crust_axis("a b", scale=[1])], {}, "letters, digits"),
        ([crust_axis(scale=[1])] * 2, {}, "another axis"),
        ([crust_axis(scale=[1], add=[1])], {}, "one of scale, add and set"),
        ([crust_axis(scale=[float("nan")])], {}, "finite"),
        ([crust_axis(scale=[])], {}, "empty"),
        ([crust_axis(scale=[1], model="vz")], {}, "no property 'vz'"),
        ([crust_axis(scale=[1], depth_km=[0, 4000])], {}, "3000 km"),
        ([crust_axis(scale=[1], layer=2)], {}, "not by layer"),
        ([crust_axis(scale=[1], follow={"qs": 1})], {}, "follow"),
        ([crust_axis(scael=[1])], {}, "did you mean 'scale'"),
        ([{"request": "gravity", "set": "some"}], {}, "cannot be 'some'"),
        ([{"request": "colour", "set": [1]}], {}, "'colour' is unknown"),
        ([crust_axis(scale="1:2:100000"), MANTLE | {"scale": "1:2:100000"}], {}, "10,000,000,000.*cases"),
        ([crust_axis(scale=[1]), MANTLE | {"scale": [1, 2]}], {"sample": {"method": "list"}}, "as many values"),
        ([crust_axis(scale="1:2")], {"sample": {"method": "sobol"}}, "count"),
        ([], {"dispersion": {"periods": [-1]}}, "periods_s"),
        ([], {"modes": {}}, "exactly one"),
        ([], {"model": "nowhere"}, "nowhere"),
    ],
)
def test_a_wrong_sweep_is_refused_and_nothing_is_stored(client, name, axes, more, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        client.submit_sweep(sweep(name, *axes, **more))
    assert name not in [status.name for status in client.list_sweeps()]
