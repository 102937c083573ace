"""Each format and dialect gives the model that it holds, or a message that names the line and the way out."""

import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from formats.model_samples import CRUST, CSV, FILES, GEOPSY, ND, PLANET, TAUP, deck, model96, rows, text
from seisweep import InputError


def assert_holds(model, expected):
    assert {name: model.table[name].tolist() for name in expected} == expected


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_same_model_without_a_warning(read, name):
    content, model_format, expected = FILES[name]
    model, told = read(content, name, model_format)
    assert_holds(model, expected)
    assert not told


SAVED = {
    "utf-8 mark": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.encode("utf-16"),
    "utf-16 unmarked": lambda s: s.encode("utf-16-be"),
    "windows": lambda s: (s + "# Zürich\n").replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda s: s.replace("\n", "\r"),
    "upper case": str.upper,
    "blank rows": lambda s: s + "\n \n",
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_encodings_and_line_ends_change_nothing(read, save):
    for name, (content, model_format, expected) in FILES.items():
        assert_holds(read(save(content + "\n"), name, model_format)[0], expected)


@pytest.mark.parametrize(
    "content",
    [
        CSV.replace(",", "\t"),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t").replace(".", ","),
        CSV.replace(",", "   ").replace(".", ","),
        "sep=;\n" + CSV.replace(",", ";"),
        "Depth, Vp and Vs at site 4,,,\n,,,\n" + CSV.replace("\n", "\n,,,\n"),
        "Thickness and Vs\n" + CSV,
        CSV.replace("2.5", "0.25D+01").replace("3.6", '" 3.6 "'),
        CSV.replace("\n", ",,\n"),
        CSV.replace("\n", "\nkm,km/s,km/s,g/cm3\n", 1),
        text("Density (g/cm³),VS (KM/S),Vp [km/s],Thickness (km)", *rows(CRUST, "{rho},{vs},{vp},{z}")),
        text(",thickness_km,vp_km_s,vs_km_s,density_g_cm3", *rows(CRUST, "1,{z},{vp},{vs},{rho}")),
    ],
)
def test_a_spreadsheet_may_save_a_table_in_any_way(read, content):
    model, told = read(content, "model.csv")
    assert_holds(model, CRUST)
    assert not told


def test_nd_takes_every_comment_and_label(read):
    lines = ["/* two", "lines */ Ice", *TAUP[:2], " MOHO // crust ends", TAUP[2] + " # top", *TAUP[3:5], "cmb"]
    model, told = read(text(*lines, TAUP[5], "icocb", *TAUP[6:]), "m.nd")
    assert_holds(model, PLANET)
    assert model.boundary_depths_km == {"ice": 0, "mantle": 30, "outer-core": 3000, "inner-core": 5000}
    assert not told


def test_a_deck_gives_its_cores_its_period_and_qp_from_q_kappa(read):
    model, _ = read(deck("1 200. 1", layout="{r} {rho} {vp} {vs} 1000 100 {vp} {vs} 1"))
    assert model.boundary_depths_km == {"outer-core": 3000, "inner-core": 5000}
    assert model.reference_period_s == 200
    share = 4 / 3 * (np.array(PLANET["vs_km_s"]) / PLANET["vp_km_s"]) ** 2
    np.testing.assert_allclose(1 / model.table["qp"], share / 100 + (1 - share) / 1000, rtol=1e-12)
    assert model.table["qs"].tolist() == [100, 100, 100, 100, 0, 0, 100, 100]


def test_a_deck_without_a_reference_period_is_elastic_as_in_mineos(read):
    content = deck("0 -1 1", layout="{r} {rho} {vp} {vs} 1000 100")
    model, told = read(content)
    assert "qs" not in model.table
    assert "line 2" in told and "mineos:keep-q" in told
    assert read(content, model_format="mineos:keep-q")[0].table["qs"][0] == 100


def test_a_deck_may_fill_its_fixed_columns(read):
    knots = [f"{r:7d}.  3000.00  8000.00  4000.009999999.9    100.0" for r in (0, 6371000)]
    model, _ = read(text("Ball", "0 1 1", "2 0 0", *knots))
    assert_holds(model, {"depth_km": [0, 6371], "vs_km_s": [4, 4], "qs": [100, 100]})


def test_mineos_polynomials_are_sampled_at_their_knots(read):
    regions = ["2 0 3000", "10 -1", "9", "0", "0", "0", "3 3000 6000", "4", "12 0 -4", "7.00000  -2.00000", "0", "0"]
    model, _ = read(text("Polynomials", "0 1 0", "2 0 2 6000", *regions))
    expected = {"depth_km": [0, 1500, 3000, 3000, 6000], "vp_km_s": [8, 9.75, 11, 9, 9], "vs_km_s": [5, 5.5, 6, 0, 0]}
    assert_holds(model, expected | {"density_g_cm3": [4, 4, 4, 9.5, 10]})


def test_model96_tells_q_from_its_inverse_entry_by_entry(read):
    model, _ = read(model96("1 5 3 2.5 0.2E-02 250 0 0 10 10", "0 8 4.5 3.3 0 0 0 0 10 10"))
    assert_holds(model, {"qp": [500, 0], "qs": [250, 0]})
    assert model.reference_period_s == 0.1


def test_model96_takes_two_lines_for_an_anisotropic_layer(read):
    model, _ = read(model96("VPH VSH VPF", "0 3 1.5 2 0 0 0 0 0 0", "3.5 1.6 2.5", symmetry="TRANSVERSE ISOTROPIC"))
    assert_holds(model, {"vph_km_s": [3.5], "vsh_km_s": [1.6]})
    assert model.table["eta"][0] == pytest.approx(2.5**2 / (3.5**2 - 2 * 1.5**2))


def test_a_spherical_model96_is_a_profile(read):
    content = model96(*rows(CRUST, "{z} {vp} {vs} {rho} 0 0 0 0 1 1"), earth="SPHERICAL EARTH")
    model, told = read(content)
    assert_holds(model, {"depth_km": [0, 2.5, 2.5, 32.5, 32.5, 6371], "vs_km_s": [2, 2, 3.5, 3.5, 4.5, 4.5]})
    assert "model96:flat" in told
    assert_holds(read(content, model_format="model96:flat")[0], CRUST)


def test_geopsy_gives_the_model_that_is_asked_for(read):
    suite = GEOPSY + "1\n0 2000 1000 2000 20 50\n"
    first, told = read(suite)
    assert_holds(first, CRUST)
    assert "2 models" in told and "geopsy:2" in told
    assert_holds(read(suite, model_format="geopsy:2")[0], {"vs_km_s": [1], "qp": [50], "qs": [20]})
    assert_holds(read(suite, model_format="geopsy:2,qp-first")[0], {"qp": [20], "qs": [50]})


def test_fk_has_its_own_defaults(read):
    model, told = read("5 3 1.75 600\n90 4.5 1.8 900", model_format="fk")
    assert_holds(model, {"vp_km_s": [5.25, 8.1], "density_g_cm3": [2.45, 3.362], "qp": [1200, 1800], "qs": [600, 900]})
    assert "vp/vs" in told and "0.77 + 0.32 vp" in told
    assert read("1 0.5 1.8", model_format="fk:ratio")[0].table["vp_km_s"] == 0.9
    assert read("1 0.5 1.8", model_format="fk:vp")[0].table["vp_km_s"] == 1.8


@pytest.mark.parametrize(
    ("content", "model_format", "expected", "notice"),
    [
        ("h_km,vp_km_s,vs_km_s\n1,1.5,0\n0,6,3.5", None, {"density_g_cm3": [1.02, 2.7167]}, "Nafe-Drake"),
        ("h_km,vp_km_s,rho_g_cc\n0,6,2", None, {"vs_km_s": [6 / 3**0.5]}, "vp / sqrt(3)"),
        ("h_m,vs_m_s,rho_g_cc\n0,200,2", None, {"vp_km_s": [0.2 * 3**0.5]}, "sqrt(3) vs"),
        ("h_m,vs_m_s,poisson,rho_g_cc\n0,200,0.4,2", None, {"vp_km_s": [0.2 * 6**0.5]}, ""),
        ("h_km,vp_km_s,vp/vs,rho_g_cc,qs\n0,6,2,2,100", None, {"vs_km_s": [3], "qp": [300]}, "no Qp"),
        ("h_km,vp_km_s,vs_km_s,rho_g_cc,qp\n0,6,3,2,300", None, {"qs": [100]}, "no Qs"),
        ("h_km,vp_km_s,vs_km_s,rho_g_cc,1/Qp,1/Qs\n0,6,3,2,0.01,0.02", None, {"qp": [100], "qs": [50]}, ""),
        ("h_km,vp_km_s,vs_km_s,rho_g_cc,qp,qs\n0,6,3,2,0.01,0.02", "csv:inverse-q", {"qs": [50]}, ""),
        ("h,vp,vs,rho\n5,400,200,1800\n0,900,500,2000", "csv:m", {"thickness_km": [0.005, 0]}, "m, m/s, kg/m3"),
        ("Layer,h_km,vp,vs,rho,Rock\n1,0,6,3,2,granite", None, {"vs_km_s": [3]}, "'rock' is not used"),
        ("depth,vp,vs,rho\n0,6,3,2\n20,8,4,3", None, {"depth_km": [0, 20]}, "csv:tops"),
        ("depth,vp,vs,rho\n0,6,3,2\n20,8,4,3", "csv:tops", {"thickness_km": [20, 0]}, ""),
        ("0 6 3 2\n40 8 4 3", "nd", {"depth_km": [0, 40]}, "line 2: the last depth, 40 km, is taken as the planet's"),
        ("0 6 3 2 900 400\n6371 8 4 3 90 400", "nd", {"qp": [900, 90]}, "line 2: Qp is below Qs"),
        ("0 6 3 2 9 4 0 0 0\n6371 8 4 3 9 4 0 0 0", "cake", {"qs": [4, 4]}, "line 1: the three Burgers"),
        (
            'h_m,vp_m_s,vs_m_s\n0,"2,000","1,000"',
            None,
            {"vs_km_s": [0.001]},
            "line 2: a velocity or the density is tiny",
        ),
        ("0 6 3 2\n6371 8 6 3", "nd", {"vs_km_s": [3, 6]}, "line 2: vp/vs is below 1.4"),
        ("1 1.5 0 1 300 150\n0 6 3 2 300 150", "pygrt", {"qs": [0, 150]}, ""),
        (
            "6378,0,3,8,8,4,4,1,0,0\n" + FILES["emc-prem.csv"][0].replace("2.7,6,6,3.5,3.5", "3,8,8,4,4"),
            None,
            {"depth_km": PLANET["depth_km"]},
            "line 1: radius and depth add up to 6378",
        ),
        (deck(layout="{r} {rho} 8000 4000 300 100", counts="8 0 0"), None, {"qs": [100] * 8}, "is it Qp?"),
        (deck(counts="8 3 4"), None, PLANET, "line 3: knot 3 is not the top of the inner-core"),
    ],
)
def test_what_is_filled_in_or_doubted_is_told(read, content, model_format, expected, notice):
    model, told = read(content, model_format=model_format)
    for name, values in expected.items():
        np.testing.assert_allclose(model.table[name], values, rtol=1e-12)
    assert notice in told


@pytest.mark.parametrize(
    ("content", "model_format", "complaint"),
    [
        ("5 3 6 2\n0 4 8 3", None, r"--model-format: fk \(thickness, vs, vp\), pygrt"),
        ("1 0.5 1.8", "fk", "line 1: .*fk:vp or fk:ratio"),
        ("0 0 1.5\n1 3 6", "fk", "line 1: .*upper half-space"),
        ("h,vp,vs\n5,400,200", None, "line 1: thickness may be in m or km.*csv:m"),
        ("h_km,vp,vs,qs\n0,6,3,0.01", None, "line 2: .*csv:inverse-q"),
        (CSV.replace("density", "densty"), None, "line 1: .*did you mean 'density_g_cm3'"),
        (CSV.replace("vs_km_s", "vs_knots"), None, "line 1: .*'vs_knots' is unknown"),
        (CSV.replace("vs_km_s", "alpha"), None, "line 1: both vp_km_s and alpha"),
        (CSV.replace("6.3", ""), None, "line 3: a cell is empty"),
        (CSV.replace("6.3", "6,3"), None, "line 3: it has 5 values"),
        (CSV.replace("2.5", "#REF!"), None, "line 2: '#REF!' is not a number"),
        ("1 6 3 2\n#DIV/0! 7 4 3\n0 8 4 3", "pygrt", "line 2: '#DIV/0!' is not a number"),
        (CSV.replace("6.3", "nan"), None, "line 3: 'nan' is not a number"),
        ("h_m;vp_m_s;vs_m_s\n2,5;1.800;900", None, "line 2: .*one decimal mark"),
        ("top_m,bottom_m,vs_m_s\n0,5,200\n6,9,300", None, "line 3: .*not the bottom of the one above"),
        ("radius_km,vp_km_s\n6371,6\n3480,13", None, "line 3: .*must reach the centre"),
        ("6000,1,3,8,8,4,4,1,0,0\n" + FILES["emc-prem.csv"][0], None, "line 1: radius and depth add up to 6001"),
        (ND.replace("13.5 7.2 5.5", "13.5 7.2"), None, "line 5: it has 3 numbers, but line 1 has 4"),
        (ND.replace("13.5", "l3.5"), None, "line 5: 'l3.5' is not a number"),
        (deck(counts="9 2 4"), None, "line 3: it promises 9 knots, but 8"),
        (deck("1 1 1"), None, "line 4: it has 6 numbers"),
        (GEOPSY.replace("3\n", "4\n", 1), None, "line 1: it promises 4 layers"),
        (GEOPSY, "geopsy:2", "no model 2"),
        ("2\n5 400 200 2000 10 20\n0 900 500 2000 50 30", None, "line 2: .*geopsy:qp-first"),
        (model96("0 6 3 2", symmetry="ANISOTROPIC"), None, "line 3: it must start with ISO or TRANSVERSE"),
        ("ANELASTIC F\nCOLUMNS radius rho vp vss", None, "line 2: .*did you mean 'vs'"),
        (ND, "minos", "did you mean 'mineos'"),
        (ND, "fk:ration", "did you mean 'ratio'"),
        ("", None, "no rows of numbers"),
        (b"PK\x03\x04\x14\x00\x06" + bytes(range(1, 99)), None, "save a spreadsheet as CSV"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(read, content, model_format, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content, model_format=model_format)


def test_an_impossible_row_is_named_by_its_line_even_from_the_centre_out(cli, tmp_path):
    (path := tmp_path / "deck").write_text(deck().replace("13500 7200", "7200 13500"))
    outcome = cli("model", "show", path)
    assert outcome.status == 2
    assert "deck, line 8: row 4 (depth 3000 km): vs_km_s = 13.5" in outcome.err


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(FILES)), st.data())
def test_a_damaged_file_gives_a_model_or_an_input_error(read, name, data):
    content, model_format, _ = FILES[name]
    start, length = data.draw(st.integers(0, len(content))), data.draw(st.sampled_from([0, 1, 2, 9, 40, 999]))
    damage = data.draw(st.sampled_from(["", "\n", "0", "-", " 1e308 ", ",", '"', "x", " 0 ", "\n1\n", "#"]))
    with contextlib.suppress(InputError):
        assert len(read(content[:start] + damage + content[start + length :], name, model_format)[0].table)
