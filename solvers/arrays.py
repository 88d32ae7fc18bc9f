"""Array types, and the one way in which loops are compiled."""

import sys
import threading
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from solvers.machine_code import machine_code_folder

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Words = NDArray[np.uint64]
Booleans = NDArray[np.bool_]

EPSILON = 2.0**-53
"""The largest relative error of one rounded operation."""

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_REORDERED = {"reassoc", "contract", "nsz"}


class Deferred:
    """Something of numba's that is made when compiled code first needs it.

    A web process, a refusal and a cached answer need none, and save numba's time and memory.
    """

    _lock = threading.RLock()

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make
        self._made = None

    def made(self) -> Any:
        if self._made is None:
            with self._lock:
                if self._made is None:
                    self._made = self._make()
        return self._made

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.made()(*arguments, **named)


def _jit(function: Any, options: dict[str, Any]) -> Any:
    import numba

    # Numba looks up what a function calls among its module's names.
    for name in function.__code__.co_names:
        if isinstance(called := function.__globals__.get(name), Deferred):
            function.__globals__[name] = called.made()
    folder = machine_code_folder()
    config = cast(Any, numba.config)
    theirs = config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        return numba.njit(**_OPTIONS, **options, cache=folder is not None)(function)
    finally:
        config.CACHE_DIR = theirs


def _compile(function: F, **options: Any) -> F:
    """The function must not call itself, and must name what it calls directly, not as `module.name`."""
    return cast(F, update_wrapper(Deferred(lambda: _jit(function, options)), function))


def compiled(function: F) -> F:
    """Compile with IEEE arithmetic, release the GIL, and keep the machine code on disk."""
    return _compile(function)


def vectorised(function: F) -> F:
    """Compile, and let sums be reordered so that they run in SIMD registers."""
    return _compile(function, fastmath=_REORDERED)


def kernel(function: F) -> F:
    """Compile as `vectorised` does, for code that allocates nothing.

    Its slices then count no references, which otherwise takes longer than the arithmetic on short rows.
    """
    return _compile(function, fastmath=_REORDERED, _nrt=False)


def inlined(function: F) -> F:
    """Compile a `kernel` that becomes part of each caller, so that its arguments need no copying."""
    return _compile(function, fastmath=_REORDERED, _nrt=False, forceinline=True)


def plain_if_short(function: F, steps: int) -> F:
    """Loading numba takes as long as a few million steps of plain Python."""
    return function if steps > 3000 or "numba" in sys.modules else cast(Any, function).__wrapped__
