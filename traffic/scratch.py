"""Temporary folders for copies of a user's files, which never outlive the work on them.

A folder is removed when its block ends, and when the process is told to stop. A process that is
killed outright can remove nothing. So each folder holds a file that its process keeps locked, and
whoever comes next removes the folders whose lock is free. The system releases a lock however its
process ends, and a lock is seen across containers, which a process id is not.
"""

import errno
import os
import shutil
import signal
import stat
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from solvers.file_locks import lock

PREFIX = "teletraffic-"
UPLOAD_PREFIX = "upload-"
"""A server keeps each upload in a folder of this name within its own."""
_LOCK_FILE = "in-use"
_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS}
_EXHAUSTED = {errno.EMFILE, errno.ENFILE, errno.ENOMEM, errno.EAGAIN}

_in_use: dict[Path, int] = {}
"""The folders that exist now, each with the id of the process that made it."""


def is_shortage(error: BaseException) -> bool:
    """Say whether the machine ran out of disk, open files or processes. The input is not at fault."""
    return isinstance(error, OSError) and error.errno in _NO_ROOM | _EXHAUSTED


def is_full_disk(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _NO_ROOM


def _is_own_folder(path: Path) -> bool:
    found = path.lstat()
    is_own = not hasattr(os, "getuid") or found.st_uid == os.getuid()
    return is_own and stat.S_ISDIR(found.st_mode)


def _is_abandoned(folder: Path) -> bool:
    """The lock file is empty until its maker has locked it."""
    try:
        with (folder / _LOCK_FILE).open("r+b") as file:
            if not os.fstat(file.fileno()).st_size:
                return False
            lock(file)
    except OSError:
        return False
    return True


def _remove(folder: Path) -> None:
    """The lock file goes last, so that what cannot be removed now is found again later."""
    with suppress(OSError):
        for path in folder.iterdir():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.name != _LOCK_FILE:
                with suppress(OSError):
                    path.unlink()
        if set(os.listdir(folder)) <= {_LOCK_FILE}:
            shutil.rmtree(folder)


def clear_abandoned(place: Path, prefix: str = PREFIX) -> None:
    """Remove the folders in `place` whose process has gone, and such folders within living ones."""
    with suppress(OSError):
        for folder in place.glob(f"{prefix}*"):
            with suppress(OSError):
                if not _is_own_folder(folder):
                    continue
                if _is_abandoned(folder):
                    _remove(folder)
                else:
                    clear_abandoned(folder, UPLOAD_PREFIX)


def _remove_all_and_stop(number: int, _frame: object) -> None:
    for folder, maker in list(_in_use.items()):
        if maker == os.getpid():
            _remove(folder)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@contextmanager
def _removing_when_stopped() -> Iterator[None]:
    """Handle only the signals that would end the process at once. A program's own handlers stay."""
    is_main = threading.current_thread() is threading.main_thread()
    handled = [
        number for number in _STOP_SIGNALS if is_main and signal.getsignal(number) == signal.SIG_DFL
    ]
    for number in handled:
        signal.signal(number, _remove_all_and_stop)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def scratch_folder(place: Path | None = None, prefix: str = PREFIX) -> Iterator[Path]:
    """Make a private folder in `place`, or else in the system's temporary folder."""
    place = place or Path(tempfile.gettempdir())
    clear_abandoned(place, prefix)
    with _removing_when_stopped(), ExitStack() as held:
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=place))
        _in_use[folder] = os.getpid()
        held.callback(_release, folder)
        file = held.enter_context((folder / _LOCK_FILE).open("wb", buffering=0))
        # Some network drives have no locks. The file then stays empty, and nobody else removes it.
        with suppress(OSError):
            lock(file)
            file.write(b"\n")
        yield folder


def _release(folder: Path) -> None:
    """A forked child leaves its parent's folder alone."""
    if _in_use[folder] == os.getpid():
        _remove(folder)
    del _in_use[folder]
