"""How long one command takes, from start to exit, with its embedded server."""

import argparse
import os
import tempfile
from pathlib import Path

from serving import timed_command

ROOT = Path(__file__).resolve().parents[1]
LAYERS, BLOCKS, ARRAY = ROOT / "tests/data/flat-layers/crust.csv", ROOT / "examples/blocks", ROOT / "examples/array"
RECORD = "--depth 10 --distances 30 --azimuth 40 --source dc:10,60,30,1e15 --stf hann:1 --dt 0.2 --duration 20"
LONG_RECORD = "--depth 100 --degrees 40 --source dc:10,60,30,1e20 --stf ricker:0.003 --dt 20 --duration 3000"
COMMANDS = {
    "help": ["--help"],
    "sweep list": ["sweep", "list"],
    "dispersion, flat": ["dispersion", LAYERS, "--periods", "10,20"],
    "dispersion, sphere": ["dispersion", "prem", "--periods", "50,100"],
    "modes": ["modes", "prem", "--n", "0", "--l", "2-10"],
    "times": ["times", "ak135", "--phases", "P,PKIKP", "--depth", "10", "--degrees", "30,150"],
    "arrivals": ["arrivals", LAYERS, "--depth", "10", "--distances", "30,100", "--duration", "40"],
    **{
        f"synth, {method}": ["synth", LAYERS, "--method", method, *RECORD.split()]
        for method in ("wavenumber", "rays", "cagniard")
    },
    "synth, beams": ["synth", BLOCKS / "dipping-layers.toml", "--method", "beams", "--wave", "P", *RECORD.split()],
    "synth, modes": ["synth", "prem", "--method", "modes", *LONG_RECORD.split()],
    "rays": ["rays", BLOCKS / "lens.toml", "--source-at", "0,0,35", "--receivers", BLOCKS / "line.csv"],
    "stack": ["stack", ARRAY / "records.mseed", "--stations", ARRAY / "stations.csv", "--band", "0.5,2"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compile", action="store_true", help="give each first run an empty cache; takes minutes")
    compiling = parser.parse_args().compile
    print(f"{'':20} {'first run':>11} {'best of 3':>11} {'its CPU':>11}")
    for label, words in COMMANDS.items():
        with tempfile.TemporaryDirectory() as folder:
            os.environ |= {"SEISWEEP_DB": f"{folder}/sweeps.db", **({"SEISWEEP_CACHE": folder} if compiling else {})}
            first_s, _ = timed_command(*words)
            best_s, cpu_s = min(timed_command(*words) for _ in range(3))
        print(f"{label:20} {first_s:9.2f} s {best_s:9.2f} s {cpu_s:9.2f} s", flush=True)


if __name__ == "__main__":
    main()
