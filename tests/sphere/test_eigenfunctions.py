"""Shapes against closed forms and orthogonality, and derivatives against finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import spherical_jn

from seisweep import Model

COLUMNS = {"vp": "vp_km_s", "vs": "vs_km_s", "density": "density_g_cm3"}
STEP = 1e-4


def small_earth(anisotropic=False):
    vp = np.array([1.5, 1.5, 6.2, 6.6, 8.1, 8.4, 13.5, 8.1, 10.3, 11, 11.3])
    vs = np.array([0, 0, 3.5, 3.8, 4.5, 4.4, 7.2, 0, 0, 3.5, 3.7])
    columns = {
        "depth_km": np.array([0, 4, 4, 30, 30, 250, 2900, 2900, 5150, 5150, 6371]),
        "vp_km_s": vp,
        "vs_km_s": vs,
        "density_g_cm3": np.array([1, 1, 2.7, 2.9, 3.3, 3.4, 5.5, 9.9, 12.2, 12.8, 13.1]),
        "qs": np.where(vs > 0, np.linspace(80, 300, 11), 0),
        "qp": np.where(vs > 0, np.linspace(200, 700, 11), 5000),
    }
    if anisotropic:
        solid = vs > 0
        columns |= {"vph_km_s": vp * (1 + 0.03 * solid), "vsh_km_s": vs * 1.04, "eta": 1 - 0.08 * solid}
    return columns


def difference(compute, columns, name, shares):
    """The derivative along a change of each row by its own share; a horizontal speed moves with its vertical one."""
    changed = [key for key in (COLUMNS[name], f"{name}h_km_s") if key in columns]
    up, down = (
        compute(Model.profile(**columns | {key: columns[key] + step * shares * columns[changed[0]] for key in changed}))
        for step in (STEP, -STEP)
    )
    return lambda column: (up[column] - down[column]) / (2 * STEP)


def along(table, kernel, columns, name, shares):
    return np.array([values @ (columns[COLUMNS[name]] * shares) for values in table[kernel]])


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize(
    ("gravity", "anisotropic"), [("full", False), ("full", True), ("cowling", False), ("none", True)]
)
def test_velocity_kernels(client, name, gravity, anisotropic):
    def compute(model, **more):
        request = {"wave": ["rayleigh", "love"], "modes": [0, 2], "periods_s": [15, 80, 400], "gravity": gravity}
        return client.dispersion(model, tolerance=1e-9, **request, **more)

    columns, shares = small_earth(anisotropic), np.random.default_rng(3).uniform(-1, 1, 11)
    kernels = compute(Model.profile(**columns), kernels=True).tables["kernels"]
    change = difference(compute, columns, name, shares)
    assert len(kernels) == 12
    for velocity, error in (("phase", 2e-5), ("group", 3e-4)):
        ours = along(kernels, f"{velocity}_by_{name}", columns, name, shares)
        assert_allclose(ours, change(f"{velocity}_velocity_km_s"), rtol=error, atol=error)


@pytest.mark.parametrize("name", COLUMNS)
@pytest.mark.parametrize(("kind", "orders"), [("spheroidal", [0, 2, 30]), ("toroidal", [2, 30])])
def test_frequency_kernels(client, name, kind, orders):
    def compute(model, **more):
        return client.modes(model, type=kind, n=[0, 1, 4], l=orders, tolerance=1e-9, **more)

    columns, shares = small_earth(), np.random.default_rng(4).uniform(-1, 1, 11)
    kernels = compute(Model.profile(**columns), kernels=True).tables["kernels"]
    ours = along(kernels, f"frequency_by_{name}", columns, name, shares)
    assert_allclose(ours, difference(compute, columns, name, shares)("frequency_mhz"), rtol=2e-5, atol=2e-5)


def test_a_toroidal_shape_is_a_bessel_function(client, uniform_sphere):
    depths = np.linspace(0, 1000, 41)
    result = client.modes(
        uniform_sphere(1000, 8, 4, 3), type="toroidal", n=3, l=12, eigenfunctions=True, eigenfunction_depths_km=depths
    )
    [shape] = result.tables["eigenfunctions"].rows()
    exact = spherical_jn(12, 2 * np.pi / result["period_s"][0] * (1000 - depths) / 4)
    assert_allclose(shape["horizontal"], exact * shape["horizontal"][0] / exact[0], atol=1e-5)
    assert not np.any(shape["vertical"])
    assert shape["horizontal"][0] > 0


def test_shapes_of_one_order_are_orthogonal(client):
    columns = small_earth()
    edges = np.unique(columns["depth_km"])
    points, weights = np.polynomial.legendre.leggauss(200)
    depths = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + points) / 2).ravel()
    density = np.interp(depths, columns["depth_km"], columns["density_g_cm3"])
    mass = density * (6371 - depths) ** 2 * (np.diff(edges)[:, None] * weights).ravel()
    result = client.modes(
        Model.profile(**columns), n=range(8), l=6, elastic=True, eigenfunctions=True, eigenfunction_depths_km=depths
    )
    shapes = [np.stack(result.tables["eigenfunctions"][name]) for name in ("vertical", "horizontal")]
    products = sum((shape * mass) @ shape.T for shape in shapes)
    assert_allclose(products / np.sqrt(np.outer(*2 * [np.diag(products)])), np.eye(8), atol=2e-5)


def test_the_default_shape_shows_the_slip_at_the_sea_floor_and_the_ellipticity(client):
    result = client.dispersion("prem", periods_s=25, eigenfunctions=True)
    [shape] = result.tables["eigenfunctions"].rows()
    above, below = np.flatnonzero(np.isclose(shape["depth_km"], 3))
    assert shape["vertical"][above] == pytest.approx(shape["vertical"][below], rel=1e-6)
    assert shape["horizontal"][below] / shape["vertical"][below] == pytest.approx(result["ellipticity"][0], rel=1e-4)
    assert abs(shape["horizontal"][above] - shape["horizontal"][below]) > 0.1
    assert np.abs([shape["vertical"], shape["horizontal"]]).max() == pytest.approx(1)
