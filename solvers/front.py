"""Dense Gaussian elimination, free of subtraction (Grassmann, Taksar and Heyman, 1985).

A front of `width` states is a flat array of `width + 1` rows, each `stride_of(width)` long. It holds
minus the rates, and column `width` holds minus each state's leak. The further columns and the last row
are 0. The diagonal is never read: a pivot is the sum of the rates that leave its state, to the states
that are left and to the leak. All entries have one sign, so each subtraction only adds magnitudes.
"""

from solvers.arrays import Floats, Integers, inlined, kernel
from solvers.blas import eliminate_block
from solvers.lanes import LANES, lane_sum, less_product, load, spread, store

SMALLEST_PIVOT = 1e-200
WIDEST_WITHOUT_BLAS = 280
MOST_BLOCK = 192


@inlined
def padded(length: int) -> int:
    return (length + LANES - 1) & -LANES


@inlined
def stride_of(width: int) -> int:
    return padded(width + 1)


@inlined
def copy_lanes(source: Floats, begin: int, destination: Floats, to: int, count: int) -> None:
    """Copy `padded(count)` entries."""
    for k in range(0, count, LANES):
        store(destination, to + k, load(source, begin + k))


@inlined
def _finish_row(matrix: Floats, stride: int, start: int, row: int) -> float:
    """Eliminate the pivots from `start` up to `row` from that row, and return its own pivot."""
    own = matrix[row * stride + start :]
    for k in range(row - start):
        above = matrix[(start + k) * stride + start :]
        factor = own[k] = own[k] / above[k]
        for column in range(k + 1, LANES):
            own[column] -= factor * above[column]
        for column in range(LANES, stride - start, LANES):
            store(own, column, less_product(load(own, column), spread(factor), load(above, column)))
    leaving = spread(0.0)
    for column in range(LANES, stride - start, LANES):
        leaving = less_product(leaving, spread(1.0), load(own, column))
    pivot = lane_sum(leaving)
    for column in range(row - start + 1, LANES):
        pivot -= own[column]
    own[row - start] = pivot
    return pivot


@kernel
def _eliminate_in_lanes(matrix: Floats, width: int, pivots: int) -> int:
    """Take four pivots at a time, so that each other row is read and written once for all four."""
    stride = stride_of(width)
    for start in range(0, pivots, LANES):
        count = min(LANES, pivots - start)
        for row in range(start, start + count):
            if not _finish_row(matrix, stride, start, row) > SMALLEST_PIVOT:
                return row
        # The row of zeros stands in for the pivots that the last group lacks.
        a = matrix[start * stride + start :]
        b = matrix[(start + 1 if count > 1 else width) * stride + start :]
        c = matrix[(start + 2 if count > 2 else width) * stride + start :]
        d = matrix[(start + 3 if count > 3 else width) * stride + start :]
        over_a = 1 / a[0]
        over_b = 1 / b[1] if count > 1 else 1.0
        over_c = 1 / c[2] if count > 2 else 1.0
        over_d = 1 / d[3] if count > 3 else 1.0
        for row in range(start + count, width):
            own = matrix[row * stride + start :]
            if not own[0] + own[1] + own[2] + own[3]:
                continue
            of_a = own[0] * over_a
            of_b = (own[1] - of_a * a[1]) * over_b
            of_c = (own[2] - of_a * a[2] - of_b * b[2]) * over_c
            of_d = (own[3] - of_a * a[3] - of_b * b[3] - of_c * c[3]) * over_d
            own[0], own[1], own[2], own[3] = of_a, of_b, of_c, of_d
            for column in range(LANES, stride - start, LANES):
                entries = less_product(load(own, column), spread(of_a), load(a, column))
                entries = less_product(entries, spread(of_b), load(b, column))
                entries = less_product(entries, spread(of_c), load(c, column))
                store(own, column, less_product(entries, spread(of_d), load(d, column)))
    return -1


@kernel
def eliminate_front(
    matrix: Floats, width: int, pivots: int, corner: Floats, integers: Integers, scalars: Floats
) -> int:
    """Overwrite a front with the L and U of its first `pivots` states, and their remainder.

    A wide front goes in blocks. Each block is factored as a small front in `corner`, whose leak is
    all that leaves the block, and BLAS then updates the rest. `corner` has room for a front of
    `MOST_BLOCK` states, and the last two arguments are `blas.workspace()`.

    The result is -1, or else the first state that nothing leaves.
    """
    if width <= WIDEST_WITHOUT_BLAS:
        return _eliminate_in_lanes(matrix, width, pivots)
    stride = stride_of(width)
    block = min(max(width // 12, 32), MOST_BLOCK)
    for start in range(0, pivots, block):
        size = min(block, pivots - start)
        short = stride_of(size)
        corner[: (size + 1) * short] = 0.0
        for row in range(size):
            own = matrix[(start + row) * stride + start :]
            small = corner[row * short :]
            beyond = own[size : stride - start]
            leak = 0.0
            for column in range(len(beyond)):
                leak += beyond[column]
            for column in range(size):
                small[column] = own[column]
            small[size] = leak
        trap = _eliminate_in_lanes(corner, size, size)
        if trap >= 0:
            return start + trap
        for row in range(size):
            own = matrix[(start + row) * stride + start :]
            small = corner[row * short :]
            for column in range(size):
                own[column] = small[column]
        eliminate_block(matrix, width + 1, stride, start, start + size, integers, scalars)
    return -1
