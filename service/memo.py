"""Remembering what one process has just worked out, for the requests that ask the same."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

from cachetools import TTLCache

from service.settings import MEGABYTE, Settings

T = TypeVar("T")
REPLY_SECONDS = 3600
_MOST_REPLY_MEGABYTES = 48
_REPLY_SHARE_OF_CACHE = 1 / 16


def reply_room(settings: Settings) -> float:
    """Return how many bytes of finished replies a web process keeps ready."""
    return min(settings.cache_megabytes * _REPLY_SHARE_OF_CACHE, _MOST_REPLY_MEGABYTES) * MEGABYTE


class Memo(Generic[T]):
    """It keeps values for `seconds`, and at most `room` of them, as `size` counts them."""

    def __init__(
        self, room: float, seconds: float, size: Callable[[T], float] = lambda _: 1
    ) -> None:
        self._values: TTLCache[Hashable, T] = TTLCache(room, seconds, getsizeof=size)
        self._coming: dict[Hashable, Future[T]] = {}
        self._lock = threading.RLock()

    def find(self, key: Hashable) -> T | None:
        with self._lock:
            return self._values.get(key)

    def keep(self, key: Hashable, value: T) -> None:
        with self._lock:
            if self._values.getsizeof(value) <= self._values.maxsize:
                self._values[key] = value

    def forget(self, key: Hashable) -> None:
        with self._lock:
            self._values.pop(key, None)

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Threads that ask at once wait for the first one's value, or get its error."""
        with self._lock:
            if (value := self.find(key)) is not None:
                return value
            is_first = key not in self._coming
            future = self._coming.setdefault(key, Future())
        if is_first:
            try:
                value = make()
                self.keep(key, value)
                future.set_result(value)
            except BaseException as error:
                future.set_exception(error)
            finally:
                del self._coming[key]
        return future.result()
