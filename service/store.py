"""Where bytes are kept under keys: a folder on this machine, or Redis for several machines."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import diskcache
import orjson
from diskcache.core import MODE_BINARY, MODE_RAW

from service.settings import MEGABYTE

MOST_CONNECTIONS = 6
"""A store on disk has at most so many in one process. Each holds two open files."""
_DATABASE = "cache.db"
_BUSY_SECONDS = 5
_LARGE_BYTES = 2**15
"""diskcache evicts a few entries at each write, which may not make up for a value this large."""


class StoreError(Exception):
    """The store cannot be used just now. The message is safe to show."""


class Store(Protocol):
    def get(self, keys: Sequence[str]) -> list[bytes | None]: ...

    def set(self, key: str, value: bytes, seconds: float | None = None) -> None: ...

    def add(self, key: str, value: bytes, seconds: float | None = None) -> bool:
        """Set the key unless it is there, and say whether it was set."""

    def delete(self, key: str) -> bool:
        """Say whether it was there."""

    def members(self, group: str) -> dict[str, float]:
        """A group's members expire one by one. Return those that have not, with their seconds left."""

    def renew(self, group: str, members: Sequence[str], seconds: float) -> None: ...

    def drop(self, group: str, members: Sequence[str]) -> None: ...

    def close(self) -> None:
        """Close its files or sockets. A later use opens them again."""


class _BytesOnly(diskcache.Disk):
    """diskcache would unpickle what it finds (CVE-2025-69872). Such rows count as missing."""

    def get(self, key: Any, raw: bool) -> Any:
        return key if raw else None

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> bytes | None:
        if mode not in (MODE_RAW, MODE_BINARY) or not self._is_inside(filename):
            return None
        found = super().fetch(mode, filename, value, read)
        return found if isinstance(found, bytes) else None

    def remove(self, file_path: str) -> None:
        if self._is_inside(file_path):
            super().remove(file_path)

    @staticmethod
    def _is_inside(filename: str | None) -> bool:
        return not filename or not (os.path.isabs(filename) or ".." in filename)


def _is_damage(error: BaseException | None) -> bool:
    """Look through the whole chain, since diskcache reports many errors as a timeout."""
    if error is None:
        return False
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    damage = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_IOERR
    return primary_code in damage or "no such table" in str(error) or _is_damage(error.__context__)


def _seconds_left(group: bytes | None) -> dict[str, float]:
    now = time.time()
    ends = orjson.loads(group or b"{}")
    return {member: end - now for member, end in ends.items() if end > now}


class _Connection(diskcache.Cache):
    """A cache with one connection to its database, which any thread may use in its turn.

    diskcache's own opens one for each thread. With a web server's threads, that is more files than
    macOS lets a process have open.
    """

    def __init__(self, folder: Path, megabytes: int) -> None:
        self._database = sqlite3.connect(
            folder / _DATABASE, _BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        try:
            # diskcache retries a failing database for a minute, so it is tried here first.
            self._database.execute("PRAGMA user_version = 1")
            # A mapped file that is cut short would end the process with SIGBUS.
            super().__init__(
                folder,
                timeout=_BUSY_SECONDS,
                disk=_BytesOnly,
                size_limit=megabytes * MEGABYTE,
                sqlite_mmap_size=0,
            )
        except BaseException:
            self.disconnect()
            raise

    @property
    def _con(self) -> sqlite3.Connection:
        return self._database

    def disconnect(self) -> None:
        with suppress(sqlite3.Error):
            self._database.close()


class DiskStore:
    def __init__(self, folder: Path, megabytes: int) -> None:
        self._folder = folder.expanduser()
        self._megabytes = megabytes
        self._turns = threading.Semaphore(MOST_CONNECTIONS)
        self._lock = threading.RLock()
        self._updating = threading.Lock()
        self._idle: list[_Connection] = []
        self._generation = 0
        """It rises when the connections are closed, so that those in use are not kept either."""

    def close(self) -> None:
        with self._lock:
            self._generation += 1
            while self._idle:
                self._idle.pop().disconnect()

    def _take(self) -> tuple[_Connection, int]:
        is_there = (self._folder / _DATABASE).exists()
        with self._lock:
            if not is_there:
                self.close()
            if self._idle:
                return self._idle.pop(), self._generation
            self._folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder.mkdir(mode=0o700, exist_ok=True)
            self._folder.chmod(0o700)
            return _Connection(self._folder, self._megabytes), self._generation

    def _give_back(self, connection: _Connection, generation: int) -> None:
        with self._lock:
            if generation == self._generation:
                self._idle.append(connection)
            else:
                connection.disconnect()

    @contextmanager
    def _using(self) -> Iterator[diskcache.Cache]:
        try:
            with self._turns:
                connection, generation = self._take()
                try:
                    yield connection
                finally:
                    self._give_back(connection, generation)
        except (OSError, sqlite3.Error, diskcache.Timeout) as error:
            self.close()
            if _is_damage(error):
                self._discard()
            cause = error.strerror if isinstance(error, OSError) else str(error)
            raise StoreError(f"The cache cannot be used: {cause or 'it is locked'}.") from error

    def _discard(self) -> None:
        """Remove a corrupt database, so that the next use starts a new one."""
        with suppress(OSError):
            for path in (*self._folder.glob(f"{_DATABASE}*"), *self._folder.glob("??/??/*.val")):
                with suppress(OSError):
                    path.unlink()

    def get(self, keys: Sequence[str]) -> list[bytes | None]:
        with self._using() as cache:
            return [cache.get(key) for key in keys]

    def set(self, key: str, value: bytes, seconds: float | None = None) -> None:
        with self._using() as cache:
            cache.set(key, value, expire=seconds)
            if len(value) > _LARGE_BYTES and cache.volume() > cache.size_limit:
                cache.cull()

    def add(self, key: str, value: bytes, seconds: float | None = None) -> bool:
        with self._using() as cache:
            return bool(cache.add(key, value, expire=seconds))

    def delete(self, key: str) -> bool:
        with self._using() as cache:
            return bool(cache.delete(key))

    def members(self, group: str) -> dict[str, float]:
        return _seconds_left(self.get([group])[0])

    def renew(self, group: str, members: Sequence[str], seconds: float) -> None:
        """A group is kept as one JSON object, of the times at which its members expire."""
        if not members:
            return
        with self._updating, self._using() as cache, cache.transact():
            now = time.time()
            left = _seconds_left(cache.get(group)) | dict.fromkeys(members, seconds)
            ends = {member: now + own for member, own in left.items() if own > 0}
            cache.set(group, orjson.dumps(ends), expire=max(*left.values(), 1))

    def drop(self, group: str, members: Sequence[str]) -> None:
        self.renew(group, members, 0)
