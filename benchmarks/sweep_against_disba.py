"""A 10,000-case flat sweep from a cold command line, every root stored, beside a disba loop that stores nothing."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from disba import PhaseDispersion

import seisweep
from serving import timed_command

MODEL = Path(__file__).resolve().parents[1] / "tests" / "data" / "flat-layers" / "timing-10-layers.csv"
LAYERS = np.loadtxt(MODEL, delimiter=",", skiprows=1)
CASES = 10_000
PERIODS_S = np.geomspace(1, 100, 60)
SWEEP = f"""
model = '{MODEL}'
dispersion = {{ modes = "0-4", periods = {PERIODS_S.tolist()} }}
vary = [{{ name = "third", model = "vs", layer = 3, scale = "0.95:1.05:{CASES}" }}]
"""


def disba_roots(scale: float) -> dict[tuple[int, float], float]:
    thickness, vp, vs, density = LAYERS.T.copy()
    vs[2] *= scale
    solver = PhaseDispersion(thickness, vp, vs, density)
    curves = [solver(PERIODS_S, mode=mode) for mode in range(5)]
    return {(c.mode, period): speed for c in curves for period, speed in zip(c.period, c.velocity, strict=True)}


def disba_seconds(cases: int) -> float:
    """For the whole sweep, from cases that span it. Neither disba's import nor its compilation counts."""
    started = time.perf_counter()
    for scale in np.linspace(0.95, 1.05, cases):
        disba_roots(scale)
    return (time.perf_counter() - started) * CASES / cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-cases", type=int, default=500, help="how many of the cases disba computes")
    peer_cases = parser.parse_args().peer_cases
    theirs = disba_roots(0.95)
    timed_command("dispersion", MODEL, "--periods", 10)  # compiles, if need be
    peer_s = disba_seconds(peer_cases)
    with tempfile.TemporaryDirectory() as folder:
        file, db = Path(folder) / "flat.toml", Path(folder) / "flat.db"
        file.write_text(SWEEP)
        ours_s, _ = timed_command("sweep", "run", file, "--db", db)
        with seisweep.connect(db=db) as client:
            assert client.sweep_status("flat").cases_done == CASES
            first = client.query("flat", where="case = 0")
    ours = {(row["mode"], row["period_s"]): row["phase_velocity_km_s"] for row in first.rows()}
    difference = max(abs(ours[root] / speed - 1) for root, speed in theirs.items())
    print(f"seisweep: {CASES:,} cases of {len(ours)} roots in {ours_s:.1f} s")
    print(f"disba: cases of {len(theirs)} roots, {peer_s:.0f} s at the rate of {peer_cases:,} of them")
    print(f"ratio {peer_s / ours_s:.1f}; the first case's phase velocities differ by up to {difference:.1e}")


if __name__ == "__main__":
    main()
