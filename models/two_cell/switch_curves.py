"""Policies that compare a score of each cell, as switch curves (sections 4.3 and 4.4).

`curve[i1]` is the least occupancy of cell 2 at which a flexible call goes to cell 1, for each
occupancy i1 at which cell 1 has room. It is at most c2, because a full cell 2 passes calls on.
"""

import numpy as np

from models.two_cell.cells import Cells
from solvers.arrays import Booleans, Floats, Integers
from solvers.erlang import log_erlang_b

TIE = 1e-11
"""Scores this close are equal but for rounding."""


def _from_scores(cells: Cells, first: Floats, second: Floats, tie: float = 0.0) -> Integers:
    """The cell with the lower score gets the call. Scores never fall as a cell fills."""
    if cells.ties_to_first:
        return np.searchsorted(second, first - tie, side="left")
    return np.searchsorted(second, first + tie, side="right")


def least_loaded(cells: Cells) -> Integers:
    first, second = (np.arange(float(channels)) for channels in cells.channels)
    return _from_scores(cells, first, second)


def least_ratio(cells: Cells) -> Integers:
    first, second = cells.channels
    return _from_scores(cells, np.arange(float(first)) * second, np.arange(float(second)) * first)


def log_relative_costs(channels: int, load: float) -> Floats:
    """Return the log of B(c) / B(k), the calls lost in future for one more call now (equation 3).

    A cell without traffic loses nothing.
    """
    logs = log_erlang_b(channels, load)
    return logs[-1] - logs[:-1] if logs[-1] > -np.inf else np.full(channels, -np.inf)


def one_step(cells: Cells, split: float, fraction: float = 1.0) -> Integers:
    """Improve the random split once, counting only `fraction` of the flexible traffic."""
    first, second = map(log_relative_costs, cells.channels, cells.loads(split, fraction))
    return _from_scores(cells, first, second, TIE)


def decisions(cells: Cells, curve: Integers) -> Booleans:
    """Tell, on the whole grid, whether a flexible call goes to cell 1."""
    thresholds = np.append(curve, cells.channels[1] + 1)
    return np.arange(cells.channels[1] + 1) >= thresholds[:, None]


def curve_of(to_first: Booleans) -> Integers:
    """Return the switch curve that sends as many states of each column to cell 1."""
    return (~to_first[:-1, :-1]).sum(axis=1)


def is_switch_curve(cells: Cells, to_first: Booleans) -> bool:
    curve = curve_of(to_first)
    agrees = np.array_equal(decisions(cells, curve)[:-1, :-1], to_first[:-1, :-1])
    return agrees and bool((np.diff(curve) >= 0).all())
