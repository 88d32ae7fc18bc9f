"""Solved parts, kept by their function, their arguments and the solver's code."""

import hashlib
import logging
import secrets
import time
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import orjson

from models.study import Part
from service import PREFIX
from service.encoding import to_json
from service.settings import Settings
from service.store import DiskStore, Store, StoreError
from solvers.compiling import compiling_seconds
from solvers.machine_code import source_version

log = logging.getLogger("teletraffic")

FALLBACK_SECONDS = 300
FAILURE_SECONDS = 30
SHARED_SECONDS = 30 * 86_400
"""Results in Redis expire, which lets its `volatile-lru` policy evict them and spare Celery's queues."""
_WARNING_SECONDS = 60
_PROBE_SECONDS = 60
_PROBE_BYTES = 8192
"""This is more than a page of the database, so that a full disk shows."""
_CHECKSUM_BYTES = 4


@cache
def solver_version() -> str:
    versions = [source_version(), *map(version, ("numpy", "scipy", "numba"))]
    return hashlib.sha256(" ".join(versions).encode()).hexdigest()[:12]


def part_key(part: Part) -> str:
    """The key is the same in a clone and in an installed copy, which may serve one cluster."""
    module = part.function.__module__.removeprefix(PREFIX)
    name = f"{solver_version()} {module}.{part.function.__name__} "
    return hashlib.sha256(name.encode() + to_json(part.arguments)).hexdigest()[:32]


def solve_part(part: Part) -> bytes:
    """Solve it here and now. The answer is one line of JSON, ready for the cache.

    Its time is that of solving alone, without the compiling that a first call may need.
    """
    started = time.perf_counter() - compiling_seconds()
    value = part.function(*part.arguments)
    seconds = time.perf_counter() - compiling_seconds() - started
    failed = isinstance(value, dict) and "failure" in value
    return to_json({"failed": failed, "seconds": seconds, "value": value})


def is_failure(entry: bytes) -> bool:
    return entry.startswith(b'{"failed":true')


class Solved(NamedTuple):
    value: Any
    seconds: float

    @classmethod
    def read(cls, entry: bytes) -> "Solved":
        stored = orjson.loads(entry)
        return cls(stored["value"], stored["seconds"])


def _checksum(key: str, entry: bytes) -> bytes:
    return zlib.crc32(entry, zlib.crc32(key.encode())).to_bytes(_CHECKSUM_BYTES)


class Cache:
    """If the main store fails, results wait in `fallback` for long enough to be collected."""

    def __init__(
        self, store: Store, fallback: Store | None = None, seconds: float | None = None
    ) -> None:
        self._store = store
        self._fallback = fallback
        self._seconds = seconds
        self._last_warning = -float("inf")

    @classmethod
    def on_disk(cls, settings: Settings, fallback: Store | None = None) -> "Cache":
        return cls(DiskStore(settings.cache_dir / "results", settings.cache_megabytes), fallback)

    def _warn(self, error: StoreError) -> None:
        if time.monotonic() > self._last_warning + _WARNING_SECONDS:
            self._last_warning = time.monotonic()
            log.warning("%s Results are not being kept.", error)

    def get(self, keys: Sequence[str]) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        for store in filter(None, (self._store, self._fallback)):
            missing = [key for key in dict.fromkeys(keys) if key not in found]
            try:
                values = store.get(missing) if missing else []
            except StoreError as error:
                self._warn(error)
                continue
            for key, value in zip(missing, values, strict=True):
                entry = value and value[_CHECKSUM_BYTES:]
                if value and entry and value.startswith(_checksum(key, entry)):
                    found[key] = entry
        return found

    def put(self, key: str, entry: bytes) -> bool:
        """Say whether it was stored anywhere. A failure is kept only briefly."""
        value = _checksum(key, entry) + entry
        failed = is_failure(entry)
        if not failed:
            try:
                self._store.set(key, value, self._seconds)
                if self._store.get([key])[0] is not None:
                    return True
            except StoreError as error:
                self._warn(error)
        if self._fallback:
            with suppress(StoreError):
                self._fallback.set(key, value, FAILURE_SECONDS if failed else FALLBACK_SECONDS)
                return True
        return False

    def close(self) -> None:
        for store in filter(None, (self._store, self._fallback)):
            store.close()

    def check(self) -> None:
        """Raise `StoreError` unless the main store can be written and read."""
        key = f"probe:{secrets.token_hex(8)}"
        value = secrets.token_bytes(_PROBE_BYTES)
        self._store.set(key, value, _PROBE_SECONDS)
        found = self._store.get([key])
        self._store.delete(key)
        if found != [value]:
            raise StoreError("The cache does not return what was put in it.")
