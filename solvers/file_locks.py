"""Locks between processes. The system releases one when its file is closed, or its process ends."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

_LOOK_SECONDS = 0.02


def lock(file: IO[bytes]) -> None:
    """Raise `BlockingIOError` if another opening of the file has the lock, in any process.

    Another `OSError` means that this drive has no locks.
    """
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def taking_turns(path: Path, most_seconds: float) -> Iterator[None]:
    """Wait for the lock on this file. If it cannot be had, or not in time, go on without it."""
    deadline = time.monotonic() + most_seconds
    with ExitStack() as held:
        with suppress(OSError):
            file = held.enter_context(path.open("ab"))
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    lock(file)
                    break
                time.sleep(_LOOK_SECONDS)
        yield
