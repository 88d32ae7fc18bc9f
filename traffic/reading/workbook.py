"""Rows from an xlsx, xls or ods workbook."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from models.declaration import InputError, quoted, refusal, unknown_name
from traffic.options import NeedsChoice
from traffic.reading.grid import HEAD_ROWS, Grid, grid_of
from traffic.reading.header import dated_rows, named_header

_LEAST_DATED_ROWS_WITHOUT_HEADER = 3
_LEAST_ROWS_OF_A_TABLE = 13
_MOST_CHOICES = 30


def is_workbook(path: Path) -> bool:
    """Say whether this zip archive is a workbook."""
    with zipfile.ZipFile(path) as archive:
        return not {"xl/workbook.xml", "content.xml"}.isdisjoint(archive.namelist())


def damaged_workbook() -> InputError:
    return refusal("file", "This workbook is damaged or locked. Save it again, as xlsx or CSV.")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The library is written in Rust. Its panics have no class that could be imported.
        is_panic = type(error).__name__ == "PanicException"
        if is_panic or isinstance(error, CalamineError | OverflowError):
            raise damaged_workbook() from None
        raise


def _as_text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.6f} s"
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A fourth decimal keeps 1.234 from looking like a number with grouped thousands.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    if sheet.height:
        with _refusing_damage():
            yield from sheet.iter_rows()


def _has_dated_rows(sheet: CalamineSheet) -> bool:
    head = [list(map(_as_text, row)) for row in islice(_rows(sheet), HEAD_ROWS)]
    least = _LEAST_DATED_ROWS_WITHOUT_HEADER if named_header(head) is None else 1
    return bool(dated_rows(head).sum() >= least)


def _choose(book: CalamineWorkbook, wanted: str | None, notes: list[str]) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise refusal("sheet", unknown_name(wanted, names, "sheet"))
    if len(names) == 1:
        return names[0]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    likely = [name for name in visible if _has_dated_rows(book.get_sheet_by_name(name))]
    if not likely:
        heights = {name: book.get_sheet_by_name(name).height for name in names}
        tables = [name for name in names if heights[name] >= _LEAST_ROWS_OF_A_TABLE]
        likely = tables[:_MOST_CHOICES]
    if not likely:
        raise refusal("file", "No visible sheet of this workbook has rows with a date and time.")
    if len(likely) > 1:
        message = f"{len(likely)} sheets have rows with a date and time. Choose one."
        raise NeedsChoice("sheet", message, {name: name for name in likely})
    notes.append(f"The sheet {quoted(likely[0])} was read. No other visible one holds traffic.")
    return likely[0]


def read_workbook(path: Path, wanted: str | None, notes: list[str]) -> Grid:
    """Read a workbook whose size `sources.unpacked` has checked."""
    with (
        _refusing_damage(),
        path.open("rb") as stream,
        CalamineWorkbook.from_filelike(stream) as book,
    ):
        sheet = book.get_sheet_by_name(_choose(book, wanted, notes))
    return grid_of(partial(_rows, sheet), max(sheet.height, 1), _as_text)
