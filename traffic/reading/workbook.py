"""Rows from an xlsx, xls or ods workbook."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from models.declaration import quoted, refusal, unknown_name
from traffic.options import MOST_SHEET_CELLS, MOST_UNPACKED_BYTES, NeedsChoice
from traffic.reading.grid import HEAD_ROWS, Grid, grid_of
from traffic.reading.header import dated_rows, named_header

_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)[\s>/][^<>]*")
_REPEATED = re.compile(rb"""-repeated=["'](\d{1,18})""")
_CELL = re.compile(rb"""\sr=["']([A-Z]{0,3})(\d{1,10})["']""")


def _extent(member: IO[bytes]) -> int:
    """The cells from A1 to the farthest one, all of which the reader would hold in memory."""
    height, width, tail = 0, 1, b""
    while block := member.read(2**20):
        if found := _CELL.findall(tail + block):
            letters, rows = zip(*found, strict=True)
            height = max(height, *map(int, set(rows)))
            for name in set(letters):
                width = max(width, sum((code - 64) * 26**n for n, code in enumerate(name[::-1])))
        tail = block[-24:]
    return height * width


def _ods_extent(member: IO[bytes]) -> int:
    """The same for ods, where a row or a cell may stand for any number of equal ones."""
    most = row = column = height = width = 0
    for found in _ODS_TAG.finditer(member.read()):
        repeated = _REPEATED.search(found[0])
        count = int(repeated[1]) if repeated else 1
        if found[1] == b"table":
            row = height = width = 0
        elif found[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value-type" in found[0]:
                height, width = row, max(width, column)
                most = max(most, height * width)
    return most


def is_workbook(path: Path) -> bool:
    """Of a zip archive."""
    with zipfile.ZipFile(path) as archive:
        return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())


def _check_size(path: Path) -> None:
    """An xls sheet cannot pass 65,536 rows and 256 columns, so it needs no check."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
            limit = f"{MOST_UNPACKED_BYTES // 2**20} MB"
            raise refusal("file", f"Unpacks to more than the limit of {limit}. Save it as CSV.")
        # Reading each member to its end also proves that its stated size is true.
        for member in members:
            with archive.open(member) as stream:
                extent = _ods_extent if member.filename == "content.xml" else _extent
                if extent(stream) > MOST_SHEET_CELLS:
                    raise refusal(
                        "file",
                        f"A sheet spans more than the limit of {MOST_SHEET_CELLS:,} cells. "
                        "Delete unused rows and columns, or save it as CSV.",
                    )


def _as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.6f} s"
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A fourth decimal keeps 1.234 from looking like a number with grouped thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    return sheet.iter_rows() if sheet.height else iter(())


def _head(sheet: CalamineSheet) -> list[list[str]]:
    return [list(map(_as_text, row)) for row in islice(_rows(sheet), HEAD_ROWS)]


def _choose(book: CalamineWorkbook, wanted: str | None, notes: list[str]) -> str:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise refusal("sheet", unknown_name(wanted, names, "sheet"))
    if len(names) == 1:
        return names[0]
    likely = []
    for each in sheets:
        if each.visible == SheetVisibleEnum.Visible:
            head = _head(book.get_sheet_by_name(each.name))
            if dated_rows(head).sum() > (2 if named_header(head) is None else 0):
                likely.append(each.name)
    likely = (
        likely
        or [each.name for each in sheets if book.get_sheet_by_name(each.name).height > 12][:30]
    )
    if not likely:
        raise refusal("file", "No visible sheet of this workbook has rows with a date and time.")
    if len(likely) > 1:
        message = f"{len(likely)} sheets have rows with a date and time. Choose one."
        raise NeedsChoice("sheet", message, {name: name for name in likely})
    notes.append(f"The sheet {quoted(likely[0])} was read. No other visible one holds traffic.")
    return likely[0]


def read_workbook(path: Path, wanted: str | None, notes: list[str]) -> Grid:
    try:
        _check_size(path)
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            sheet = book.get_sheet_by_name(_choose(book, wanted, notes))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, CalamineError):
        raise refusal(
            "file", "This workbook is damaged or locked. Save it again, as xlsx or CSV."
        ) from None
    return grid_of(partial(_rows, sheet), max(sheet.height, 1), _as_text)
