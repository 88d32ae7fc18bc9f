"""Where numba keeps the machine code of the solvers.

Numba notices a change only to a function's own file, and not to what that calls. So the folder is
named after all of the source. It is the first of several places that can be written.
"""

import hashlib
import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

ROOT = Path(__file__).resolve().parent.parent
_STALE_SECONDS = 7 * 86_400
_LONGEST_WINDOWS_PLACE = 100
"""Windows allows 260 characters in a path, and the names below this place take up to 160."""


@cache
def source_version() -> str:
    """Neither Windows's line ends count, nor the prefix that the imports of an installed copy have."""
    digest = hashlib.sha256()
    prefix = __name__.removesuffix("solvers.machine_code").encode()
    for folder in ("models", "solvers"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n").replace(prefix, b""))
    return digest.hexdigest()[:12]


def private_folder(name: str) -> Path:
    """Return a temporary folder, under a name that other processes of this user can find.

    Raises `OSError` if somebody else has put something there.
    """
    user = os.getuid() if hasattr(os, "getuid") else None
    path = Path(tempfile.gettempdir(), f"teletraffic-{name}-{user}")
    path.mkdir(mode=0o700, exist_ok=True)
    found = path.lstat()
    if user is not None and (found.st_uid != user or found.st_mode != stat.S_IFDIR | 0o700):
        raise PermissionError(f"{path} is not private.")
    return path


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    beside_source = ROOT / "solvers" / "__pycache__"
    if sys.platform != "win32" or len(str(beside_source)) <= _LONGEST_WINDOWS_PLACE:
        yield beside_source
    with suppress(RuntimeError, KeyError):
        if (own := platformdirs.user_cache_path("teletraffic-lab")).is_absolute():
            yield own
    with suppress(OSError):
        yield private_folder("code")


def _remove_stale(place: Path) -> None:
    for folder in place.glob("machine-code-*"):
        with suppress(OSError):
            if folder.stat().st_mtime < time.time() - _STALE_SECONDS:
                shutil.rmtree(folder)


@cache
def machine_code_folder() -> Path | None:
    """Return None if nothing can be written. Code that was compiled into a read-only image is copied."""
    read_only: list[Path] = []
    for place in _places():
        folder = place / f"machine-code-{source_version()}"
        try:
            is_new = not folder.exists()
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
            if is_new:
                _remove_stale(place)
                if read_only:
                    _copy(read_only[0], folder)
        except OSError:
            if os.path.isdir(folder):
                read_only.append(folder)
        else:
            return folder
    return None


def _copy(source: Path, target: Path) -> None:
    """Copy without the permissions. Each file appears at once, since another process may be reading."""
    with suppress(OSError):
        for path in (*source.glob("*/*.nb?"), *source.glob("*.done")):
            copy = target / path.relative_to(source)
            copy.parent.mkdir(exist_ok=True)
            Path(shutil.copyfile(path, f"{copy}.{os.getpid()}")).replace(copy)


def _done_file() -> Path | None:
    folder = machine_code_folder()
    return folder and folder / f"{sys.implementation.cache_tag}-numba-{version('numba')}.done"


def is_all_compiled() -> bool:
    """Where nothing can be kept, compiling ahead is of no use, and it counts as done."""
    done = _done_file()
    return done is None or os.path.exists(done)


def note_all_compiled() -> None:
    if done := _done_file():
        with suppress(OSError):
            done.touch()
