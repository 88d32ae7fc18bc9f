"""The stationary law and the relative costs of a chain, by sparse elimination free of subtraction.

The matrix is A = -Q plus a leak at one *anchor* state. Each pivot is taken as the sum of the rates
that leave its state, never as a difference (Grassmann, Taksar and Heyman, 1985). Every stationary
probability then keeps its relative accuracy, however stiff or metastable the chain is.

The stationary law is proportional to row `anchor` of the inverse of A, and A h = f - mean(f) gives
the relative costs with h(anchor) = 0. That difference cancels unless the chain comes back to the
anchor soon, so the anchor is moved to a likely state.

The order of the states comes from `solvers.dissection`, and the work is multifrontal (Duff and Reid,
1983). A front is a dense square matrix, stored by rows. Its first states are its *pivots*, and the
rest are its *border*. Eliminating the pivots leaves a *remainder*: the rates between the border's
states, with the detours through the pivots added. That is summed into the parent's front.

The chain must have one closed class. Other states may be transient, and get probability 0.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers, compiled, kernel
from solvers.blas import eliminate_block, workspace
from solvers.chain import Chain, NotConverged
from solvers.dissection import Fronts, dissect

SMALL_FRONT = 20
SMALLEST_PIVOT = 1e-200


class _Scratch(NamedTuple):
    """Working memory, so that the kernels allocate nothing."""

    matrix: Floats
    """The current front."""
    stack: Floats
    """The remainders of the fronts that wait for their parent."""
    waiting: Integers
    """Which fronts those are."""
    local: Integers
    """For each state of the current front, its row there."""
    places: Integers
    """The same for the border of one child."""
    front_leaks: Floats
    outflow: Floats
    blas_integers: Integers
    blas_scalars: Floats


@kernel
def _total(values: Floats) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    return total


@kernel
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@kernel
def _subtract(values: Floats, factor: float, other: Floats) -> None:
    for k in range(len(values)):
        values[k] -= factor * other[k]


@kernel
def _copy(source: Floats, destination: Floats) -> None:
    for k in range(len(source)):
        destination[k] = source[k]


@kernel
def _eliminate_front(
    matrix: Floats,
    width: int,
    pivots: int,
    leaks: Floats,
    outflow: Floats,
    integers: Integers,
    scalars: Floats,
) -> int:
    """Overwrite a front with the L and U of its first `pivots` states, and their remainder.

    `matrix` is (width * width,), and holds minus the rates. Its diagonal is never read: a pivot is
    the state's leak, from `leaks` (width,), plus its rates to the states that are left. All those
    terms have one sign, so the subtractions below only ever add magnitudes.

    Pivots go in blocks. Within a block, `outflow` keeps each row's rate to everything beyond it,
    so that BLAS can update those columns afterwards in one go.

    Returns -1, or else the first state that nothing leaves, which shows that the anchor is transient.
    """
    block = min(max(width // 12, 24), 192)
    for start in range(0, pivots, block):
        stop = min(start + block, pivots)
        edge = width if width <= SMALL_FRONT else stop
        for row in range(start, edge):
            outflow[row] = leaks[row] - _total(matrix[row * width + edge : (row + 1) * width])
        for k in range(start, stop):
            onward = matrix[k * width + k + 1 : k * width + edge]
            pivot = outflow[k] - _total(onward)
            if not pivot > SMALLEST_PIVOT:
                return k
            matrix[k * width + k] = pivot
            for row in range(k + 1, edge):
                if matrix[row * width + k] != 0.0:
                    factor = matrix[row * width + k] / pivot
                    matrix[row * width + k] = factor
                    _subtract(matrix[row * width + k + 1 : row * width + edge], factor, onward)
                    outflow[row] -= factor * outflow[k]
                    leaks[row] -= factor * leaks[k]
        if edge < width:
            eliminate_block(matrix, width, start, stop, integers, scalars)
            if _total(leaks[start:stop]) > 0.0:
                for row in range(stop, width):
                    factors = matrix[row * width + start : row * width + stop]
                    leaks[row] -= _dot(factors, leaks[start:stop])
    return -1


@compiled
def _scratch_sizes(fronts: Fronts) -> tuple[int, int]:
    """The widest front, and the most that the remainders waiting for a parent ever hold."""
    held = np.zeros(len(fronts.children) + 1, np.int64)
    depth = widest = most = 0
    for front in range(len(fronts.children)):
        border = fronts.border_start[front + 1] - fronts.border_start[front]
        widest = max(widest, border + fronts.first[front + 1] - fronts.first[front])
        depth += 1 - fronts.children[front]
        held[depth] = held[depth - 1] + border * border
        most = max(most, held[depth])
    return widest, most


@kernel
def _factor(
    fronts: Fronts, rates: Floats, leaks: Floats, factors: Floats, scratch: _Scratch
) -> int:
    """Eliminate every front, children before their parent.

    A front is assembled from the chain's own jumps that first appear in it, and from the remainders
    of its children, which lie on top of the stack. `rates` is the chain's, flattened, and `leaks`
    (states,) is in elimination order and is overwritten.

    For each front, `factors` gets its pivot rows (pivots, width), and then the pivot columns of its
    border rows (border, pivots). Returns -1, or the place of a state that nothing leaves.
    """
    matrix, stack, waiting, local, places, front_leaks, outflow, integers, scalars = scratch
    depth = top = stored = 0
    for front in range(len(fronts.children)):
        first = fronts.first[front]
        pivots = fronts.first[front + 1] - first
        border = fronts.border[fronts.border_start[front] : fronts.border_start[front + 1]]
        width = pivots + len(border)
        for k in range(width):
            state = first + k if k < pivots else border[k - pivots]
            local[state], front_leaks[k] = k, leaks[state]
        cells = matrix[: width * width]
        for k in range(len(cells)):
            cells[k] = 0.0
        for k in range(fronts.jump_start[front], fronts.jump_start[front + 1]):
            matrix[fronts.jump_cells[k]] -= rates[fronts.jumps[k]]
        for _ in range(fronts.children[front]):
            depth -= 1
            begin = fronts.border_start[waiting[depth]]
            count = fronts.border_start[waiting[depth] + 1] - begin
            top -= count * count
            for k in range(count):
                places[k] = local[fronts.border[begin + k]]
            for row in range(count):
                source = stack[top + row * count :]
                destination = matrix[np.int64(places[row]) * width :]
                for k in range(count):
                    destination[places[k]] += source[k]
        trap = _eliminate_front(matrix, width, pivots, front_leaks, outflow, integers, scalars)
        if trap >= 0:
            return int(first + trap)
        _copy(matrix[: pivots * width], factors[stored:])
        stored += pivots * width
        for row in range(pivots, width):
            leaks[border[row - pivots]] = front_leaks[row]
            _copy(matrix[row * width : row * width + pivots], factors[stored:])
            _copy(matrix[row * width + pivots : (row + 1) * width], stack[top:])
            stored += pivots
            top += len(border)
        waiting[depth] = front
        depth += 1
    return -1


@kernel
def _substitute(
    fronts: Fronts, factors: Floats, values: Floats, work: Floats, transposed: bool
) -> None:
    """Overwrite `values` with the solution of A x = values, or of x A = values if `transposed`.

    `values` is (states,), in elimination order. One pass goes forward through the fronts and one
    back. The plain solve uses L on the way forward and U on the way back, and the transposed one
    the other way round. Both are stored by rows, so a row is either a dot product or an update.
    """
    count = len(fronts.children)
    end = 0
    for step in range(2 * count):
        forward = step < count
        front = step if forward else 2 * count - 1 - step
        first = fronts.first[front]
        pivots = fronts.first[front + 1] - first
        border = fronts.border[fronts.border_start[front] : fronts.border_start[front + 1]]
        width = pivots + len(border)
        stored = pivots * (width + len(border))
        rows = factors[end:] if forward else factors[end - stored :]
        end += stored if forward else -stored
        _copy(values[first : first + pivots], work)
        for k in range(len(border)):
            work[pivots + k] = values[border[k]]
        for turn in range(width if forward != transposed else pivots):
            if forward != transposed:
                k = turn if forward else width - 1 - turn
                begin = k * width if k < pivots else pivots * (width + k - pivots)
                lower = rows[begin : begin + min(k, pivots)]
                if forward:
                    work[k] -= _dot(lower, work)
                else:
                    _subtract(work[: len(lower)], work[k], lower)
            else:
                k = turn if forward else pivots - 1 - turn
                upper = rows[k * width + k + 1 : (k + 1) * width]
                if forward:
                    work[k] /= rows[k * width + k]
                    _subtract(work[k + 1 : width], work[k], upper)
                else:
                    work[k] = (work[k] - _dot(upper, work[k + 1 :])) / rows[k * width + k]
        _copy(work[:pivots], values[first:])
        if forward:
            for k in range(len(border)):
                values[border[k]] = work[pivots + k]


@kernel
def _likely_state(targets: Integers, rates: Floats, start: int, steps: int) -> int:
    """The state where a short walk of the chain ends."""
    state, noise = start, np.uint64(1)
    for _ in range(steps):
        noise = noise * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        left = _total(rates[state]) * (float(noise >> np.uint64(11)) / 2.0**53)
        for k in range(rates.shape[1]):
            left -= rates[state, k]
            if left < 0.0:
                state = targets[state, k]
                break
    return state


class Elimination:
    """Factors chains that share their jumps, one at a time, in the same memory.

    `fronts` saves planning the order again. `dissection.elimination_cost` gives the work and the bytes.
    """

    def __init__(self, chain: Chain, fronts: Fronts | None = None) -> None:
        self._targets = chain.targets
        self._fronts = fronts or dissect(chain.targets, chain.coordinates)
        self._rank = np.argsort(self._fronts.order)
        pivots, border = np.diff(self._fronts.first), np.diff(self._fronts.border_start)
        widest, held = _scratch_sizes(self._fronts)
        self._factors = np.empty(int(pivots @ (pivots + 2 * border)))
        self._scratch = _Scratch(
            np.empty(widest * widest),
            np.empty(held),
            np.empty(len(pivots), np.int64),
            np.empty(chain.size, np.int64),
            np.empty(widest, np.uint64),
            np.empty(widest),
            np.empty(widest),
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
        anchor = _likely_state(self._targets, rates, self._anchor, min(size // 2, 20_000))
        for _ in range(6):
            leaks = np.zeros(size)
            leaks[self._rank[anchor]] = 1.0
            solution = leaks.copy()
            trap = _factor(self._fronts, scaled, leaks, self._factors, self._scratch)
            if trap >= 0:
                anchor = int(self._fronts.order[trap])
                continue
            _substitute(self._fronts, self._factors, solution, self._scratch.outflow, True)
            weights = np.nan_to_num(solution[self._rank], nan=0.0, posinf=np.inf)
            likeliest = int(weights.argmax())
            if weights[likeliest] < 1e6:
                self.law = weights / weights.sum()
                self._rates, self._anchor = rates, likeliest
                return self
            anchor = likeliest
        raise NotConverged(
            "The chain falls apart into pieces that never, or almost never, reach each other, "
            "so its long-run behaviour depends on where it starts."
        )

    def correction(self, residual: Floats, accuracy: float = 0.0) -> Floats:
        """The h (states,) for which `residual + Q h` is constant, as accurately as doubles allow."""
        values = ((residual - self.law @ residual) * self._scale)[self._fronts.order]
        _substitute(self._fronts, self._factors, values, self._scratch.outflow, False)
        return values[self._rank]


def stationary_law(chain: Chain) -> Floats:
    """The stationary law of a chain with one closed class."""
    return Elimination(chain).factor(chain.rates).law
