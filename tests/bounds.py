"""Bounds on what a small input may cost. They are far above linear work, and far below a blow-up."""

import resource
import sys
import time
from contextlib import contextmanager

MOST_CPU_SECONDS = 15
MOST_GROWTH_MEGABYTES = 400


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


@contextmanager
def bounded_work():
    """It counts the processor's time, which a busy machine does not lengthen."""
    began, peak = time.process_time(), peak_megabytes()
    try:
        yield
    finally:
        assert time.process_time() - began < MOST_CPU_SECONDS
        assert peak_megabytes() - peak < MOST_GROWTH_MEGABYTES
