"""PostgreSQL's statistics know nothing of a sweep that has just been stored, and no query may depend on them."""

import psycopg
import pytest
import sqlalchemy as sa

import seisweep

CASES, PAGE = 3000, 100
ROOT = {"wave": ["love"], "mode": [0], "period_s": [10.0]}
OBSERVED = ROOT | {"velocity": ["phase"], "velocity_km_s": [3.6], "uncertainty_km_s": [0.1]}


def sweep(name, count):
    """A quarter of the cases fail."""
    crust = seisweep.Model.layers(thickness_km=[30, 0], vp_km_s=[4.4, 8], vs_km_s=[3.5, 4.5], density_g_cm3=[2.7, 3.3])
    axes = [
        {"name": "crust", "model": "vs", "layer": 1, "set": f"3.2:4:{count // 2}"},
        {"name": "moho", "model": "thickness", "layer": 1, "set": [30, 40]},
    ]
    request = {"wave": "love", "periods": [10, 20]}
    return {"name": name, "model": crust, "dispersion": request, "vary": axes, "fit": {"observed": OBSERVED}}


@pytest.fixture(scope="module")
def unanalysed(postgresql):
    url = postgresql.new_database()
    with seisweep.connect(db=url, workers=1) as client:
        client.run_sweep(sweep("old", 400))
        with psycopg.connect(url, autocommit=True) as admin:
            for table in ("cases", "case_values", "dispersion"):
                admin.execute(f"alter table {table} set (autovacuum_enabled = off); analyze {table}")
        client.run_sweep(sweep("new", CASES))
        yield client


def rows_handled(step):
    own = step["Actual Loops"] * (step["Actual Rows"] + step.get("Rows Removed by Filter", 0))
    return max([own, *map(rows_handled, step.get("Plans", ()))])


@pytest.fixture
def work():
    """For each statement on a sweep's rows, the most rows that one step of its plan handled."""
    counts = []

    def explain(connection, cursor, statement, parameters, *_):
        if "JOIN" in statement or statement.startswith("DELETE FROM case_values"):
            driver = connection.connection.driver_connection
            with driver.transaction(force_rollback=True):
                [[plan]] = driver.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {statement}", parameters).fetchone()
            counts.append(rows_handled(plan["Plan"]))

    sa.event.listen(sa.Engine, "before_cursor_execute", explain)
    yield counts
    sa.event.remove(sa.Engine, "before_cursor_execute", explain)


def test_a_page_reads_no_more_than_a_page(unanalysed, work):
    pages = list(unanalysed.query_pages("new", page_size=PAGE))
    assert len(work) == len(pages) > 40
    assert max(work) <= 3 * PAGE


@pytest.mark.parametrize(
    "action",
    [
        lambda client: client.query("new", sort="crust desc", limit=5),
        lambda client: client.query("new", where="crust > 3.7 and period_s = 20"),
        lambda client: client.query("new", where="case = 2000"),
        lambda client: client.best("new", observed=OBSERVED),
        lambda client: client.retry_sweep("new"),
    ],
    ids=["sorted", "filtered", "one-case", "ranked", "retried"],
)
def test_anything_else_reads_the_rows_once(unanalysed, work, action):
    action(unanalysed)
    assert 0 < max(work) <= 3 * CASES
