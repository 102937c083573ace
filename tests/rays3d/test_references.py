"""Single rays against closed forms and independent integrations."""

from dataclasses import replace

import numpy as np
import pytest

from block_models import CLOSED_FORMS, CURVED, block, linear, model, shoot
from reference_data import read_table
from seisweep_kernels.earth.blocks import Block, Grid, Level, Property
from seisweep_kernels.rays3d import amplitudes, paraxial
from seisweep_kernels.rays3d import records as r

CLOSED = read_table("rays-3d/closed_form.csv")


def columns(row, pattern):
    return np.array([row[pattern.format(axis)] for axis in "xyz"], float)


def assert_matches(end, row):
    assert r.vectors(end, r.PLACE)[0] == pytest.approx(columns(row, "{}_km"), abs=1e-7)
    assert amplitudes.det_q2(end)[0] == pytest.approx(row["abs_det_q2_km4_s2"], rel=1e-6)
    assert end[0, r.KMAH] == row["kmah"]


@pytest.mark.parametrize("row", CLOSED, ids=[f"{row['case']}-{index}" for index, row in enumerate(CLOSED)])
def test_closed_forms(row):
    end = shoot(*CLOSED_FORMS[row["case"]], columns(row, "{}0_km"), columns(row, "dir_{}"), row["time_s"])
    assert_matches(end, row)
    assert r.ray_axes(end)[0, 2] == pytest.approx(columns(row, "tangent_{}"), abs=1e-8)
    assert end[0, r.ENDING] == r.Ending.TIME_LIMIT
    assert max(end[0, r.DRIFT], paraxial.symplectic_errors(end)[0]) < 1e-7


@pytest.mark.parametrize("row", CLOSED[CLOSED["case"] == "fisheye"])
def test_a_spline_on_uneven_nodes_reproduces_the_fisheye(row):
    axes = tuple(120 * np.sin(np.linspace(-1.5, 1.5, count)) for count in (9, 4, 14))
    x, y, z = np.meshgrid(*axes, indexing="ij")
    gridded = model(block("all", Property(base=Grid(axes, 2 + 0.02 * (x * x + y * y + z * z)))))
    assert_matches(shoot(gridded, "P", columns(row, "{}0_km"), columns(row, "dir_{}"), row["time_s"]), row)


@pytest.mark.parametrize("row", read_table("rays-3d/helix.csv"))
def test_polarisation_turns_with_the_torsion_of_a_helix(row):
    tube = model(block("all", linear(2, xx=0.02, yy=0.02)))
    end = shoot(tube, "P", [5, 0, 0], [0, 0.4**0.5, 0.6**0.5], row["time_s"], e1=[-1, 0, 0])
    assert r.vectors(end, r.PLACE)[0] == pytest.approx(columns(row, "{}_km"), abs=1e-7)
    assert r.vectors(end, r.E1)[0] == pytest.approx(columns(row, "e1_{}"), abs=1e-8)


@pytest.mark.parametrize("row", read_table("rays-3d/curved_interface.csv"), ids=lambda row: row["wave"])
def test_the_whole_propagator_across_a_curved_interface(row):
    events = {"transmitted": "", "reflected": " reflected at face", "reflected_converted": " reflected at face as S"}
    end = shoot(CURVED, "P" + events[row["wave"]], [0, 0, 0], [3, 2, 8], row["time_s"], e1=[2, -3, 0])
    assert_matches(end, row)
    assert r.vectors(end, r.SLOWNESS)[0] == pytest.approx(columns(row, "p{}_s_km"), abs=1e-8)
    assert r.vectors(end, r.E1)[0] == pytest.approx(columns(row, "e1_{}"), abs=1e-8)
    assert r.propagators(end).ravel() == pytest.approx(row.tolist()[-16:], rel=1e-7, abs=1e-8)


def test_amplitudes_at_solid_fluid_and_free_contacts():
    checked = 0
    for *media, incident, incidence_deg, kind, outgoing, real, imag in read_table("coefficients/contacts.csv").tolist():
        near, far = (
            block(name, vp, [(0, side)], vs, density)
            for name, side, (vp, vs, density) in (("near", -1, media[:3]), ("far", 1, media[3:]))
        )
        contact = model(near, far if media[3] else replace(Block("air", ()), parts=far.parts), face=Level(1.0))
        code = f"{incident[0]} {'reflected' if kind == 'R' else 'transmitted'} at face as {outgoing[0]}"
        sine, cosine = np.sin(np.radians(incidence_deg)), np.cos(np.radians(incidence_deg))
        end = shoot(contact, code, [0, 0, 0], [sine, 0, cosine], e1=[cosine, 0, -sine])
        speed, onward = media[incident != "P"], media[:3] if kind == "R" else media[3:]
        new_speed = onward[outgoing != "P"]
        if not 0 < new_speed < speed / max(sine, 1e-9):
            assert end[0, r.ENDING] in (r.Ending.POST_CRITICAL, r.Ending.FLUID, r.Ending.FREE_SURFACE)
            continue
        flux = onward[2] * new_speed * np.sqrt(1 - (sine * new_speed / speed) ** 2) / (media[2] * speed * cosine)
        found = amplitudes.reduced_amplitudes(end)[0, int(outgoing == "SH"), int(incident == "SH")]
        assert found == pytest.approx(complex(real, imag) * np.sqrt(flux), abs=1e-10), (code, media, incidence_deg)
        checked += 1
    assert checked > 100
