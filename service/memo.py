"""Remembering what one process has just worked out, for the requests that ask the same."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

from service.settings import Settings

T = TypeVar("T")
REPLY_SECONDS = 3600


def reply_room(settings: Settings) -> float:
    """The bytes of finished replies that a web process keeps ready."""
    return min(settings.cache_megabytes / 16, 48) * 2**20


class Memo(Generic[T]):
    """It keeps values for `seconds`, and at most `room` of them, as `size` counts them."""

    def __init__(
        self, room: float, seconds: float, size: Callable[[T], float] = lambda _: 1
    ) -> None:
        self._room, self._seconds, self._size, self._used = room, seconds, size, 0.0
        self._values: OrderedDict[Hashable, tuple[T, float]] = OrderedDict()
        self._coming: dict[Hashable, Future[T]] = {}
        self._lock = threading.RLock()

    def find(self, key: Hashable) -> T | None:
        value, until = self._values.get(key, (None, 0.0))
        return value if time.monotonic() < until else None

    def keep(self, key: Hashable, value: T) -> None:
        with self._lock:
            self.forget(key)
            now = time.monotonic()
            self._values[key] = value, now + self._seconds
            self._used += self._size(value)
            while self._values and (
                self._used > self._room or next(iter(self._values.values()))[1] < now
            ):
                self.forget(next(iter(self._values)))

    def forget(self, key: Hashable) -> None:
        with self._lock:
            if key in self._values:
                self._used -= self._size(self._values.pop(key)[0])

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Threads that ask at once wait for the first one's value, or get its error."""
        with self._lock:
            if (value := self.find(key)) is not None:
                return value
            is_first, future = key not in self._coming, self._coming.setdefault(key, Future())
        if is_first:
            try:
                self.keep(key, value := make())
                future.set_result(value)
            except BaseException as error:
                future.set_exception(error)
            finally:
                del self._coming[key]
        return future.result()
