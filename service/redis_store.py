"""The store that several machines share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.store import StoreError

# A group is a sorted set of the times at which its members expire, all by Redis's own clock.
_NOW = "local time = redis.call('TIME'); local now = time[1] + time[2] / 1e6; "
_MEMBERS = (
    _NOW + "return {tostring(now), redis.call('ZRANGEBYSCORE', KEYS[1], now, 'inf', 'WITHSCORES')}"
)
_RENEW = _NOW + (
    "redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, now); "
    "for n = 2, #ARGV do redis.call('ZADD', KEYS[1], now + ARGV[1], ARGV[n]) end; "
    "redis.call('EXPIRE', KEYS[1], math.ceil(ARGV[1]) + 1)"
)


def _milliseconds(seconds: float | None) -> int | None:
    return None if seconds is None else int(1000 * seconds)


class RedisStore:
    def __init__(self, url: str, version: str) -> None:
        """A request must not wait long for Redis, so a failed command is tried only once more."""
        self._redis: Any = redis.Redis.from_url(
            url, socket_timeout=3, socket_connect_timeout=2, retry=Retry(NoBackoff(), 1)
        )
        self._prefix = f"teletraffic:{version}:"

    @contextmanager
    def _using(self) -> Iterator[Any]:
        try:
            yield self._redis
        except redis.RedisError as error:
            raise StoreError("The job broker does not answer, or is full.") from error

    def close(self) -> None:
        self._redis.close()

    def get(self, keys: Sequence[str]) -> list[bytes | None]:
        with self._using() as client:
            return list(client.mget([self._prefix + key for key in keys])) if keys else []

    def set(self, key: str, value: bytes, seconds: float | None = None) -> None:
        with self._using() as client:
            client.set(self._prefix + key, value, px=_milliseconds(seconds))

    def add(self, key: str, value: bytes, seconds: float | None = None) -> bool:
        with self._using() as client:
            return bool(client.set(self._prefix + key, value, px=_milliseconds(seconds), nx=True))

    def delete(self, key: str) -> bool:
        with self._using() as client:
            return bool(client.delete(self._prefix + key))

    def members(self, group: str) -> dict[str, float]:
        with self._using() as client:
            now, pairs = client.eval(_MEMBERS, 1, self._prefix + group)
        return {
            name.decode(): float(end) - float(now)
            for name, end in zip(pairs[::2], pairs[1::2], strict=True)
        }

    def renew(self, group: str, members: Sequence[str], seconds: float) -> None:
        with self._using() as client:
            if members:
                client.eval(_RENEW, 1, self._prefix + group, seconds, *members)

    def drop(self, group: str, members: Sequence[str]) -> None:
        with self._using() as client:
            if members:
                client.zrem(self._prefix + group, *members)
