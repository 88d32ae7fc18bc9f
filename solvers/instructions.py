"""Single instructions of the processor, for compiled code."""

from collections.abc import Callable
from typing import Any

from solvers.compiling import Deferred


def _fused_multiply_add() -> Any:
    from numba import extending, float64

    def typed(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
        return float64(float64, float64, float64), _generator(lambda code, *terms: code.fma(*terms))

    return extending.intrinsic(typed)


def _generator(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _target, builder, _signature, arguments: emit(builder, *arguments)


fused_multiply_add = Deferred(_fused_multiply_add)
"""`a * b + c`, rounded once."""


def _counting(emit: Callable[..., Any]) -> Deferred:
    """Make an instruction that counts bits of a 64-bit word. `emit` gets the builder, the word, and LLVM's false."""

    def make() -> Any:
        from numba import extending, int64, uint64
        from numba.core.cgutils import false_bit

        def typed(_context: Any, _word: Any) -> Any:
            return int64(uint64), _generator(lambda code, word: emit(code, word, false_bit))

        return extending.intrinsic(typed)

    return Deferred(make)


count_ones = _counting(lambda code, word, _: code.ctpop(word))
trailing_zeros = _counting(lambda code, word, false: code.cttz(word, false))
leading_zeros = _counting(lambda code, word, false: code.ctlz(word, false))
