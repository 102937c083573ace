"""How much sooner one large direct call ends, on the clock, with all cores than with one."""

import os
import sys
import tempfile
import timeit
from collections.abc import Callable
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

import seisweep
from growth import array, crust, grid, shot


def jobs(client: seisweep.Client) -> dict[str, Callable[[], Any]]:
    layers, nodes, sensors = crust(5), grid(50_000), array(50, 3000)
    periods_s, distances_km = np.geomspace(10, 200, 2000), np.linspace(10, 100, 200)
    receivers = np.linspace([5, 8, 0], [55, 50, 0], 5000)
    return {
        "dispersion, flat": lambda: client.dispersion(crust(1000), periods_s=periods_s, modes=range(10)),
        "dispersion, sphere": lambda: client.dispersion("prem", periods_s=periods_s, modes=range(10)),
        "modes": lambda: client.modes("prem", n=range(20), l=range(2, 1000)),
        "times": lambda: client.times("ak135", depths_km=range(0, 700, 50), distances_deg=np.linspace(1, 170, 1000)),
        "arrivals": lambda: client.arrivals(layers, depth_km=10.3, distances_km=distances_km, duration_s=40),
        "synth, wavenumber": lambda: client.synth(layers, stf="ricker:2", **shot(10, 2000, 200, 100)),
        "synth, rays": lambda: client.synth(layers, method="rays", stf="ricker:2", **shot(50, 2000, 100, 40)),
        "synth, cagniard": lambda: client.synth(crust(4), method="cagniard", stf="ricker:1", **shot(8, 500, 40, 25)),
        "synth, modes": lambda: client.synth("prem", method="modes", stf="ricker:0.01", **shot(50, 2000, 9000, 8000)),
        "synth, beams": lambda: client.synth(crust(3), method="beams", wave="P", stf="ricker:4", **shot(200, 500, 15)),
        "rays": lambda: client.rays(nodes, source_at=[30, 30, 20], receivers=receivers),
        "stack": lambda: client.stack(sensors, band_hz=[0.5, 2]),
    }


def main() -> None:
    cores = str(os.cpu_count())
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=f"{folder}/seisweep.db") as client:
        for name, call in jobs(client).items():
            if sys.argv[1:] and name not in sys.argv[1:]:
                continue
            seconds: dict[str, list[float]] = {"1": [], cores: []}
            for threads in [*seconds] * 4:
                os.environ["OMP_NUM_THREADS"] = threads
                seconds[threads].append(timeit.timeit(call, number=1))
            one_s, all_s = min(seconds["1"]), min(seconds[cores])
            print(f"{name:20} {one_s:6.2f} s on one core, {one_s / all_s:.1f} times sooner on {cores}", flush=True)


if __name__ == "__main__":
    main()
