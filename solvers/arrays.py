"""Array types, and the one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]

EPSILON = 2.0**-53
"""The largest relative error of one rounded operation."""

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}
_REORDERED = {"reassoc", "contract", "nsz"}


def compiled(function: F) -> F:
    """Compile with IEEE arithmetic, release the GIL, and keep the machine code on disk."""
    return cast(F, numba.njit(**_OPTIONS)(function))


def vectorised(function: F) -> F:
    """Like `compiled`, but sums may be reordered so that they run in SIMD registers."""
    return cast(F, numba.njit(**_OPTIONS, fastmath=_REORDERED)(function))


def kernel(function: F) -> F:
    """Like `vectorised`, for code that allocates nothing. Its slices then count no references,
    which otherwise takes longer than the arithmetic on short rows."""
    options: dict[str, Any] = _OPTIONS | {"fastmath": _REORDERED, "_nrt": False}
    return cast(F, numba.njit(**options)(function))
