"""Where bytes are kept under keys: a folder on this machine, or Redis for several machines."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import diskcache
import orjson
from diskcache.core import MODE_BINARY, MODE_RAW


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
        """A group's members expire one by one. These have not, and have so many seconds left."""

    def renew(self, group: str, members: Sequence[str], seconds: float) -> None: ...

    def drop(self, group: str, members: Sequence[str]) -> None: ...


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
    """Looks through the whole chain, since diskcache reports many errors as a timeout."""
    if error is None:
        return False
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    damage = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_IOERR
    return code in damage or "no such table" in str(error) or _is_damage(error.__context__)


class DiskStore:
    def __init__(self, folder: Path, megabytes: int) -> None:
        self._folder, self._megabytes = folder, megabytes
        self._cache: diskcache.Cache | None = None
        self._opening, self._updating = threading.Lock(), threading.Lock()

    def _open(self) -> diskcache.Cache:
        with self._opening:
            if self._cache is None or not (self._folder / "cache.db").exists():
                self._folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._folder.mkdir(mode=0o700, exist_ok=True)
                self._folder.chmod(0o700)
                # diskcache retries a failing database for a minute, so it is tried here first.
                probe = sqlite3.connect(self._folder / "cache.db", timeout=5)
                try:
                    probe.execute("PRAGMA user_version = 1")
                finally:
                    probe.close()
                # A mapped file that is cut short would end the process with SIGBUS.
                self._cache = diskcache.Cache(
                    self._folder,
                    timeout=5,
                    disk=_BytesOnly,
                    size_limit=self._megabytes * 2**20,
                    sqlite_mmap_size=0,
                )
            return self._cache

    @contextmanager
    def _using(self) -> Iterator[diskcache.Cache]:
        try:
            yield self._open()
        except (OSError, sqlite3.Error, diskcache.Timeout) as error:
            self._cache = None
            if _is_damage(error):
                self._discard()
            cause = error.strerror if isinstance(error, OSError) else str(error)
            raise StoreError(f"The cache cannot be used: {cause or 'it is locked'}.") from error

    def _discard(self) -> None:
        """Remove a corrupt database, so that the next use starts a new one."""
        for path in (*self._folder.glob("cache.db*"), *self._folder.glob("??/??/*.val")):
            try:
                path.unlink()
            except OSError:
                continue

    def get(self, keys: Sequence[str]) -> list[bytes | None]:
        with self._using() as cache:
            return [cache.get(key) for key in keys]

    def set(self, key: str, value: bytes, seconds: float | None = None) -> None:
        with self._using() as cache:
            cache.set(key, value, expire=seconds)
            if len(value) > 2**15 and cache.volume() > cache.size_limit:
                cache.cull()

    def add(self, key: str, value: bytes, seconds: float | None = None) -> bool:
        with self._using() as cache:
            return bool(cache.add(key, value, expire=seconds))

    def delete(self, key: str) -> bool:
        with self._using() as cache:
            return bool(cache.delete(key))

    def members(self, group: str) -> dict[str, float]:
        now, ends = time.time(), orjson.loads(self.get([group])[0] or b"{}")
        return {member: end - now for member, end in ends.items() if end > now}

    def renew(self, group: str, members: Sequence[str], seconds: float) -> None:
        if members:
            with self._updating, self._using() as cache, cache.transact():
                now, left = time.time(), self.members(group) | dict.fromkeys(members, seconds)
                ends = {member: now + each for member, each in left.items() if each > 0}
                cache.set(group, orjson.dumps(ends), expire=max(*left.values(), 1))

    def drop(self, group: str, members: Sequence[str]) -> None:
        self.renew(group, members, 0)
