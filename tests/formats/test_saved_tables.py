"""What a spreadsheet adds to a table is passed over or refused, and never read as data."""

import pytest

from seisweep import InputError
from seisweep._formats.observed_dispersion import read_observed_dispersion
from seisweep._formats.travel_times import read_picks

PICKS = "phase,distance_deg,time_s,uncertainty_s{}\n{}P,30,372.5,0.5{}\n"
READ = {"phase": ["P"], "distance_deg": [30], "time_s": [372.5], "uncertainty_s": [0.5]}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def test_a_row_of_units_may_have_dashes(saved):
    assert read_picks(saved(PICKS.format("", "-,deg,s,s\n", "")), None) == READ


def test_a_stray_byte_leaves_the_rest_of_a_file_as_utf_8(saved):
    content = b"# 30\xb0\n" + PICKS.format("", "", "").replace("372", "\N{MINUS SIGN}372").encode()
    assert read_picks(saved(content), None)["time_s"] == [-372.5]


def test_a_failed_formula_in_a_dinver_target_is_no_comment(saved):
    with pytest.raises(InputError, match="line 1: '#DIV/0!' is not a number"):
        read_observed_dispersion(saved("#DIV/0!\t0.002\t1.05\n5\t0.003\t1.05\n"), None)
