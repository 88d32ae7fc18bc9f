"""Policies that do not see the occupancies: a random split, and periodic patterns (section 3)."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import scipy

from models.two_cell.cells import Blocking, Cells
from solvers.chain import Chain
from solvers.erlang import erlang_b, log_erlang_b
from solvers.long_run import long_run_means


def _log_marginal_loss(channels: int, load: float) -> float:
    """Return the log of the slope of load * B, which is B (1 + the mean number of idle channels)."""
    if load <= 0:
        return -1e300
    logs = log_erlang_b(channels, load)
    # With j channels idle, the weight relative to a full cell is c (c - 1) ... / load^j.
    weights = logs[-1] + np.log(np.arange(channels, 0, -1) / load).cumsum()
    return float(logs[-1] + np.log1p(np.exp(weights) @ np.arange(1, channels + 1)))


def best_split(cells: Cells) -> float:
    """Find the share p* of flexible calls for cell 1 that minimises equation 1.

    The loss is convex in p, so p* is where the cells' marginal losses meet. They are compared as
    logs, which works however small the blocking is. Without flexible calls p* is the limit.
    """

    def imbalance(split: float) -> float:
        first, second = map(_log_marginal_loss, cells.channels, cells.loads(split))
        return float(np.clip(first - second, -1e6, 1e6))

    if cells.channels[0] == cells.channels[1] and cells.flexible:
        gap = cells.dedicated[0] - cells.dedicated[1]
        return float(np.clip(0.5 - gap / (2 * cells.flexible), 0, 1))
    low, high = imbalance(0.0), imbalance(1.0)
    if low >= 0 or high <= 0:
        return 0.5 if low == high == 0 else float(high <= 0)
    return float(scipy.optimize.brentq(imbalance, 0, 1, xtol=1e-15))


def random_blocking(cells: Cells, split: float) -> Blocking:
    first, second = map(erlang_b, cells.channels, cells.loads(split))
    flexible = split * first + (1 - split) * second
    return Blocking.of(
        cells, first, second, flexible, 1e-15 * max(cells.channels) * max(first, second)
    )


def _one_cell(
    channels: int, dedicated: float, flexible: float, own_turns: Sequence[bool]
) -> tuple[float, float, float]:
    """Return the chance that the cell is full, that it is full on its own turn, and the error.

    The state is its occupancy and the place in the pattern, which each flexible call moves on.
    """
    period = len(own_turns) if flexible else 1
    busy, place = np.divmod(np.arange((channels + 1) * period), period)
    own_turn = np.array(own_turns)[place]
    has_room = busy < channels
    after_flexible = (busy + (own_turn & has_room)) * period + (place + 1) % period
    own = np.arange(len(busy))
    targets = np.column_stack((own + period * has_room, own - period * (busy > 0), after_flexible))
    rates = np.column_stack((np.full(len(busy), dedicated), busy, np.full(len(busy), flexible)))
    chain = Chain(targets.astype(np.int32), rates * (targets != own[:, None]), busy[:, None])
    costs = [1.0 * ~has_room, ~has_room * (own_turn if flexible else np.mean(own_turns)) * 1.0]
    (full, full_on_turn), _ = long_run_means(chain, costs)
    return full.value, full_on_turn.value, full.width + full_on_turn.width


def pattern_blocking(cells: Cells, pattern: Sequence[int]) -> Blocking:
    """Flexible calls go to the cells 1 and 2 in the order of `pattern`, again and again."""

    def solve_cell(cell: int) -> tuple[float, float, float]:
        dedicated = cells.dedicated[cell - 1]
        own_turns = [turn == cell for turn in pattern]
        if not (dedicated or (cells.flexible and any(own_turns))):
            return 0.0, 0.0, 0.0
        return _one_cell(cells.channels[cell - 1], dedicated, cells.flexible, own_turns)

    first, lost_first, error = solve_cell(1)
    second, lost_second, more_error = solve_cell(2)
    return Blocking.of(cells, first, second, lost_first + lost_second, error + more_error)


def patterns(longest: int) -> Iterator[tuple[int, ...]]:
    """Yield each periodic pattern once: those that come strictly before all their own rotations."""
    for length in range(1, longest + 1):
        for pattern in product((1, 2), repeat=length):
            if all(pattern < pattern[k:] + pattern[:k] for k in range(1, length)):
                yield pattern
