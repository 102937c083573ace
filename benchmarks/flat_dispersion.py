"""Dispersion in flat layers beside disba, and its kernels beside dispcal, in CPU time at 60 periods from 1 to 100 s.

Ours is the whole operation, from a request to checked tables with group velocity and ellipticity, and beside it the
solver alone. The peers give phase velocity only, at their default steps.
"""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from disba import PhaseDispersion
from dispCal.disp import calDisp

from _timing import cpu_seconds
from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.layers import Layers
from seisweep_kernels.surface_waves.flat.solver import Solver
from seisweep_proto.v1.operation_pb2 import Operation
from seisweep_proto.v1.surface_waves_pb2 import Dispersion
from seisweep_server import operations

DATA = Path(__file__).parent.parent / "tests" / "data" / "flat-layers"
PERIODS_S = np.geomspace(1, 100, 60)
ROUNDS = 25


def read_columns(name: str) -> Floats:
    return np.loadtxt(DATA / f"{name}.csv", delimiter=",", skiprows=1).T.copy()


def as_layers(columns: Floats) -> Layers:
    thickness, vp, vs, density = columns
    isotropic = {"vph_km_s": vp, "vsh_km_s": vs, "eta": np.ones_like(vp), "qp": 0 * vp, "qs": 0 * vp}
    return Layers(thickness_km=thickness, vp_km_s=vp, vs_km_s=vs, density_g_cm3=density, **isotropic)


def request(wave: str, mode_count: int, periods_s: Floats = PERIODS_S, kernels: bool = False) -> Operation:
    waves = [f"WAVE_{wave.upper()}"]
    return Operation(dispersion=Dispersion(wave=waves, modes=range(mode_count), periods_s=periods_s, kernels=kernels))


def disba_roots(columns: Floats, wave: str, mode_count: int, periods_s: Floats = PERIODS_S) -> dict[Any, float]:
    curves = [PhaseDispersion(*columns)(periods_s, mode, wave) for mode in range(mode_count)]
    return {(c.mode, period_s): km_s for c in curves for period_s, km_s in zip(c.period, c.velocity, strict=True)}


def disba_curves(columns: Floats, wave: str, mode_count: int, periods_s: Floats) -> None:
    solver = PhaseDispersion(*columns)
    for mode in range(mode_count):
        solver(periods_s, mode, wave)


def our_roots(columns: Floats, wave: str, mode_count: int, periods_s: Floats = PERIODS_S) -> dict[Any, float]:
    rows = operations.compute(as_layers(columns), request(wave, mode_count, periods_s))["dispersion"]
    return dict(zip(zip(rows["mode"], rows["period_s"], strict=True), rows["phase_velocity_km_s"], strict=True))


def accuracy() -> None:
    errors: dict[str, list[float]] = {"ours": [], "disba": []}
    for path in sorted(DATA.glob("*-dispersion.csv")):
        columns = read_columns(path.stem.removesuffix("-dispersion"))
        table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
        for wave in ("rayleigh", "love"):
            exact = table[table["wave"] == wave]
            for name, solve in (("ours", our_roots), ("disba", disba_roots)):
                found = solve(columns, wave, 4, np.unique(exact["period_s"]))
                errors[name] += [abs(found.get(root[1:3], 0) / root[3] - 1) for root in exact.tolist()]
    for name, values in errors.items():
        right = [error for error in values if error < 1e-4]
        print(f"{name}: {len(right)} of {len(values)} reference roots, the worst of those off by {max(right):.0e}")


def curves(name: str, wave: str, mode_count: int, periods_s: Floats = PERIODS_S) -> None:
    columns = read_columns(name)
    layers, modes = as_layers(columns), np.arange(mode_count)
    ours, theirs = our_roots(columns, wave, mode_count, periods_s), disba_roots(columns, wave, mode_count, periods_s)
    difference = np.median([abs(theirs[root] / ours[root] - 1) for root in ours.keys() & theirs.keys()])
    peer_s, operation_s, solver_s = cpu_seconds(
        partial(disba_curves, columns, wave, mode_count, periods_s),
        partial(operations.compute, layers, request(wave, mode_count, periods_s)),
        lambda: Solver(layers, wave == "love", elastic=True).roots(modes, periods_s),
        rounds=ROUNDS,
    )
    print(
        f"{name} {wave:8} modes 0-{mode_count - 1}: {1e3 * operation_s:.3f} ms, {peer_s / operation_s:5.1f} times disba"
        f" (solver {peer_s / solver_s:5.1f}); {len(ours)} roots to its {len(theirs)}, apart by {difference:.0e}"
    )


def kernels(name: str) -> None:
    """Ours are six: of phase and group velocity by vp, vs and density. dispcal's is that of phase velocity by vs."""
    columns = read_columns(name)
    ours = partial(operations.compute, as_layers(columns), request("rayleigh", 1, kernels=True))
    theirs = partial(calDisp, *columns, PERIODS_S, velocity="kernel", parameter="vs")
    differences = []
    for step in 1e-5 * np.eye(columns.shape[1]):
        more, less = (our_roots(columns + sign * np.outer([0, 0, 1, 0], step), "rayleigh", 1) for sign in (1, -1))
        differences.append([(more[root] - less[root]) / 2e-5 for root in more])
    errors = [
        np.abs(found - differences).max() for found in (np.stack(ours()["kernels"]["phase_by_vs"], axis=1), theirs())
    ]
    peer_s, ours_s = cpu_seconds(theirs, ours, rounds=ROUNDS)
    print(
        f"{name} kernels: {1e3 * ours_s:.3f} ms, {peer_s / ours_s:.1f} times dispcal; "
        f"off centred differences by {errors[0]:.0e}, dispcal by {errors[1]:.0e}"
    )


def main() -> None:
    accuracy()
    for name in ("timing-10-layers", "timing-50-layers"):
        for wave in ("rayleigh", "love"):
            for mode_count in (1, 5):
                curves(name, wave, mode_count)
        kernels(name)
    for mode_count in (1, 5):  # a contrast that needs the scan for backward waves, at 3 to 300 Hz
        curves("near-surface", "rayleigh", mode_count, PERIODS_S / 300)


if __name__ == "__main__":
    main()
