"""How numba is driven: late, for as little as possible, and once among all processes.

This uses options and attributes that numba does not document, so its version is capped.
"""

import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, cast

from solvers.file_locks import taking_turns
from solvers.machine_code import machine_code_folder

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_MOST_WAIT_SECONDS = 60
"""A process that holds a function for longer may have been suspended, and is not waited for."""


class _Stopwatch(threading.local):
    seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Time that is measured within this block is not counted twice."""
        before = self.seconds
        started = time.perf_counter()
        try:
            yield
        finally:
            self.seconds = before + time.perf_counter() - started


_stopwatch = _Stopwatch()


def compiling_seconds() -> float:
    """Return how long this thread has spent on loading numba, compiling and loading machine code."""
    return _stopwatch.seconds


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
            with _stopwatch.running(), self._lock:
                if self._made is None:
                    self._made = self._make()
        return self._made

    def as_callee(self) -> Any:
        """Return what stands for it inside compiled code."""
        return self.made()

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.made()(*arguments, **named)


class CompiledFunction(Deferred):
    """It is compiled in one form for Python to call, and in another for compiled code.

    Only the first needs the code that unpacks Python's arguments, which for a tuple of arrays takes
    longer to compile than most of our loops. Only the first is kept on disk, with its callees in it.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(lambda: _for_python(function, options))
        self._callee = Deferred(lambda: _jit(function, options, no_cpython_wrapper=True))
        update_wrapper(self, function)

    def as_callee(self) -> Any:
        return self._callee.made()


def _jit(function: Any, options: dict[str, Any], **further: Any) -> Any:
    """Numba finds what a function calls among its module's names, so it gets a copy of those."""
    import numba

    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(names.get(name), Deferred):
            names[name] = names[name].as_callee()
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    return numba.njit(**_OPTIONS, **options, **further)(update_wrapper(copy, function))


def _for_python(function: Any, options: dict[str, Any]) -> Any:
    import numba

    folder = machine_code_folder()
    config = cast(Any, numba.config)
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        dispatcher = _jit(function, options, cache=folder is not None)
    finally:
        config.CACHE_DIR = users_folder
    # This takes most of a second the first time, for which no other process should have to wait.
    dispatcher.targetctx.refresh()
    if folder is not None:
        _share_between_processes(dispatcher, folder)
    dispatcher.compile = _stopwatch.running()(dispatcher.compile)
    return dispatcher


def _share_between_processes(dispatcher: Any, folder: Path) -> None:
    """Let one process compile a function for given types, while the others wait and then load it.

    Saving takes turns too. Numba numbers a function's files as it saves them, and two processes
    could give one number to the code for different types.
    """
    compile_for = dispatcher.compile
    save = dispatcher._cache.save_overload
    name = dispatcher.py_func.__name__

    def compile_in_turn(signature: Any) -> Any:
        types = zlib.crc32(repr(signature).encode())
        with taking_turns(folder / f"{name}-{types:x}.lock", _MOST_WAIT_SECONDS):
            return compile_for(signature)

    def save_in_turn(signature: Any, code: Any) -> None:
        # If the disk is full, the code is still good for this process.
        with taking_turns(folder / f"{name}.lock", _MOST_WAIT_SECONDS), suppress(OSError):
            save(signature, code)

    dispatcher.compile = compile_in_turn
    dispatcher._cache.save_overload = save_in_turn
