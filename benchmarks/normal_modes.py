"""Normal modes of PREM per second of CPU, beside Mineos's minos_bran; and the levels of gravity."""

import argparse
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from _timing import cpu_seconds
from seisweep_kernels.earth.prem import prem
from seisweep_kernels.surface_waves.sphere.planet import Family
from seisweep_kernels.surface_waves.sphere.solver import Gravity, Solver

MINEOS_G = 6.6723e-11
MODEL = prem(ocean=False)
HIGHEST_MHZ = 100
MINEOS_CODES = {Family.TOROIDAL: 2, Family.SPHEROIDAL: 3}


def solver(family, gravity=Gravity.FULL, tolerance=1e-6):
    return Solver(MODEL, family, gravity=gravity, gravitational_constant=MINEOS_G, elastic=True, tolerance=tolerance)


def timed(compute):
    return compute(), cpu_seconds(compute)[0]


def write_deck(path, stride=4, reference_period_s=-1.0):
    """PREM with about 190 knots, through which Mineos draws splines."""
    m = MODEL
    shells = np.split(np.arange(len(m.depth_km)), np.flatnonzero(np.diff(m.depth_km) == 0) + 1)
    counts = [min(len(shell), max(len(shell) // stride, 5)) for shell in shells]
    rows = np.concatenate(
        [s[np.linspace(0, len(s) - 1, n).round().astype(int)] for s, n in zip(shells, counts, strict=True)]
    )
    rows = rows[::-1]
    fluid = np.flatnonzero(m.vs_km_s[rows] == 0)
    lines = ["PREM", f"0 {reference_period_s} 1", f"{len(rows)} {fluid[0]} {fluid[-1] + 1}"]
    for i in rows:
        vp, vs, qs = 1e3 * m.vp_km_s[i], 1e3 * m.vs_km_s[i], m.qs[i]
        share = 4 * vs**2 / (3 * vp**2)
        q_bulk = (1 - share) / (1 / m.qp[i] - (share / qs if qs else 0))
        radius, density = 1e3 * (m.radius_km - m.depth_km[i]), 1e3 * m.density_g_cm3[i]
        lines.append(f"{radius:8.0f} {density:.4f} {vp:.4f} {vs:.4f} {q_bulk:.1f} {qs:.1f} {vp:.4f} {vs:.4f} 1")
    path.write_text("\n".join(lines) + "\n")


def mineos(binary, family):
    """Frequencies in rad/s by (n, l), and the CPU time."""
    with tempfile.TemporaryDirectory() as folder:
        write_deck(Path(folder, "deck"))
        answers = f"deck\nmodes\nnone\n1e-7 1000\n{MINEOS_CODES[family]}\n2 800 0 {HIGHEST_MHZ} 0 9\n"
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([binary], input=answers, text=True, cwd=folder, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        rows = [line.split() for line in Path(folder, "modes").read_text().splitlines()]
    found = {(int(r[0]), int(r[2])): 2e-3 * np.pi * float(r[4]) for r in rows if len(r) > 5 and r[1] in ("s", "t")}
    return found, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def beside_mineos(binary, family):
    n, l = np.repeat(np.arange(10), 799), np.tile(np.arange(2.0, 801), 10)
    exact = solver(family, tolerance=1e-9).at_orders(n, l).omega_rad_s
    n, l, exact = (values[exact < 2e-3 * np.pi * HIGHEST_MHZ] for values in (n, l, exact))
    ours, seconds = timed(lambda: solver(family).at_orders(n, l))
    rate = len(n) / seconds
    print(
        f"{family.value}: {len(n)} modes, {rate:,.0f} a second, error {np.abs(ours.omega_rad_s / exact - 1).max():.0e}"
    )
    if binary:
        theirs, seconds = mineos(binary.resolve(), family)
        apart = np.array([theirs.get(key, np.nan) for key in zip(n, l, strict=True)]) / exact - 1
        print(
            f"  Mineos: {len(theirs)} modes, {len(theirs) / seconds:,.0f} a second, median difference from ours",
            end=" ",
        )
        print(f"{np.nanmedian(np.abs(apart)):.0e}; ours is {rate * seconds / len(theirs):.0f}x as fast")


def gravity_levels(title, compute):
    full, full_seconds = timed(lambda: compute(solver(Family.SPHEROIDAL)))
    print(title)
    for gravity in (Gravity.REDUCED, Gravity.COWLING, Gravity.NONE):
        modes, seconds = timed(lambda gravity=gravity: compute(solver(Family.SPHEROIDAL, gravity)))
        phase = np.abs(modes.phase_velocity_km_s / full.phase_velocity_km_s - 1).max()
        group = np.abs(modes.group_velocity_km_s / full.group_velocity_km_s - 1).max()
        print(f"  {gravity.value:8} {full_seconds / seconds:.1f}x full; error {phase:.0e} phase, {group:.0e} group")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minos-bran", type=Path, help="the path of a minos_bran binary")
    binary = parser.parse_args().minos_bran
    if not binary:
        print("No --minos-bran was given, so only our rates are measured.")
    for family in (Family.SPHEROIDAL, Family.TOROIDAL):
        beside_mineos(binary, family)
    n, l = np.repeat(np.arange(10), 799), np.tile(np.arange(2.0, 801), 10)
    gravity_levels("n 0-9, l 2-800:", lambda solver: solver.at_orders(n, l))
    modes, omega = np.repeat(np.arange(3), 181), np.tile(2 * np.pi / np.arange(20.0, 201), 3)
    gravity_levels("Rayleigh modes 0-2, 20-200 s:", lambda solver: solver.at_frequencies(modes, omega))


if __name__ == "__main__":
    main()
