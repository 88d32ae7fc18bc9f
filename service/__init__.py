"""Running a scenario: the cache, jobs, limits, the HTTP API and the command line."""

import os
from pathlib import Path

VERSION = "0.1.0"
ROOT = Path(__file__).resolve().parent.parent
PREFIX = __name__.removesuffix("service")
"""It stands before the project's module names in an installed copy (`hatch_build.py`). A clone has none."""

ONE_BLAS_THREAD = {
    name: os.environ.get(name, "1")
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
}
"""Our own processes set these before NumPy loads. Solves run side by side, one to a core."""
