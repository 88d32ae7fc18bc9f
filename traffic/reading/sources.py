"""What kind of file this is. The content decides, not the name."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

from models.declaration import InputError, refusal
from traffic.options import MOST_FILE_BYTES, MOST_FILES, TrafficOptions
from traffic.reading.decoding import find_encoding
from traffic.reading.delimited import first_lines, read_delimited
from traffic.reading.grid import Grid
from traffic.reading.logs import read_log
from traffic.reading.workbook import is_workbook, read_workbook

_DAMAGE = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    NotImplementedError,
)


class Source(NamedTuple):
    path: Path
    name: str


def unreadable(path: Path, error: OSError) -> InputError:
    return refusal("file", f"Cannot read {path}: {error.strerror}.")


def _too_large(verb: str) -> InputError:
    return refusal("file", f"{verb} the limit of {MOST_FILE_BYTES // 2**20} MB.")


def _magic(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "__MACOSX")) for part in path.parts)
    return hidden or path.stem.lower() in ("readme", "license", "licence", "thumbs", "desktop")


class _Unpacker:
    def __init__(self, held: ExitStack) -> None:
        self._held, self._folder, self._count = held, "", 0
        self.room = MOST_FILE_BYTES

    def _copy(self, stream: IO[bytes] | gzip.GzipFile, name: str) -> Source:
        """A member's own name is never used as a path, and its stated size is not trusted."""
        self._folder = self._folder or self._held.enter_context(TemporaryDirectory())
        self._count += 1
        path = Path(self._folder, str(self._count))
        with path.open("wb") as copy:
            while chunk := stream.read(2**20):
                self.room -= len(chunk)
                if self.room < 0:
                    raise _too_large("Unpacks to more than")
                copy.write(chunk)
        return Source(path, name)

    def opened(self, source: Source) -> Iterator[Source]:
        magic = _magic(source.path)
        if magic.startswith(b"\x1f\x8b"):
            with gzip.open(source.path) as stream:
                yield self._copy(stream, source.name)
        elif magic == b"PK\x03\x04" and not is_workbook(source.path):
            with zipfile.ZipFile(source.path) as archive:
                members = [each for each in archive.infolist() if each.file_size]
                members = [each for each in members if not _is_litter(each.filename)]
                if sum(each.file_size for each in members) > self.room:
                    raise _too_large("Unpacks to more than")
                for member in members[: MOST_FILES + 1]:
                    with archive.open(member) as stream:
                        yield self._copy(stream, member.filename)
        else:
            self.room -= source.path.stat().st_size
            yield source


def unpacked(sources: Sequence[Source], held: ExitStack) -> list[Source]:
    """The exports among and within these files. `held` keeps the copies for as long as needed."""
    unpacker, found = _Unpacker(held), list[Source]()
    for source in sources:
        try:
            if source.path.stat().st_size > unpacker.room:
                raise _too_large("Is larger than")
            found += unpacker.opened(source)
        except _DAMAGE:
            raise refusal("file", "This archive or workbook is damaged or locked.") from None
        except OSError as error:
            raise unreadable(source.path, error) from None
        if len(found) > MOST_FILES:
            raise refusal("file", f"These are more than the limit of {MOST_FILES} files.")
    if not found:
        raise refusal("file", "This archive holds no export.")
    return found


def read_grid(path: Path, options: TrafficOptions, notes: list[str]) -> Grid:
    magic = _magic(path)
    if magic == b"\xd0\xcf\x11\xe0" or (magic == b"PK\x03\x04" and is_workbook(path)):
        return read_workbook(path, options.sheet, notes)
    if magic == b"PK\x03\x04" or magic.startswith(b"\x1f\x8b"):
        raise refusal("file", "Holds an archive within an archive. Unpack it first.")
    encoding = find_encoding(path, options.encoding, notes)
    return read_log(path, encoding, first_lines(path, encoding)) or read_delimited(path, encoding)
