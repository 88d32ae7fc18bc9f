"""Running a scenario: the cache, jobs, limits, the HTTP API and the command line."""

import os
from pathlib import Path

VERSION = "0.1.0"
ROOT = Path(__file__).resolve().parent.parent
PREFIX = __name__.removesuffix("service")
"""Of the project's module names: none in a clone, and see `hatch_build.py` for an installed copy."""

ONE_BLAS_THREAD = {
    name: os.environ.get(name, "1")
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
}
"""For the environment of our own processes, before NumPy loads. Solves run side by side, one to a core."""
