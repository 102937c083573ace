"""How the CPU time and the peak memory of each operation grow when one size of its job grows tenfold."""

import functools
import itertools
import os
import tempfile
import tracemalloc
from collections.abc import Callable
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

import seisweep
from _timing import cpu_seconds

_calls = itertools.count()


def materials(count: int) -> dict[str, np.ndarray]:
    vs = np.linspace(3, 4.6, count)
    return {"vp_km_s": 1.75 * vs, "vs_km_s": vs, "density_g_cm3": 1.5 + 0.4 * vs}


def crust(layers: int) -> seisweep.Model:
    return seisweep.Model.layers(thickness_km=[*[40 / (layers - 1)] * (layers - 1), 0], **materials(layers))


def planet(rows: int) -> seisweep.Model:
    return seisweep.Model.profile(depth_km=np.linspace(0, 3000, rows), **materials(rows))


def grid(nodes: int) -> seisweep.Model:
    axis = np.linspace(0, 60, round(nodes ** (1 / 3)))
    x, y, z = np.meshgrid(axis, axis, axis, indexing="ij")
    vp = 4 + 0.05 * z + 0.1 * np.sin(x / 9) * np.cos(y / 7)
    return seisweep.Model.grid(x_km=axis, y_km=axis, z_km=axis, vp_km_s=vp, vs_km_s=vp / 1.75, density_g_cm3=2.7)


def array(sensors: int, samples: int) -> seisweep.Model:
    random = np.random.default_rng(0)
    north_km, east_km = random.uniform(-5, 5, (2, sensors))
    return seisweep.Model.recordings(
        samples=random.normal(size=(sensors, samples)), dt_s=0.05, north_km=north_km, east_km=east_km
    )


def shot(receivers: int, samples: int, farthest_km: float = 50, duration_s: float = 15) -> dict[str, Any]:
    """Each depth differs, so that no Green's function is reused."""
    return {
        "source": "dc:30,60,70,1e15",
        "depth_km": 10.3 + 1e-9 * next(_calls),
        "distances_km": np.linspace(farthest_km / 2, farthest_km, receivers),
        "dt_s": duration_s / samples,
        "duration_s": duration_s,
    }


def jobs(client: seisweep.Client) -> dict[str, tuple[Callable[..., Any], dict[str, int]]]:
    """By name, a call and its usual sizes."""

    def layered(method: str, **options: Any) -> Callable[..., Any]:
        return lambda layers, receivers, samples: client.synth(
            crust(layers), method=method, stf="ricker:1", **shot(receivers, samples), **options
        )

    return {
        "dispersion, flat": (
            lambda layers, periods: client.dispersion(
                crust(layers), periods_s=np.geomspace(1, 100, periods), modes=range(5)
            ),
            {"layers": 50, "periods": 200},
        ),
        "dispersion, sphere": (
            lambda rows, periods: client.dispersion(
                planet(rows), periods_s=np.geomspace(20, 200, periods), modes=range(3)
            ),
            {"rows": 200, "periods": 50},
        ),
        "modes": (
            lambda rows, orders: client.modes(planet(rows), n=range(5), l=range(2, orders)),
            {"rows": 200, "orders": 100},
        ),
        "times": (
            lambda rows, receivers: client.times(planet(rows), distances_deg=np.linspace(1, 170, receivers)),
            {"rows": 200, "receivers": 1000},
        ),
        "arrivals": (
            lambda layers, receivers: client.arrivals(
                crust(layers),
                depth_km=10.3,
                distances_km=np.linspace(10, 100, receivers),
                duration_s=30,
                max_reflections=1,
                p_only=True,
            ),
            {"layers": 5, "receivers": 50},
        ),
        "synth, wavenumber": (layered("wavenumber"), {"layers": 5, "receivers": 10, "samples": 500}),
        "synth, rays": (
            layered("rays", max_reflections=1, p_only=True),
            {"layers": 5, "receivers": 10, "samples": 500},
        ),
        "synth, cagniard": (
            lambda receivers, samples: layered("cagniard")(2, receivers, samples),
            {"receivers": 2, "samples": 500},
        ),
        "synth, modes": (
            lambda rows, receivers, samples: client.synth(
                planet(rows), method="modes", stf="ricker:0.004", **shot(receivers, samples, 4000, 3000)
            ),
            {"rows": 50, "receivers": 10, "samples": 500},
        ),
        "synth, beams": (
            lambda receivers, samples: client.synth(
                crust(3), method="beams", wave="P", stf="ricker:2", **shot(receivers, samples, 15)
            ),
            {"receivers": 3, "samples": 500},
        ),
        "rays": (
            lambda nodes, receivers: client.rays(
                grid(nodes), source_at=[30, 30, 20], receivers=np.linspace([5, 8, 0], [55, 50, 0], receivers)
            ),
            {"nodes": 50_000, "receivers": 200},
        ),
        "stack": (
            lambda sensors, samples: client.stack(array(sensors, samples), band_hz=[0.5, 2]),
            {"sensors": 18, "samples": 300},
        ),
    }


def cost(call: Callable[[], Any]) -> np.ndarray:
    """The CPU time, and the peak of memory in MB."""
    [seconds] = cpu_seconds(call, rounds=3)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=f"{folder}/seisweep.db") as client:
        for name, (call, sizes) in jobs(client).items():
            usual = cost(functools.partial(call, **sizes))
            print(f"{name}: {usual[0]:.3f} s, {usual[1]:.0f} MB")
            for size, count in sizes.items():
                slower, larger = cost(functools.partial(call, **sizes | {size: 10 * count})) / usual
                print(f"  {10 * count:,} {size}: {slower:.1f} times the time, {larger:.1f} times the memory")


if __name__ == "__main__":
    main()
