"""What the `watch` studies share: a seeded path, and a running estimate beside its solved value."""

from typing import Annotated, Any

import numpy as np
import scipy

from models.declaration import parameter, whole
from models.table import Table
from solvers.arrays import Floats

_BATCHES = 10
Frames = Annotated[int, *whole(50, 5000)]


def frames_parameter(default: int, label: str) -> Any:
    return parameter(default, label, "The length of the animation.", rare=True)


def _sampling_error(counts: Floats, totals: Floats, ratio: Floats) -> Floats:
    """Return half of a 95% interval at each frame, by batch means of the path so far."""
    frames = np.arange(1, len(ratio) + 1)
    edges = frames[:, None] * np.arange(_BATCHES + 1) // _BATCHES
    hits = np.diff(np.append(0.0, counts)[edges])
    sizes = np.diff(np.append(0.0, totals)[edges])
    squares = ((hits - ratio[:, None] * sizes) ** 2).sum(axis=1) * _BATCHES / (_BATCHES - 1)
    # A path that has seen no event has no spread, and the rule of three takes its place.
    spread = np.maximum(scipy.special.stdtrit(_BATCHES - 1, 0.975) * np.sqrt(squares), 3)
    return np.where(frames < 5 * _BATCHES, np.nan, spread / np.maximum(totals, 1e-300))


def running_estimate(series: str, counts: Any, totals: Any, lower: float, upper: float) -> Table:
    """Tabulate `counts / totals` frame by frame, with the solved value or band that it approaches."""
    counts, totals = np.asarray(counts, float), np.asarray(totals, float)
    ratio = np.divide(counts, totals, out=np.full(len(counts), np.nan), where=totals > 0)
    return Table(
        series=series,
        frame=np.arange(1, len(ratio) + 1),
        estimate=ratio,
        sampling_error=_sampling_error(counts, totals, ratio),
        lower=float(lower),
        upper=float(upper),
    )
