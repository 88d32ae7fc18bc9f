"""The store that several machines share."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.store import Change, StoreError

T = TypeVar("T")
_PREFIX = "teletraffic:"


def _milliseconds(seconds: float | None) -> int | None:
    return None if seconds is None else int(1000 * seconds)


class RedisStore:
    def __init__(self, url: str) -> None:
        self._redis: Any = redis.Redis.from_url(
            url, socket_timeout=3, socket_connect_timeout=2, retry=Retry(NoBackoff(), 1)
        )
        self._updating = threading.Lock()

    @contextmanager
    def _using(self) -> Iterator[Any]:
        try:
            yield self._redis
        except redis.RedisError as error:
            raise StoreError("The job broker does not answer, or is full.") from error

    def get(self, keys: Sequence[str]) -> list[bytes | None]:
        with self._using() as client:
            return list(client.mget([_PREFIX + key for key in keys])) if keys else []

    def set(self, key: str, value: bytes, seconds: float | None = None) -> None:
        with self._using() as client:
            client.set(_PREFIX + key, value, px=_milliseconds(seconds))

    def add(self, key: str, value: bytes, seconds: float | None = None) -> bool:
        with self._using() as client:
            return bool(client.set(_PREFIX + key, value, px=_milliseconds(seconds), nx=True))

    def delete(self, key: str) -> None:
        with self._using() as client:
            client.delete(_PREFIX + key)

    def update(self, key: str, change: Change[T]) -> T:
        def attempt(pipeline: Any) -> T:
            value, answer = change(pipeline.get(_PREFIX + key))
            pipeline.multi()
            if value is not None:
                pipeline.set(_PREFIX + key, value)
            return answer

        with self._updating, self._using() as client:
            answer: T = client.transaction(attempt, _PREFIX + key, value_from_callable=True)
            return answer

    def now(self) -> float:
        with self._using() as client:
            seconds, microseconds = client.time()
            return float(seconds + microseconds / 1e6)
