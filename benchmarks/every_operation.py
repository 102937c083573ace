"""Runs each operation's benchmark beside its peer, one after another on one core, and names the machine."""

import argparse
import os
import platform
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

BENCHMARKS = (
    "normal_modes",
    "flat_dispersion",
    "travel_times",
    "stack",
    "layered_rays",
    "cagniard",
    "wavenumber",
    "rays_3d",
)
ONE_CORE = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def hardware() -> str:
    listing = Path("/proc/cpuinfo")
    text = listing.read_text() if listing.exists() else ""
    name = re.search(r"^model name\s*: (.*)", text, re.MULTILINE)
    vectors = next((flag for flag in ("avx512f", "avx2", "asimd") if f" {flag} " in text), "unknown")
    processor = f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, vector instructions {vectors}"
    return f"{processor}; Python {platform.python_version()}, numba {metadata.version('numba')}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minos-bran", metavar="PATH", help="a binary of Mineos's minos_bran")
    binary = parser.parse_args().minos_bran
    print(hardware())
    failed = []
    for name in BENCHMARKS:
        print(f"\n== {name}", flush=True)
        options = ["--minos-bran", binary] if binary and name == "normal_modes" else []
        script = Path(__file__).with_name(f"{name}.py")
        if subprocess.run([sys.executable, script, *options], env=os.environ | ONE_CORE).returncode:
            failed.append(name)
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
