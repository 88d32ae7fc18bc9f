"""Single instructions of the processor, for compiled code."""

from collections.abc import Callable
from typing import Any

from solvers.arrays import Deferred


def _fused_multiply_add() -> Any:
    from numba import extending, float64

    def typed(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
        return float64(float64, float64, float64), _generator(lambda code, *each: code.fma(*each))

    return extending.intrinsic(typed)


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _target, builder, _signature, arguments: emit(builder, *arguments)


fused_multiply_add = Deferred(_fused_multiply_add)
"""`a * b + c`, rounded once."""
