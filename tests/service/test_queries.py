import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisweep
from seisweep._where import parse_filter
from service.samples import crust_axis, planet, rows_of, sweep

NAME = "queried"


@pytest.fixture(scope="module")
def rows(service):
    """Love waves have no ellipticity, so that column has nulls."""
    request = {"wave": "rayleigh,love", "modes": "0-1", "periods": [30, 45, 60]}
    service.run_sweep(sweep(NAME, crust_axis(scale="0.94:1.06:5"), dispersion=request))
    everything = rows_of(service, NAME)
    assert len(everything) == 60
    return everything


def paged_rows(service, **options):
    return [row for page in service.query_pages(NAME, **options) for row in page.rows()]


@pytest.mark.parametrize(
    ("where", "holds"),
    [
        ("mode = 0 and period_s > 40", lambda r: r["mode"] == 0 and r["period_s"] > 40),
        ("crust = 0.97", lambda r: r["case"] == 1),
        ("case<=1 OR mode<>0 AND wave=love", lambda r: r["case"] <= 1 or (r["mode"] != 0 and r["wave"] == "love")),
        ("(case = 1 or mode = 1) and wave != 'love'", lambda r: (r["case"] == 1 or r["mode"]) and r["wave"] != "love"),
        ("not mode = 1 and case >= 3", lambda r: r["mode"] != 1 and r["case"] >= 3),
        ("period_s in (30, 6e1)", lambda r: r["period_s"] != 45),
        ("period_s not in (30, 60)", lambda r: r["period_s"] == 45),
        ("crust between .97 and 1.03 and mode < 0.5", lambda r: 1 <= r["case"] <= 3 and r["mode"] == 0),
        ("case not between 1 and 3", lambda r: r["case"] in (0, 4)),
        ("ellipticity > -1e9", lambda r: r["wave"] == "rayleigh"),
        ("ellipticity is null", lambda r: r["wave"] == "love"),
        ("ellipticity is not null and case < 1e18", lambda r: r["wave"] == "rayleigh"),
        ("mode < 3e9 and wave > 'M'", lambda r: True),
    ],
)
def test_a_filter_selects_what_python_selects(service, rows, where, holds):
    assert paged_rows(service, where=where, page_size=7) == [row for row in rows if holds(row)] != []


def test_text_in_a_filter_is_only_text(service, rows):
    assert rows_of(service, NAME, where="wave = 'x''; drop table jobs; --%s'") == []
    assert rows_of(service, NAME) == rows


@pytest.mark.parametrize("name", ["it's; drop table jobs; --", '../"a"/%s', "=1+1", "Ångström 地震"])
def test_a_name_is_only_text(service, name):
    service.dispersion(planet(), periods_s=30, save_as=name)
    assert service.sweep_status(name).name == name and len(service.query(name)) == 1
    service.delete_sweep(name)


COLUMNS = ["case", "crust", "wave", "mode", "period_s", "phase_velocity_km_s", "ellipticity"]


@settings(max_examples=25)
@given(st.dictionaries(st.sampled_from(COLUMNS), st.booleans(), max_size=3), st.integers(4, 61), st.integers(0, 70))
def test_pages_of_any_size_join_into_the_sorted_rows(service, rows, keys, page_size, limit):
    expected = rows
    for column, descending in reversed(keys.items()):
        present = sorted((r for r in expected if r[column] is not None), key=lambda r: r[column], reverse=descending)
        expected = present + [row for row in expected if row[column] is None]
    sort = [f"{column} desc" if descending else column for column, descending in keys.items()]
    assert paged_rows(service, sort=sort, limit=limit, page_size=page_size) == expected[:limit]


def test_columns_are_chosen(service, rows):
    assert rows_of(service, NAME, columns="mode, crust") == [{"mode": r["mode"], "crust": r["crust"]} for r in rows]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"where": "period > 1"}, "did you mean 'period_s'"),
        ({"where": "mode = love"}, "finite number"),
        ({"where": "wave = 1"}, "text"),
        ({"where": "mode = 0 and"}, "at the end"),
        ({"where": "mode = 0; select 1"}, "character 9"),
        ({"where": "(mode = 0"}, "expected '\\)'"),
        ({"where": "mode = 1e999"}, "finite"),
        ({"where": "(" * 500}, "nest"),
        ({"where": " or ".join(["mode = 0"] * 600)}, "limit is 500"),
        ({"sort": "mode; --"}, "sort"),
        ({"columns": "speed"}, "no column 'speed'"),
        ({"table": "jobs"}, "no table 'jobs'"),
        ({"table": "eigenfunctions", "sort": "vertical"}, "arrays"),
        ({"limit": -1}, "limit"),
    ],
)
def test_a_wrong_query_says_what_is_wrong(service, rows, options, complaint):
    with pytest.raises(seisweep.InputError, match=complaint):
        service.query(NAME, **options)


WORDS = "mode wave and or not in between is null ( ) , = < >= != 1 -2.5e3 1e999 'a' ' \" ; \0 \ud800 ٣ ²"


@settings(max_examples=300)
@given(st.text() | st.lists(st.sampled_from(WORDS.split())).map(" ".join))
def test_any_text_is_a_filter_or_is_refused(text):
    try:
        assert parse_filter(text).WhichOneof("condition")
    except seisweep.InputError as error:
        assert str(error).startswith("where: ")
