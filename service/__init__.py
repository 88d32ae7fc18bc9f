"""Running a scenario: the cache, jobs, limits, the HTTP API and the command line."""

import os
from pathlib import Path

VERSION = "0.1.0"
ROOT = Path(__file__).resolve().parent.parent

# Solves run side by side, one to a core. BLAS reads these when NumPy is first imported.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
