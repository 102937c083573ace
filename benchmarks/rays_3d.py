"""3-D rays in CPU time: complete rays beside SciPy's solve_ivp, and two-point times in a grid beside fteikpy."""

import math
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ["NUMBA_NUM_THREADS"] = "1"

import fteikpy
import numpy as np
from scipy.integrate import solve_ivp

import seisweep
from _timing import cpu_seconds
from seisweep_kernels.earth.coordinates import heading
from seisweep_kernels.rays3d import records
from seisweep_kernels.rays3d.codes import WaveCode
from seisweep_kernels.rays3d.sites import sites_at
from seisweep_kernels.rays3d.sources import point_source
from seisweep_kernels.rays3d.structure import Structure
from seisweep_kernels.rays3d.tracer import Tracer
from seisweep_proto.v1.operation_pb2 import Operation
from seisweep_proto.v1.rays_pb2 import Rays
from seisweep_server import operations
from seisweep_server.models import CheckedModel

GOAL_KM = 1e-7
SOURCE, TIME_S = np.array([1.0, -2.0, 3.0]), 6.0
TAKEOFFS_DEG, AZIMUTHS_DEG = np.linspace(30, 110, 100), np.linspace(0, 356.4, 100)
# v = constant + gradient . x + bend |x|^2
MEDIA = {"a gradient": (3.0, (0.02, -0.01, 0.03), 0.0), "a fish-eye": (2.0, (0.0, 0.0, 0.0), 0.005)}


def scipy_ray(medium: Any, takeoff_deg: float, azimuth_deg: float, tolerance: float) -> np.ndarray:
    """The ray, e1 and the propagator by DOP853. The slopes are in plain floats, which is faster than NumPy."""
    constant, (gx, gy, gz), bend = medium

    def slopes(_: float, state: np.ndarray) -> list[float]:
        x, y, z, px, py, pz, ex, ey, ez, *propagator = state.tolist()
        speed = constant + gx * x + gy * y + gz * z + bend * (x * x + y * y + z * z)
        vx, vy, vz = gx + 2 * bend * x, gy + 2 * bend * y, gz + 2 * bend * z
        square, turn, focus = speed * speed, (vx * ex + vy * ey + vz * ez) * speed, -2 * bend / speed
        ray = [square * px, square * py, square * pz, -vx / speed, -vy / speed, -vz / speed]
        return [
            *ray,
            turn * px,
            turn * py,
            turn * pz,
            *[square * p for p in propagator[8:]],
            *[focus * q for q in propagator[:8]],
        ]

    speed = constant + SOURCE @ (gx, gy, gz) + bend * SOURCE @ SOURCE
    start = [
        *SOURCE,
        *heading(takeoff_deg, azimuth_deg) / speed,
        *heading(takeoff_deg + 90, azimuth_deg),
        *np.eye(4).flat,
    ]
    return solve_ivp(slopes, (0, TIME_S), start, "DOP853", rtol=tolerance, atol=tolerance).y[:3, -1]


def loosest(error_km: Callable[[float], float]) -> tuple[float, float]:
    """The largest tolerance that meets the goal, and its error."""
    return next((t, error) for t in 10 ** np.arange(-5.25, -12, -0.25) if (error := error_km(t)) < GOAL_KM)


def complete_rays(name: str, medium: Any) -> None:
    speed = {"value": medium[0], "gradient": medium[1], "quadratic": dict.fromkeys(("xx", "yy", "zz"), medium[2])}
    block = {"vp_km_s": speed, "vs_km_s": {"tied_to": "vp", "factor": 0.5}, "density_g_cm3": 2.5}
    bounds = {axis: [-45, 45] for axis in ("x_km", "y_km", "z_km")}
    model = CheckedModel(seisweep.Model.blocks({"bounds": bounds, "blocks": {"all": block}})._message).physical

    def request(tolerance: float, stride: int) -> Operation:
        fan = {"takeoffs_deg": TAKEOFFS_DEG[::stride], "azimuths_deg": AZIMUTHS_DEG[::stride]}
        return Operation(
            rays=Rays(source_at=dict(zip("xyz", SOURCE, strict=True)), max_time_s=TIME_S, tolerance=tolerance, **fan)
        )

    def ours(tolerance: float) -> np.ndarray:
        rows = operations.compute(model, request(tolerance, 17))["rays"]
        return np.column_stack([rows[axis] for axis in bounds])

    def theirs(tolerance: float) -> np.ndarray:
        return np.array([scipy_ray(medium, a, b, tolerance) for a in TAKEOFFS_DEG[::17] for b in AZIMUTHS_DEG[::17]])

    exact = theirs(1e-13)
    (our_tolerance, our_km), (their_tolerance, their_km) = (
        loosest(lambda tolerance, ends=ends: np.linalg.norm(ends(tolerance) - exact, axis=1).max())
        for ends in (ours, theirs)
    )
    structure, operation = Structure(model), request(our_tolerance, 1)
    directions = heading(TAKEOFFS_DEG[:, None], AZIMUTHS_DEG).reshape(-1, 3)
    starts = point_source(structure, sites_at(structure, SOURCE[None]), directions, records.P_WAVE)
    starts[:, records.STOP_TIME] = TIME_S
    peer_s, *ours_s = cpu_seconds(
        lambda: theirs(their_tolerance),
        lambda: Tracer(structure, our_tolerance).trace(starts, WaveCode(records.P_WAVE)),
        lambda: operations.compute(model, operation),
        rounds=9,
    )
    peer_rate = len(exact) / peer_s
    print(f"Complete rays in {name}. solve_ivp: {peer_rate:,.0f} rays/s, to {their_km:.1e} km")
    for part, seconds in zip(("the tracer", "the operation, with amplitudes and checks"), ours_s, strict=True):
        rate = len(starts) / seconds
        print(f"  {part}: {rate:,.0f} rays/s, to {our_km:.1e} km, {rate / peer_rate:,.0f} times solve_ivp")


def two_point_times(client: seisweep.Client) -> None:
    axis, gradient, source = np.linspace(0, 100, 101), np.array([0.005, -0.003, 0.03]), np.array([50.0, 45.0, 20.0])
    receivers = np.random.default_rng(0).uniform([5, 5, 0], [95, 95, 60], (1000, 3))
    receivers[::2, 2] = 0
    size, speeds = np.linalg.norm(gradient), (4 + source @ gradient) * (4 + receivers @ gradient)
    exact_s = np.arccosh(1 + size**2 * ((receivers - source) ** 2).sum(axis=1) / (2 * speeds)) / size

    def sampled(nodes: np.ndarray) -> np.ndarray:
        return 4 + np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij"), axis=-1) @ gradient

    vp, in_cells, found = sampled(axis), sampled(axis[1:] - 0.5), {}

    densities = iter(np.linspace(2, 3, 10))
    places = dict(zip(("x_km", "y_km", "z_km"), receivers.T, strict=True))
    request = Operation(rays=Rays(source_at=dict(zip("xyz", source, strict=True)), receivers=places))

    def grid() -> seisweep.Model:
        """Each density makes a model that has not been seen, and must be checked and fitted."""
        axes = {"x_km": axis, "y_km": axis, "z_km": axis}
        return seisweep.Model.grid(**axes, vp_km_s=vp, vs_km_s=vp / math.sqrt(3), density_g_cm3=next(densities))

    def operation() -> None:
        found["the operation"] = operations.compute(CheckedModel(grid()._message).physical, request)["rays"]["time_s"]

    def served() -> None:
        found["through gRPC, stored"] = client.rays(grid(), source_at=source, receivers=receivers)["time_s"]

    def theirs() -> None:
        found["theirs"] = fteikpy.Eikonal3D(in_cells, (1.0, 1.0, 1.0)).solve(source)(receivers)

    fteikpy.Eikonal3D(in_cells[:4, :4, :4].copy(), (1.0, 1.0, 1.0)).solve(np.ones(3))(np.ones((2, 3)))
    peer_s, operation_s, served_s = cpu_seconds(theirs, operation, served)
    ours_s = {"the operation": operation_s, "through gRPC, stored": served_s}
    errors_s = {name: np.abs(times_s - exact_s).max() for name, times_s in found.items()}
    print(f"1,000 two-point times in a grid of 101^3. fteikpy: {peer_s:.2f} s, to {errors_s['theirs']:.1e} s")
    for name, seconds in ours_s.items():
        ratio = f"{peer_s / seconds:.1f} times fteikpy"
        print(f"  {name}, with the spline fit: {seconds:.2f} s, to {errors_s[name]:.1e} s, {ratio}")


def main() -> None:
    for name, medium in MEDIA.items():
        complete_rays(name, medium)
    with tempfile.TemporaryDirectory() as folder, seisweep.connect(db=Path(folder) / "rays.db") as client:
        two_point_times(client)


if __name__ == "__main__":
    main()
