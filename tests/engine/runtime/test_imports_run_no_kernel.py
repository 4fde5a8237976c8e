"""Every command imports the engine, so a kernel that ran then would be loaded or compiled for all of them."""

import subprocess
import sys

LOADED_KERNELS = """
import gc, numba, earmark.collection
kernels = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]
assert kernels
print([each.__name__ for each in kernels if each.signatures])
"""


def test_importing_the_engine_runs_no_kernel():
    done = subprocess.run([sys.executable, "-c", LOADED_KERNELS], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
