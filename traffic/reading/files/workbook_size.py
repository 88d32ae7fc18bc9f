"""How much memory a workbook would take, found before it is opened.

The library that reads workbooks holds every cell from A1 to the farthest one with a value, and
gives each cell a copy of its text. A file can say "this text, a million times" in a few bytes, so
its own size proves nothing. Each measure here takes time in proportion to the unpacked file.
"""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, pairwise
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.declaration import InputError, refusal
from traffic.options import MOST_FILE_BYTES, MOST_SHEET_CELLS, MOST_UNPACKED_BYTES
from traffic.scratch import is_shortage

MEGABYTE = 2**20
MOST_UNPACKED_BYTES_IN_ALL = 8 * MOST_UNPACKED_BYTES
_CELL_BYTES = 32
"""What the library takes for a cell, without its text."""
_USUAL_GROWTH = 2
"""An ordinary workbook takes less than this many bytes of memory for each of its own."""

_PREFIX = rb"<(?:[^\s<>:/]*+:)?"
_ATTRIBUTES = rb"""((?:[^<>"']++|"[^"]*+"|'[^']*+')*+)"""
_ATTRIBUTE = re.compile(rb"""(?<![^\s"'])([^\s="']++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
_ODS_TAG = re.compile(
    rb"<(table:table|table:table-row|table:table-cell|table:covered-table-cell|text:s)(?=[\s>/])"
    + _ATTRIBUTES
)
_MARKUP = re.compile(rb"<[^<>]*+>")
_ODS_CONTENT = re.compile(rb"office:(?:\w+-)?value|table:formula")
_XLSX_TAG = re.compile(_PREFIX + rb"(row|c)(?=[\s>/])" + _ATTRIBUTES + rb"(>\s*+</)?")
_ANY_CELL = re.compile(rb"c(?<=[<:]c)[\s>/]")
_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,10})"')
_ADDRESS = re.compile(rb"([A-Za-z]*+)(\d*+)")
_SHARED_TEXT = re.compile(_PREFIX + rb"si[\s>/]")
_SHARED_USE = re.compile(rb"""s(?<=["']s)["'](?:[^<>]{0,80}+>\s*+<(?:\w++:)?v>(\d{1,10})<)?""")
_SHEET_LINK = re.compile(_PREFIX + rb"(?:sheet|Relationship)(?=\s)" + _ATTRIBUTES)
_MOST_DIGITS = 18


class Damaged(Exception):
    """The file is not the workbook that it seems to be."""


class SheetSize(NamedTuple):
    cells: int
    """From A1 to the farthest cell with a value."""
    text_bytes: int


def _blocks(member: IO[bytes]) -> Iterator[bytes]:
    """Yield the XML of an xlsx sheet in pieces that end where a cell ends."""
    pieces: list[bytes] = []
    for block in iter(partial(member.read, MEGABYTE), b""):
        cells, end, rest = block.rpartition(b"c>")
        if end:
            yield b"".join([*pieces, cells, end])
            pieces = []
        pieces.append(rest)
    yield b"".join(pieces)


def _attributes(text: bytes) -> dict[bytes, bytes]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(text)}


def _count(text: bytes) -> int:
    digits = text.strip().lstrip(b"+0") or b"0"
    if not digits.isdigit():
        raise Damaged
    return int(digits[:_MOST_DIGITS])


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:_MOST_DIGITS].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _usual_span(member: IO[bytes]) -> int | None:
    """Bound an xlsx sheet's span quickly, if each cell starts with its address as Excel writes it."""
    height = width = 0
    for block in _blocks(member):
        addresses = _USUAL_CELL.findall(block)
        if len(addresses) != len(_ANY_CELL.findall(block)):
            return None
        if addresses:
            columns, rows = zip(*addresses, strict=True)
            height = max(height, *map(int, set(rows)))
            width = max(width, *map(_column_number, set(columns)))
    return height * width


def _exact_span(member: IO[bytes]) -> int:
    """Follow an xlsx sheet cell by cell. A row or a cell that has only a format takes no room."""
    row = column = height = width = 0
    for block in _blocks(member):
        for tag in _XLSX_TAG.finditer(block):
            name, attributes, closed_at_once = tag.groups()
            address = _ADDRESS.fullmatch(_attributes(attributes).get(b"r", b"").replace(b"$", b""))
            if address is None:
                raise Damaged
            letters, digits = address.groups()
            if name == b"row":
                row = _count(digits) or row + 1
                column = 0
                continue
            column = _column_number(letters) or column + 1
            if not closed_at_once and not attributes.endswith(b"/"):
                height = max(height, _count(digits) or row, 1)
                width = max(width, column)
                if height * width > MOST_SHEET_CELLS:
                    return height * width
    return height * width


def _shared_lengths(archive: zipfile.ZipFile) -> NDArray[np.int64]:
    """Return the bytes of each text that an xlsx workbook's cells can share."""
    tables = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    if len(tables) > 1:
        raise Damaged
    xml = archive.read(tables[0]) if tables else b""
    starts = np.fromiter((tag.start() for tag in _SHARED_TEXT.finditer(xml)), np.int64)
    return np.maximum(np.diff(starts, append=len(xml)) - len("<si><t></t></si>"), 0)


def _shared_bytes(member: IO[bytes], lengths: NDArray[np.int64]) -> int:
    """Add up the shared texts of an xlsx sheet. A use that is unclear counts as the longest."""
    total = 0
    longest = int(lengths.max(initial=0))
    for block in _blocks(member):
        for place, uses in Counter(_SHARED_USE.findall(block)).items():
            is_clear = place and int(place) < len(lengths)
            total += uses * (int(lengths[int(place)]) if is_clear else longest)
    return total


def _check_sheets_are_distinct(archive: zipfile.ZipFile) -> None:
    """One large sheet under a thousand names would be read a thousand times."""
    for name in archive.namelist():
        if name.lower().endswith(("workbook.xml", "workbook.xml.rels")):
            links = [_attributes(text) for text in _SHEET_LINK.findall(archive.read(name))]
            targets = [
                value.lower()
                for link in links
                for key, value in link.items()
                if value and (key == b"Target" or key.endswith(b":id"))
            ]
            if len(set(targets)) < len(targets):
                raise Damaged


def _xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[SheetSize]:
    """Any member could be named as a sheet, so all are measured but the ones that hold no XML."""
    _check_sheets_are_distinct(archive)
    lengths = _shared_lengths(archive)
    for member in archive.infolist():
        with archive.open(member) as stream:
            if not any(b"sheetData" in block for block in _blocks(stream)):
                continue
            stream.seek(0)
            cells = _usual_span(stream)
            if cells is None or cells > MOST_SHEET_CELLS:
                stream.seek(0)
                cells = _exact_span(stream)
            stream.seek(0)
            yield SheetSize(cells, _shared_bytes(stream, lengths) if len(lengths) else 0)


@lru_cache(maxsize=256)
def _stated_count(attributes: bytes, name: bytes) -> int:
    return _count(_attributes(attributes).get(name, b"1"))


def _repeats(attributes: bytes, name: bytes) -> int:
    return max(_stated_count(attributes, name), 1) if name in attributes else 1


def _ods_text_bytes(attributes: bytes, content: bytes) -> int:
    """A cell's text may stand in an attribute, as its formula does."""
    stated = sum(map(len, _attributes(attributes).values()))
    return stated + len(_MARKUP.sub(b" ", content))


def _ods_sheets(xml: bytes) -> Iterator[SheetSize]:
    """In ods a row, a cell or a space may stand for any number of equal ones."""
    row = column = height = width = text_bytes = 0
    row_repeats = 1
    copies = 1  # Of the cell that is being passed.
    for tag, following in pairwise(chain(_ODS_TAG.finditer(xml), [None])):
        assert tag is not None
        name, attributes = tag.groups()
        if name == b"table:table":
            yield SheetSize(height * width, text_bytes)
            row = height = width = text_bytes = 0
            copies = 1
        elif name == b"table:table-row":
            row_repeats = _repeats(attributes, b"table:number-rows-repeated")
            row += row_repeats
            column = 0
            copies = 1
        elif name == b"text:s":
            text_bytes += copies * _repeats(attributes, b"text:c")
        else:
            cell_repeats = _repeats(attributes, b"table:number-columns-repeated")
            column += cell_repeats
            copies = 1
            if _ODS_CONTENT.search(attributes):
                copies = row_repeats * cell_repeats
                height = row
                width = max(width, column)
        if copies > 1:
            content = xml[tag.end() : following.start() if following else None]
            text_bytes += (copies - 1) * _ods_text_bytes(attributes, content)
    yield SheetSize(height * width, text_bytes)


def _xls_sheets(path: Path) -> Iterator[SheetSize]:
    """xlrd keeps one copy of a shared text, and no cells beyond the end of each row."""
    import xlrd

    try:
        with xlrd.open_workbook(
            file_contents=path.read_bytes(),
            logfile=io.StringIO(),
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        ) as book:
            for place in range(book.nsheets):
                sheet = book.sheet_by_index(place)
                cells = (cell for row in range(sheet.nrows) for cell in sheet.row_values(row))
                text_bytes = sum(len(cell) for cell in cells if isinstance(cell, str))
                yield SheetSize(sheet.nrows * sheet.ncols, text_bytes)
                book.unload_sheet(place)
    except Exception as error:
        # xlrd meets damage with errors of every kind.
        if is_shortage(error):
            raise
        raise Damaged from error


def _too_much(verb: str, limit: int) -> InputError:
    return refusal(
        "file", f"{verb} more than the limit of {limit // MEGABYTE:,} MB. Save it as CSV."
    )


@dataclass
class WorkbookLimits:
    """The limits on each workbook, and on all that are read together."""

    unpacked_bytes: int = 0
    memory_bytes: int = 0

    def check(self, path: Path, is_zip: bool) -> None:
        """Raise `InputError` if the workbook is too large, or `Damaged`."""
        if not is_zip:
            self._add_unpacked(path.stat().st_size)
            self._add_sheets(_xls_sheets(path))
            return
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            self._add_unpacked(sum(member.file_size for member in members))
            _check_stated_sizes(archive)
            names = archive.namelist()
            if "xl/workbook.bin" in names:
                raise Damaged
            if "content.xml" in names:
                self._add_sheets(_ods_sheets(archive.read("content.xml")))
            if "xl/workbook.xml" in names:
                self._add_sheets(_xlsx_sheets(archive))

    def _add_unpacked(self, size: int) -> None:
        self.unpacked_bytes += size
        if size > MOST_UNPACKED_BYTES:
            raise _too_much("Unpacks to", MOST_UNPACKED_BYTES)
        if self.unpacked_bytes > MOST_UNPACKED_BYTES_IN_ALL:
            raise _too_much("With the workbooks before it, unpacks to", MOST_UNPACKED_BYTES_IN_ALL)

    def _add_sheets(self, sheets: Iterator[SheetSize]) -> None:
        text_bytes = 0
        for sheet in sheets:
            if sheet.cells > MOST_SHEET_CELLS:
                raise refusal(
                    "file",
                    f"A sheet spans more than the limit of {MOST_SHEET_CELLS:,} cells. "
                    "Delete unused rows and columns, or save it as CSV.",
                )
            text_bytes += sheet.text_bytes
            if text_bytes > MOST_UNPACKED_BYTES:
                raise _too_much("Its cells repeat texts that come to", MOST_UNPACKED_BYTES)
            self.memory_bytes += _CELL_BYTES * sheet.cells + sheet.text_bytes
            if self.memory_bytes > MOST_FILE_BYTES + _USUAL_GROWTH * self.unpacked_bytes:
                raise _too_much("Its blank and repeated cells come to", MOST_FILE_BYTES)


def _check_stated_sizes(archive: zipfile.ZipFile) -> None:
    """Read each member to its end. One that is longer than it says then fails its checksum."""
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Damaged
        with archive.open(member) as stream:
            while stream.read(MEGABYTE):
                pass
