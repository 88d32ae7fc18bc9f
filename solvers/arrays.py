"""Array types, and the one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from solvers.machine_code import machine_code_folder

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]

EPSILON = 2.0**-53
"""The largest relative error of one rounded operation."""

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_REORDERED = {"reassoc", "contract", "nsz"}


def _compile(function: F, **options: Any) -> F:
    # Reading a traffic file needs the types above, but not numba's time and memory.
    import numba

    folder, config = machine_code_folder(), cast(Any, numba.config)
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return cast(F, numba.njit(**_OPTIONS, **options, cache=folder is not None)(function))
    finally:
        config.CACHE_DIR = theirs


def compiled(function: F) -> F:
    """Compile with IEEE arithmetic, release the GIL, and keep the machine code on disk."""
    return _compile(function)


def vectorised(function: F) -> F:
    """Like `compiled`, but sums may be reordered so that they run in SIMD registers."""
    return _compile(function, fastmath=_REORDERED)


def kernel(function: F) -> F:
    """Like `vectorised`, for code that allocates nothing. Its slices then count no references,
    which otherwise takes longer than the arithmetic on short rows."""
    return _compile(function, fastmath=_REORDERED, _nrt=False)
