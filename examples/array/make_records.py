"""Writes the synthetic records.mseed and stations.csv beside this file.

A cross of 13 sensors records two plane waves in noise: one of 0.07 s/km from 300 degrees at 20 s, and one of 0.24 s/km
from 110 degrees at 40 s. Sensor N2 has a spike, and E5 is dead.
"""

from pathlib import Path

import numpy as np
import obspy

FOLDER = Path(__file__).parent
ARM_KM = (-7.1, -4.0, -1.7, 2.3, 5.2, 8.4)
STATIONS = {"C0": (0.0, 0.0)}
STATIONS |= {f"E{k}": (km, 0.0) for k, km in enumerate(ARM_KM, 1)} | {
    f"N{k}": (0.0, km) for k, km in enumerate(ARM_KM, 1)
}
WAVES = ((20, 0.07, 300, 1000), (40, 0.24, 110, 700))  # time in s, slowness in s/km, back-azimuth, counts

times_s, random, stream = 0.05 * np.arange(1200), np.random.default_rng(0), obspy.Stream()
for name, (east_km, north_km) in STATIONS.items():
    samples = random.normal(0, 100, len(times_s))
    for time_s, slowness_s_km, back_azimuth_deg, counts in WAVES:
        angle = np.radians(back_azimuth_deg)
        arrival_s = time_s - slowness_s_km * (east_km * np.sin(angle) + north_km * np.cos(angle))
        square = (np.pi * 1.2 * (times_s - arrival_s)) ** 2
        samples += counts * (1 - 2 * square) * np.exp(-square)
    samples[450] += 30_000 * (name == "N2")
    header = {"network": "XX", "station": name, "channel": "SHZ", "delta": 0.05, "starttime": "2000-01-01T12:00:00"}
    stream += obspy.Trace(np.rint(samples * (name != "E5")).astype(np.int32), header)
stream.write(FOLDER / "records.mseed", "MSEED", reclen=512)
rows = [f"{name},{east_km},{north_km}\n" for name, (east_km, north_km) in STATIONS.items()]
(FOLDER / "stations.csv").write_text("".join(["# A synthetic array\n", "station,east_km,north_km\n", *rows]))
