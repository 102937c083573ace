import numpy as np
import pytest

import seisweep


@pytest.fixture(scope="session")
def random_planet():
    """Makes the columns of a planet from a seed: any size, with or without an ocean, a fluid core and slow zones."""

    def make(seed, loss=False):
        rng = np.random.default_rng(seed)
        radius = 10 ** rng.uniform(2.5, 4)
        count = rng.integers(2, 8)
        edges = radius * np.concatenate([[0], np.sort(rng.uniform(0.02, 0.95, count - 1) ** 2), [1]])
        vs = np.repeat(rng.uniform(2, 6, count), 2) * rng.uniform(0.9, 1.1, 2 * count)
        vp = vs * np.repeat(rng.uniform(1.6, 2.2, count), 2)
        density = np.sort(rng.uniform(2, 6, 2 * count))
        fluid = np.repeat((rng.random(count) < 0.25) & (np.arange(count) != 1), 2)
        columns = {
            "depth_km": np.repeat(edges, 2)[1:-1],
            "vp_km_s": vp,
            "vs_km_s": vs * ~fluid,
            "density_g_cm3": density,
        }
        if loss:
            qs = np.repeat(rng.uniform(50, 600, count), 2)
            columns |= {"qs": qs * ~fluid, "qp": 2 * qs}
        return columns

    return make


@pytest.fixture(scope="session")
def uniform_sphere():
    def make(radius_km, vp, vs, density):
        return seisweep.Model.profile(
            depth_km=[0, radius_km], vp_km_s=[vp, vp], vs_km_s=[vs, vs], density_g_cm3=[density, density]
        )

    return make
