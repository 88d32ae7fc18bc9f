"""A link shared by calls of several sizes, with no fragmentation (Kaufman, 1981; Roberts, 1981).

The weights of the occupancies follow n q(n) = sum of load_j size_j q(n - size_j). They span far
more than doubles do, so each keeps an exponent of its own.

Arrivals are Poisson and blocked calls are lost. The holding times may have any law. `sizes`, in
whole units, and `loads`, in erlangs, have one entry for each class.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats, Integers, compiled

_NEVER = -(2**40)


@compiled
def _weights(capacity: int, sizes: Integers, demands: Floats) -> tuple[Floats, Integers]:
    mantissas = np.zeros(capacity + 1)
    exponents = np.full(capacity + 1, _NEVER)
    mantissas[0] = 1.0
    exponents[0] = 0
    for n in range(1, capacity + 1):
        top = _NEVER
        total = 0.0
        for size in sizes:
            if size <= n:
                top = max(top, exponents[n - size])
        for j in range(len(sizes)):
            if sizes[j] <= n and exponents[n - sizes[j]] > top - 1000:
                earlier = n - sizes[j]
                total += demands[j] * math.ldexp(mantissas[earlier], exponents[earlier] - top)
        if total > 0.0:
            mantissas[n], exponent = math.frexp(total / n)
            exponents[n] = top + exponent
    return mantissas, exponents


def _scaled_weights(
    capacity: int, sizes: Sequence[int], loads: Sequence[float] | Floats
) -> tuple[Floats, Integers]:
    demands = np.multiply(sizes, loads, dtype=float)
    return _weights(capacity, np.array(sizes)[demands > 0], demands[demands > 0])


def occupancy_law(capacity: int, sizes: Sequence[int], loads: Sequence[float] | Floats) -> Floats:
    """Return the chance that 0, 1, ..., `capacity` units are busy."""
    mantissas, exponents = _scaled_weights(capacity, sizes, loads)
    weights = np.ldexp(mantissas, np.maximum(exponents - exponents.max(), -2000).astype(np.int32))
    return weights / weights.sum()


def class_blocking(law: Floats, sizes: Sequence[int]) -> Floats:
    """A call is blocked when fewer units are free than it needs."""
    return np.minimum([law[-size:].sum() for size in sizes], 1.0)


def blocking_by_capacity(
    most: int, sizes: Sequence[int], loads: Sequence[float] | Floats, size: int
) -> Floats:
    """Return the blocking of calls of one size on 0, 1, ..., `most` units, to about nine digits.

    The weights do not depend on the capacity, so one recursion serves all. Each sum over the last
    `size` occupancies is the end of one block of that length and the start of the next, so nothing
    is subtracted.
    """
    mantissas, exponents = _scaled_weights(most, sizes, loads)
    logs = np.log(mantissas, out=np.full(most + 1, -np.inf), where=mantissas > 0)
    logs += exponents * math.log(2)
    blocks = np.pad(logs, (size, -len(logs) % size), constant_values=-np.inf).reshape(-1, size)
    starts = np.logaddexp.accumulate(blocks, axis=1)
    ends = np.full_like(blocks, -np.inf)
    ends[:, :-1] = np.logaddexp.accumulate(blocks[:, :0:-1], axis=1)[:, ::-1]
    windows = np.logaddexp(ends[:-1], starts[1:]).ravel()[: most + 1]
    return np.exp(np.minimum(windows - np.logaddexp.accumulate(logs), 0.0))


def ample_capacity(
    sizes: Sequence[int], loads: Sequence[float] | Floats, size: int, target: float
) -> float:
    """Find a capacity from which calls of this size are sure to be blocked less than `target`.

    The occupancy of an unlimited link exceeds x with a chance p of at most
    exp(sum of load (e^(t size) - 1) - t x), for any t > 0 (Chernoff). Blocking is below p / (1 - p).
    """
    t = np.geomspace(1e-6, 30, 120) / max(sizes)
    growth = np.expm1(np.outer(t, sizes)) @ np.asarray(loads, float)
    return float(((growth - math.log(target / (1 + target))) / t).min()) + size
