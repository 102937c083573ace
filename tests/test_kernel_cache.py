import os
import subprocess
import sys

SCRIPT = """
import sys

import numpy as np

from seisweep_kernels.compilation import entry_kernel


@entry_kernel("a trial")
def total(values):
    return values[0] + values[1]


print(total(np.array([1.5, 2.0])), "numba.np.arraymath" in sys.modules)
print(total(np.array([1, 2])))
"""


def test_a_second_process_loads_kernels_without_compiling_or_importing_the_compiler(tmp_path):
    (script := tmp_path / "trial.py").write_text(SCRIPT)
    options = {"env": os.environ | {"SEISWEEP_CACHE": str(tmp_path)}, "capture_output": True, "text": True}
    first, second = (subprocess.run([sys.executable, script], check=True, **options) for _ in range(2))
    assert first.stdout == "3.5 True\n3\n" and "Compiling a trial" in first.stderr
    assert second.stdout == "3.5 False\n3\n" and not second.stderr
