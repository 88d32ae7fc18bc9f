"""Two BLAS routines for compiled code, working in place on blocks of a row-major matrix.

Numba's own `np.dot` would copy each block. The routines are SciPy's, bound by name so that their
callers can stay in numba's disk cache.
"""

from typing import Any

import numpy as np

from solvers.arrays import Floats, Integers, kernel
from solvers.compiling import Deferred


def _bind(name: str, arguments: int) -> Any:
    from llvmlite import binding
    from numba import types
    from numba.extending import get_cython_function_address

    symbol = f"teletraffic_{name}"
    binding.add_symbol(symbol, get_cython_function_address("scipy.linalg.cython_blas", name))
    return types.ExternalFunction(symbol, types.void(*[types.intp] * arguments))


_dgemm = Deferred(lambda: _bind("dgemm", 13))
_dtrsm = Deferred(lambda: _bind("dtrsm", 11))

_LEFT, _RIGHT, _UPPER, _LOWER, _PLAIN, _UNIT = (ord(letter) for letter in "LRULNU")


def workspace() -> tuple[Integers, Floats]:
    """Fortran takes every argument by address; these arrays hold them."""
    integers = np.array([_LEFT, _RIGHT, _UPPER, _LOWER, _PLAIN, _UNIT, 0, 0, 0], np.int32)
    return integers, np.array([1.0, -1.0])


@kernel
def eliminate_block(
    matrix: Floats,
    width: int,
    length: int,
    start: int,
    stop: int,
    integers: Integers,
    scalars: Floats,
) -> None:
    """Take one step of block LU on a flattened square matrix whose block `start:stop` is factored.

    Its rows are `length` apart. BLAS sees the transpose, so its upper triangle is our L and its lower triangle our U.
    """
    integers[6] = stop - start
    integers[7] = width - stop
    integers[8] = length
    base = np.intp(integers.ctypes.data)
    # These are the addresses of the entries of `integers`, which have four bytes each.
    left, right = base, base + 4
    upper, lower = base + 8, base + 12
    plain, unit = base + 16, base + 20
    pivots, rest, stride = base + 24, base + 28, base + 32
    one = np.intp(scalars.ctypes.data)
    minus_one = one + 8
    origin = np.intp(matrix.ctypes.data)
    corner = origin + 8 * (start * length + start)
    beside = origin + 8 * (start * length + stop)
    below = origin + 8 * (stop * length + start)
    remainder = origin + 8 * (stop * length + stop)
    _dtrsm(right, upper, plain, unit, rest, pivots, one, corner, stride, beside, stride)
    _dtrsm(left, lower, plain, plain, pivots, rest, one, corner, stride, below, stride)
    _dgemm(
        plain,
        plain,
        rest,
        rest,
        pivots,
        minus_one,
        beside,
        stride,
        below,
        stride,
        one,
        remainder,
        stride,
    )
