"""The stationary law and the relative costs of a chain, by sparse elimination free of subtraction.

The matrix is A = -Q plus a leak at one *anchor* state. Each pivot is taken as the sum of the rates
that leave its state, never as a difference (`solvers.front`). Every stationary
probability then keeps its relative accuracy, however stiff or metastable the chain is.

The stationary law is proportional to row `anchor` of the inverse of A, and A h = f - mean(f) gives
the relative costs with h(anchor) = 0. That difference cancels unless the chain comes back to the
anchor soon, so the anchor is moved to a likely state.

The order of the states comes from `solvers.dissection`, and the work is multifrontal (Duff and Reid,
1983). A front is a dense matrix. Its first states are its *pivots*, and the
rest are its *border*. Eliminating the pivots leaves a *remainder*: the rates between the border's
states, with the detours through the pivots added. That is summed into the parent's front.

The chain must have one closed class. Other states may be transient, and get probability 0.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers, compiled, inlined, kernel
from solvers.blas import workspace
from solvers.chain import Chain, NotConverged, lattice_chain, likely_state
from solvers.dissection import Fronts, dissect
from solvers.front import MOST_BLOCK, copy_lanes, eliminate_front, padded, stride_of
from solvers.lanes import LANES, aligned, lane_sum, less_product, load, spread, store


class _Scratch(NamedTuple):
    """Working memory, so that the kernels allocate nothing."""

    matrix: Floats
    """The current front."""
    stack: Floats
    """The remainders of the fronts that wait for their parent."""
    waiting: Integers
    """The numbers of those fronts."""
    local: Integers
    """The row in the current front of each of its states."""
    places: Integers
    """The rows in the current front of one child's border."""
    corner: Floats
    blas_integers: Integers
    blas_scalars: Floats


@compiled
def _sizes(fronts: Fronts) -> tuple[int, int, int]:
    """Measure the widest front, the most that waiting remainders ever hold, and the size of the factors."""
    held = np.zeros(len(fronts.children) + 1, np.int64)
    depth = widest = most = stored = 0
    for front in range(len(fronts.children)):
        border = fronts.border_start[front + 1] - fronts.border_start[front]
        pivots = fronts.first[front + 1] - fronts.first[front]
        widest = max(widest, border + pivots)
        stored += pivots * (pivots + 2 * padded(border))
        depth += 1 - fronts.children[front]
        held[depth] = held[depth - 1] + border * border
        most = max(most, held[depth])
    return widest, most, stored


@inlined
def _keep(matrix: Floats, pivots: int, border: int, factors: Floats) -> int:
    """Copy a front's factors, and return their size.

    First come L and U among the pivots, as one square. Then come U from the pivots to the border, and
    the transpose of L from the border to the pivots. Those two are (pivots, padded(border)).
    """
    stride = stride_of(pivots + border)
    length = padded(border)
    for row in range(pivots):
        copy_lanes(matrix, row * stride, factors, row * pivots, pivots)
    for row in range(pivots):
        copy_lanes(matrix, row * stride + pivots, factors, pivots * pivots + row * length, border)
    for row in range(length):
        source = matrix[(pivots + min(row, border)) * stride :]
        column = factors[pivots * (pivots + length) + row :]
        for k in range(pivots):
            column[np.uint64(k * length)] = source[k]
    return pivots * (pivots + 2 * length)


@kernel
def _factor(
    fronts: Fronts, rates: Floats, leaks: Floats, factors: Floats, scratch: _Scratch
) -> int:
    """Eliminate every front, children before their parent, and fill `factors`.

    A front is assembled from the chain's own jumps that first appear in it, and from the remainders
    of its children, which lie on top of the stack. `rates` is the chain's, flattened, and `leaks`
    (states,) is in elimination order and is overwritten.

    The result is -1, or the place of a state that nothing leaves, which shows that the anchor is transient.
    """
    matrix, stack, waiting, local, places, corner, integers, scalars = scratch
    depth = top = stored = 0
    for front in range(len(fronts.children)):
        first = fronts.first[front]
        pivots = fronts.first[front + 1] - first
        border = fronts.border[fronts.border_start[front] : fronts.border_start[front + 1]]
        width = pivots + len(border)
        stride = stride_of(width)
        for k in range(0, (width + 1) * stride + LANES, LANES):
            store(matrix, k, spread(0.0))
        for k in range(width):
            state = np.uint64(first + k if k < pivots else border[k - pivots])
            local[state] = k
            matrix[np.uint64(k * stride + width)] = -leaks[state]
        for k in range(
            np.uint64(fronts.jump_start[front]), np.uint64(fronts.jump_start[front + 1])
        ):
            matrix[np.uint64(fronts.jump_cells[k])] -= rates[np.uint64(fronts.jumps[k])]
        for _ in range(fronts.children[front]):
            depth -= 1
            begin = fronts.border_start[waiting[depth]]
            count = fronts.border_start[waiting[depth] + 1] - begin
            top -= count * count
            for k in range(count):
                places[k] = local[fronts.border[begin + k]]
            for row in range(count):
                source = stack[top + row * count :]
                destination = matrix[np.int64(places[row]) * stride :]
                for k in range(count):
                    destination[places[k]] += source[k]
        trap = eliminate_front(matrix, width, pivots, corner, integers, scalars)
        if trap >= 0:
            return int(first + trap)
        stored += _keep(matrix, pivots, len(border), factors[stored:])
        for row in range(pivots, width):
            leaks[np.uint64(border[row - pivots])] = -matrix[np.uint64(row * stride + width)]
            copy_lanes(matrix, row * stride + pivots, stack, top, len(border))
            top += len(border)
        waiting[depth] = front
        depth += 1
    return -1


@inlined
def _solve_triangle(square: Floats, own: Floats, forward: bool, transposed: bool) -> None:
    """Solve with the L or the U of a front's pivots. L has ones on its diagonal, which are not stored."""
    size = len(own)
    for turn in range(size):
        k = turn if forward else size - 1 - turn
        is_lower = forward != transposed
        begin, stop = (0, k) if is_lower else (k + 1, size)
        row = square[k * size + begin : k * size + stop]
        others = own[begin:stop]
        value = own[np.uint64(k)]
        if not transposed:
            for place in range(len(row)):
                value -= row[place] * others[place]
        if not is_lower:
            value /= square[np.uint64(k * size + k)]
        own[np.uint64(k)] = value
        if transposed:
            for place in range(len(row)):
                others[place] -= value * row[place]


@kernel
def _substitute(
    fronts: Fronts, factors: Floats, values: Floats, work: Floats, transposed: bool
) -> None:
    """Overwrite `values` with the solution of A x = values, or of x A = values if `transposed`.

    `values` is (states,), in elimination order. On the way forward, each front solves for its pivots
    and passes them on to its border. On the way back, it takes in the border's solution first. The
    plain solve uses L forward and U back, and the transposed one the other way round.
    """
    count = len(fronts.children)
    end = 0
    for step in range(2 * count):
        forward = step < count
        front = step if forward else 2 * count - 1 - step
        own = values[fronts.first[front] : fronts.first[front + 1]]
        border = fronts.border[fronts.border_start[front] : fronts.border_start[front + 1]]
        pivots = len(own)
        length = padded(len(border))
        stored = pivots * (pivots + 2 * length)
        square = factors[end:] if forward else factors[end - stored :]
        end += stored if forward else -stored
        uses_lower = forward != transposed
        rows = square[pivots * (pivots + length if uses_lower else pivots) :]
        if forward:
            _solve_triangle(square, own, True, transposed)
            for column in range(0, length, LANES):
                store(work, column, spread(0.0))
            for k in range(pivots):
                for column in range(0, length, LANES):
                    entries = load(rows, k * length + column)
                    store(work, column, less_product(load(work, column), spread(own[k]), entries))
            for k in range(len(border)):
                values[np.uint64(border[k])] += work[k]
        else:
            store(work, max(length - LANES, 0), spread(0.0))
            for k in range(len(border)):
                work[k] = values[np.uint64(border[k])]
            for k in range(pivots):
                total = spread(0.0)
                for column in range(0, length, LANES):
                    total = less_product(total, load(rows, k * length + column), load(work, column))
                own[k] += lane_sum(total)
            _solve_triangle(square, own, False, transposed)


class Elimination:
    """This factors chains that share their jumps, one at a time, in the same memory.

    `fronts` saves planning the order again. `dissection.elimination_cost` gives the work and the bytes.
    """

    def __init__(self, chain: Chain, fronts: Fronts | None = None) -> None:
        self._targets = chain.targets
        self._fronts = fronts or dissect(chain.targets, chain.coordinates)
        self._rank = np.argsort(self._fronts.order)
        widest, held, stored = _sizes(self._fronts)
        # Copies in whole lanes run a little past the end.
        self._factors = np.empty(stored + LANES)
        self._scratch = _Scratch(
            aligned((widest + 2) * (widest + LANES)),
            np.empty(held + LANES),
            np.empty(len(self._fronts.children), np.int64),
            np.empty(chain.size, np.int64),
            np.empty(widest, np.uint64),
            aligned((MOST_BLOCK + 1) * (MOST_BLOCK + LANES)),
            *workspace(),
        )
        self._rates: Floats = np.empty(0)
        self._anchor = 0
        self.law: Floats = np.empty(0)
        """The stationary law of the chain that was factored last."""

    def factor(self, rates: Floats) -> "Elimination":
        """Take new rates (states, jumps), and set `law`. Two closed classes raise `NotConverged`."""
        if np.array_equal(rates, self._rates):
            return self
        self._rates = np.empty(0)
        size = len(rates)
        # Rates are scaled by a power of two, which is exact, so that pivots have a fixed floor.
        self._scale = 2.0 ** -np.frexp(rates.max())[1]
        scaled = rates.ravel() * self._scale
        anchor = likely_state(self._targets, rates, self._anchor)
        for _ in range(6):
            leaks = np.zeros(size)
            leaks[self._rank[anchor]] = 1.0
            solution = leaks.copy()
            trap = _factor(self._fronts, scaled, leaks, self._factors, self._scratch)
            if trap >= 0:
                anchor = int(self._fronts.order[trap])
                continue
            _substitute(self._fronts, self._factors, solution, self._scratch.matrix, True)
            weights = np.nan_to_num(solution[self._rank], nan=0.0, posinf=np.inf)
            likeliest = int(weights.argmax())
            if weights[likeliest] < 1e6:
                self.law = weights / weights.sum()
                self._rates = rates
                self._anchor = likeliest
                return self
            anchor = likeliest
        raise NotConverged(
            "The chain falls apart into pieces that never, or almost never, reach each other, "
            "so its long-run behaviour depends on where it starts."
        )

    def correction(self, residual: Floats, accuracy: float = 0.0) -> Floats:
        """Find the h (states,) for which `residual + Q h` is constant, as accurately as doubles allow."""
        values = ((residual - self.law @ residual) * self._scale)[self._fronts.order]
        _substitute(self._fronts, self._factors, values, self._scratch.matrix, False)
        return values[self._rank]


def stationary_law(chain: Chain) -> Floats:
    """Find the stationary law of a chain with one closed class."""
    return Elimination(chain).factor(chain.rates).law


# The pieces below can be compiled side by side, each by a call that has nothing or little to do.


def _no_fronts() -> Fronts:
    return Fronts(*(np.zeros(0, np.int64) for _ in Fronts._fields))


def compile_planning() -> None:
    points = np.arange(2).reshape(2, 1)
    chain = lattice_chain(points, np.array([[1], [-1]]), np.ones((2, 2)))
    Elimination(chain)
    likely_state(chain.targets, chain.rates, 0)


def compile_factoring() -> None:
    reals = np.zeros(0)
    integers = np.zeros(0, np.int64)
    places = np.zeros(0, np.uint64)
    scratch = _Scratch(reals, reals, integers, integers, places, reals, *workspace())
    _factor(_no_fronts(), reals, reals, reals, scratch)


def compile_substitution() -> None:
    reals = np.zeros(0)
    _substitute(_no_fronts(), reals, reals, reals, True)
