"""A link shared by calls of several sizes, with no fragmentation (Kaufman, 1981; Roberts, 1981).

The weights of the occupancies follow n q(n) = sum of load_j size_j q(n - size_j). They span far
more than doubles do, so each keeps an exponent of its own.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers.arrays import Floats, Integers, compiled

_NEVER = -(2**40)


@compiled
def _weights(capacity: int, sizes: Integers, demands: Floats) -> tuple[Floats, Integers]:
    mantissas, exponents = np.zeros(capacity + 1), np.full(capacity + 1, _NEVER)
    mantissas[0], exponents[0] = 1.0, 0
    for n in range(1, capacity + 1):
        top, total = _NEVER, 0.0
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


def occupancy_law(capacity: int, sizes: Sequence[int], loads: Sequence[float] | Floats) -> Floats:
    demands = np.multiply(sizes, loads, dtype=float)
    mantissas, exponents = _weights(capacity, np.array(sizes)[demands > 0], demands[demands > 0])
    weights = np.ldexp(mantissas, np.maximum(exponents - exponents.max(), -2000).astype(np.int32))
    return weights / weights.sum()


def class_blocking(law: Floats, sizes: Sequence[int]) -> Floats:
    """A call is blocked when fewer units are free than it needs."""
    return np.minimum([law[-size:].sum() for size in sizes], 1.0)
