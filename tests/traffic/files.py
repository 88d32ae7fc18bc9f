"""Generated traffic with known rates, and the means to save and read it."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from traffic.analysis import estimate_traffic, read_traffic
from traffic.options import TrafficOptions

EXAMPLES = Path(__file__).parents[2] / "examples" / "traffic"
FIRST = datetime(2025, 3, 12)
EPOCH = (FIRST - datetime(1970, 1, 1)).total_seconds()


def poisson_calls(seed, days, rate=0.03, holding=60, peak=10.25, base=0.2):
    """Starts in seconds from the first midnight, and durations. `rate` holds for one hour a day."""
    random = np.random.default_rng(seed)
    start = np.sort(random.uniform(0, days * 86400, random.poisson(rate * days * 86400)))
    start = start[random.random(len(start)) < np.where((start / 3600 - peak) % 24 < 1, 1, base)]
    return start, random.exponential(holding, len(start))


def moment(seconds):
    return FIRST + timedelta(seconds=float(seconds))


def records(start, seconds):
    rows = [f"{a:.3f},{b:.3f}\n" for a, b in zip(start + EPOCH, seconds, strict=True)]
    return "start,duration\n" + "".join(rows)


def intervals(step, **columns):
    rows = enumerate(zip(*columns.values(), strict=True))
    lines = [",".join(map(str, (moment(n * step), *row))) for n, row in rows]
    return "\n".join([",".join(["time", *columns]), *lines]) + "\n"


def _saved(folder, content):
    path = folder / "upload"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(folder, content, options):
    return read_traffic(_saved(folder, content), options)


def estimate(folder, content, **options):
    return estimate_traffic(_saved(folder, content), TrafficOptions.parse(options))
