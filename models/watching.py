"""What the `watch` studies share: a seeded path, and a running estimate beside its solved value."""

from typing import Annotated, Any

import numpy as np

from models.declaration import parameter, whole
from models.table import Table

Frames = Annotated[int, *whole(50, 5000)]


def frames_parameter(default: int, label: str) -> Any:
    return parameter(default, label, "The length of the animation.", rare=True)


def running_estimate(series: str, counts: Any, totals: Any, lower: float, upper: float) -> Table:
    """`counts / totals` frame by frame, with the solved value or band that it approaches."""
    ratio = np.divide(
        counts, totals, out=np.full(len(counts), np.nan), where=np.asarray(totals) > 0
    )
    return Table(
        series=series,
        frame=np.arange(1, len(ratio) + 1),
        estimate=ratio,
        lower=float(lower),
        upper=float(upper),
    )
