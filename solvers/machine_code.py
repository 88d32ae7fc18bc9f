"""Where numba keeps the machine code of the solvers.

Numba notices a change only to a function's own file, and not to what that calls. So the folder is
named after all of the source. It is the first of several places that can be written.
"""

import hashlib
import os
import shutil
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

ROOT = Path(__file__).resolve().parent.parent
_STALE_SECONDS = 7 * 86_400


@cache
def source_version() -> str:
    """The prefix that the imports of an installed copy have does not count."""
    digest, prefix = hashlib.sha256(), __name__.removesuffix("solvers.machine_code").encode()
    for folder in ("models", "solvers"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(prefix, b""))
    return digest.hexdigest()[:12]


def private_folder(name: str) -> Path:
    """In the temporary folder, under a name that other processes of this user can find.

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
    yield ROOT / "solvers" / "__pycache__"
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
    """None if nothing can be written. Code that was compiled into a read-only image is copied."""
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
                for compiled in read_only[:1]:
                    _copy(compiled, folder)
        except OSError:
            read_only += [folder] * os.path.isdir(folder)
        else:
            return folder
    return None


def _copy(source: Path, target: Path) -> None:
    """Without the permissions, and each file at once, since another process may be reading."""
    with suppress(OSError):
        for path in source.glob("*/*.nb?"):
            copy = target / path.relative_to(source)
            copy.parent.mkdir(exist_ok=True)
            Path(shutil.copyfile(path, f"{copy}.{os.getpid()}")).replace(copy)
