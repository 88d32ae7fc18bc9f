"""Running work side by side, in a way that Ctrl-C can end."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

T = TypeVar("T")
_LOOK_SECONDS = 0.2


def run_in_threads(work: Callable[[T], None], items: Iterable[T], threads: int) -> None:
    """One thread is the caller's own. After an error, the items that have not begun are dropped."""
    if threads == 1:
        for item in items:
            work(item)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        for future in [pool.submit(work, item) for item in items]:
            # On Windows, Ctrl-C does not end a wait that has no time limit.
            while not future.done():
                wait([future], timeout=_LOOK_SECONDS)
            future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
