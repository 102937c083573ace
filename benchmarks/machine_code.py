"""Compiles every operation's kernels afresh, and counts their vector and scalar arithmetic and their allocations.

The counts are of instructions in the x86-64 code, not of how often they run.
"""

import contextlib
import io
import os
import re
import tempfile

from numba.core import event

from command_latency import COMMANDS
from seisweep._cli.main import main as run_command

ARITHMETIC = re.compile(r"^\s+v?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d*)([ps])[sd]\s", re.MULTILINE)
ALLOCATION = re.compile(r"call.*(?:NRT_|alloc)")


def main() -> None:
    from seisweep_kernels.compilation import _descriptions

    with tempfile.TemporaryDirectory() as folder, event.install_recorder("numba:compile") as recorder:
        os.environ |= {"SEISWEEP_DB": f"{folder}/sweeps.db", "SEISWEEP_CACHE": folder}
        for words in COMMANDS.values():
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                if words != ["--help"] and run_command([str(word) for word in words]):
                    raise RuntimeError(f"{words} failed")
    print(f"{'':44} {'compiling':>10} {'vector':>8} {'scalar':>8} {'allocations':>12}")
    for kernel, description in _descriptions.items():
        stamps = [stamp for stamp, happening in recorder.buffer if happening.data["dispatcher"] is kernel]
        if stamps:
            code = kernel.inspect_asm(kernel.signatures[0])
            kinds, allocations = ARITHMETIC.findall(code), len(ALLOCATION.findall(code))
            counts = f"{kinds.count('p'):8} {kinds.count('s'):8} {allocations:12}"
            print(f"{description:44} {stamps[1] - stamps[0]:8.1f} s {counts}")


if __name__ == "__main__":
    main()
