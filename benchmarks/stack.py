"""A slowness scan beside ObsPy's array_processing, on the same grid and window of a synthetic plane wave in noise.

Both start from unfiltered records in memory and end at the grid's best point. "search" is the whole operation, with
its own grid and the climb to the peak between the grid's points.
"""

import functools
import os
from collections.abc import Callable

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import obspy
from obspy.signal.array_analysis import array_processing

from _timing import cpu_seconds
from seisweep_kernels.stacking.geometry import slowness_vectors
from seisweep_kernels.stacking.recordings import Channel, Recordings, Segment
from seisweep_kernels.stacking.scanning import scan_power
from seisweep_proto.v1.stack_pb2 import Stack
from seisweep_server.operations import stack
from seisweep_server.operations.stack.preparation import prepare

DT_S, START_S, WINDOW_S, BAND_HZ = 0.05, 50, 15, (0.5, 2.0)
TRUTH_S_KM = slowness_vectors(0.0647, 305.6)
LARGEST_S_KM = 0.15
ARM_KM = 2.5 * np.arange(-4.5, 5)
POSITIONS_KM = np.array([(km, 0) for km in ARM_KM[1:]] + [(0, km) for km in ARM_KM[:-1]])
STACKS = {"linear": {}, "root 4": {"root": 4}, "phase-weighted": {"phase_weight": 2}}


def records() -> np.ndarray:
    square = (np.pi * 1.2 * (DT_S * np.arange(2400) - 57 + (POSITIONS_KM @ TRUTH_S_KM)[:, None])) ** 2
    return (1 - 2 * square) * np.exp(-square) + np.random.default_rng(0).normal(0, 0.05, square.shape)


def request(**fields: float) -> Stack:
    return Stack(start_time=str(START_S), duration_s=WINDOW_S, band_hz=BAND_HZ, **fields)


def obspy_scan(stream: obspy.Stream, side: int) -> np.ndarray:
    grid, start = (-LARGEST_S_KM, LARGEST_S_KM) * 2, obspy.UTCDateTime(START_S)
    settings = (2 * LARGEST_S_KM / (side - 1), -1e9, -1e9, *BAND_HZ, start, start + WINDOW_S, 0)
    [[*_, azimuth_deg, slowness]] = array_processing(
        stream, WINDOW_S, 1, *grid, *settings, coordsys="xy", timestamp="julsec"
    )
    return slowness_vectors(slowness, azimuth_deg)


def our_scan(recordings: Recordings, side: int, fields: dict[str, float]) -> np.ndarray:
    axis = np.linspace(-LARGEST_S_KM, LARGEST_S_KM, side)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    prepared = prepare(recordings, request(max_slowness_s_km=1.5 * LARGEST_S_KM, **fields), [])
    return points[scan_power(prepared.beamformer, points, BAND_HZ[1]).argmax()]


def our_search(recordings: Recordings, fields: dict[str, float]) -> np.ndarray:
    found = stack.run(recordings, request(**fields))["stack"]
    return slowness_vectors(found["slowness_s_km"][0], found["back_azimuth_deg"][0])


def measured(function: Callable[[], np.ndarray]) -> tuple[float, float]:
    """The CPU time, and the error of the slowness vector."""
    return cpu_seconds(function)[0], float(np.linalg.norm(function() - TRUTH_S_KM))


def main() -> None:
    stream, channels = obspy.Stream(), []
    for number, (samples, (east_km, north_km)) in enumerate(zip(records(), POSITIONS_KM, strict=True)):
        stream += obspy.Trace(samples, {"delta": DT_S, "coordinates": {"x": east_km, "y": north_km, "elevation": 0.0}})
        channels.append(Channel(str(number), (Segment(0, DT_S, samples),), east_km=east_km, north_km=north_km))
    recordings = Recordings(tuple(channels))
    print(f"{len(channels)} sensors, {WINDOW_S} s at {1 / DT_S:g} Hz, {BAND_HZ[0]}-{BAND_HZ[1]} Hz; errors in s/km")
    for side in (31, 101, 301):
        theirs_s, error = measured(functools.partial(obspy_scan, stream, side))
        print(f"{side} x {side}  ObsPy           {side**2 / theirs_s:10,.0f} beams/s         error {error:.1e}")
        for name, fields in STACKS.items():
            ours_s, error = measured(functools.partial(our_scan, recordings, side, fields))
            rate, ratio = side**2 / ours_s, theirs_s / ours_s
            print(f"{side} x {side}  {name:15} {rate:10,.0f} beams/s  {ratio:4.1f}x  error {error:.1e}")
    for name, fields in STACKS.items():
        ours_s, error = measured(functools.partial(our_search, recordings, fields))
        print(f"search  {name:15} {1000 * ours_s:6.0f} ms  error {error:.1e}")


if __name__ == "__main__":
    main()
