"""Cases stored per second by a sweep on two workers, beside the bare kernel's rate on one core."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import seisweep
from seisweep_kernels.earth.changes import change_profile
from seisweep_kernels.earth.prem import prem
from seisweep_kernels.surface_waves.sphere.planet import Family
from seisweep_kernels.surface_waves.sphere.solver import Gravity, Solver

WORKERS = 2
PERIODS_S = np.linspace(20, 200, 37)


def bare_rate(seconds: float) -> float:
    """The solver alone, on models made beforehand; nothing is checked, sent or stored."""
    base = prem(ocean=True)
    models = [change_profile(base, "vs", 80, 220, lambda vs, s=s: vs * s, {}) for s in np.linspace(0.94, 1.06, 100)]
    modes, omega = np.repeat(np.arange(3), len(PERIODS_S)), np.tile(2 * np.pi / PERIODS_S, 3)
    settings = {"gravity": Gravity.FULL, "gravitational_constant": 6.6743e-11, "elastic": False, "tolerance": 1e-6}
    Solver(base, Family.SPHEROIDAL, **settings).at_frequencies(modes, omega)
    started, cases = time.perf_counter(), 0
    while time.perf_counter() - started < seconds:
        Solver(models[cases % len(models)], Family.SPHEROIDAL, **settings).at_frequencies(modes, omega)
        cases += 1
    return cases / (time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the sweep's length at the ideal rate")
    seconds = parser.parse_args().seconds
    before = bare_rate(5)
    cases = int(WORKERS * before * seconds)
    sweep = {
        "name": "throughput",
        "model": "prem",
        "dispersion": {"modes": "0-2", "periods": PERIODS_S},
        "vary": [{"name": "lvz", "model": "vs", "depth_km": [80, 220], "scale": f"0.94:1.06:{cases}"}],
    }
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()  # includes starting the server, making the database and starting Dask
        with seisweep.connect(db=Path(folder) / "sweep.db", workers=WORKERS) as client:
            status = client.run_sweep(sweep)
            elapsed = time.perf_counter() - started
    bare = 0.5 * (before + bare_rate(5))
    rate = status.cases_done / elapsed
    print(f"bare kernel: {bare:.1f} cases/s on one core, {3 * len(PERIODS_S)} roots a case")
    print(f"sweep: {status.cases_done} cases in {elapsed:.1f} s, {rate:.1f} cases/s")
    print(f"that is {rate / (WORKERS * bare):.0%} of {WORKERS} x the bare rate")


if __name__ == "__main__":
    main()
