"""The chosen columns of a file, and the account of the rows that are left out."""

from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from models.declaration import InputError, quoted, refusal
from models.study import report_progress
from models.table import Table
from service.traffic.columns import Layout, choose_columns
from service.traffic.delimited import read_delimited
from service.traffic.grid import Block, Grid
from service.traffic.header import Header, find_header
from service.traffic.numbers import Column
from service.traffic.options import MOST_FILE_BYTES, MOST_ROWS, TrafficOptions, too_many_rows
from service.traffic.shapes import Cells, Indices, Mask, as_cells, tidy
from service.traffic.workbook import read_workbook

READING_SHARE = 0.5


@dataclass
class Rows:
    header: Header
    layout: Layout
    columns: dict[str, Column]
    comma_separated: bool
    kept: Mask
    skipped: list[dict[str, Any]] = field(default_factory=list)

    def skip(self, rows: Mask, reason: str, role: str) -> None:
        """Leave out these rows. Each is counted under the first reason that it meets."""
        rows = rows & self.kept
        if rows.any():
            column, first = self.columns[role], int(rows.argmax())
            self.kept = self.kept & ~rows
            line, example = int(column.lines[first]), tidy(column.cells[first][:80])
            found = {"rows": int(rows.sum()), "first_line": line, "example": example}
            self.skipped.append({"reason": reason, **found})

    def require_most(self, excused: int = 0) -> None:
        """A file whose rows mostly fail has been misunderstood, and gives no estimate."""
        if not self.kept.any() or self.kept.sum() < (len(self.kept) - excused) / 2:
            worst = max(self.skipped, key=lambda each: each["rows"])
            raise refusal(
                "file",
                f"Only {self.kept.sum():,} of its {len(self.kept):,} rows can be used. In "
                f"{worst['rows']:,}, {worst['reason']}: line {worst['first_line']} has "
                f"{quoted(worst['example'])}. Correct them, or choose other columns.",
            )

    def skipped_table(self) -> Table:
        return Table.from_rows(self.skipped, ("reason", "rows", "first_line", "example"))

    def classes(self) -> tuple[Indices, list[str]]:
        """Each row's class, and their names. Spellings that differ in case or spaces are one."""
        if "class" not in self.columns:
            return np.zeros(len(self.kept), dtype=np.intp), ["all"]
        which, spellings = pd.factorize(self.columns["class"].cells)
        names = [tidy(spelling)[:80] or "(blank)" for spelling in spellings]
        merged, keys = pd.factorize(as_cells([name.casefold() for name in names]), sort=True)
        labels = [""] * len(keys)
        for spelling in np.argsort(-np.bincount(which), kind="stable")[::-1]:
            labels[merged[spelling]] = names[spelling]
        return merged[which], labels


def _open(path: Path, options: TrafficOptions, notes: list[str]) -> Grid:
    try:
        if path.stat().st_size > MOST_FILE_BYTES:
            raise refusal("file", f"Is larger than the limit of {MOST_FILE_BYTES // 2**20} MB.")
        with path.open("rb") as stream:
            magic = stream.read(4)
    except OSError as error:
        raise unreadable(path, error) from None
    if magic == b"PK\x03\x04":
        return read_workbook(path, options.sheet, notes)
    if magic == b"\xd0\xcf\x11\xe0":
        raise refusal("file", "Is an old or password-protected workbook. Save it as xlsx or CSV.")
    return read_delimited(path, options.encoding, notes)


def unreadable(path: Path, error: OSError) -> InputError:
    return refusal("file", f"Cannot read {path}: {error.strerror}.")


def _blank(cells: Cells) -> Mask:
    return np.fromiter(map(len, map(str.strip, cells)), dtype=np.intp, count=len(cells)) == 0


def _extract(
    grid: Grid, block: Block, first: int, places: set[int], width: int
) -> tuple[dict[int, Cells], Indices, Mask]:
    """The wanted cells and the lines of the rows that are not blank, and which are too wide."""
    rows = block.rows[first:]
    widths = np.fromiter(map(len, rows), dtype=np.intp, count=len(rows))
    wide = widths > width
    if wide.any():
        wide[wide] = [bool("".join(rows[n][width:]).strip()) for n in np.flatnonzero(wide).tolist()]
        rows = [row[:width] for row in rows]
    columns = list(zip_longest(*rows, fillvalue=""))
    columns += [("",) * len(rows)] * (width - len(columns))
    cells = {
        place: as_cells(list(map(grid.as_text, columns[place])) if grid.as_text else columns[place])
        for place in places
    }
    filled = ~_blank(cells[min(places)])
    for row in np.flatnonzero(~filled).tolist():
        filled[row] = wide[row] or bool(tidy("".join(map(str, rows[row]))).strip("\x1a"))
    return {n: each[filled] for n, each in cells.items()}, block.lines[first:][filled], wide[filled]


def read_rows(path: Path, options: TrafficOptions, notes: list[str]) -> Rows:
    grid = _open(path, options, notes)
    header = find_header(grid.head)
    layout = choose_columns(grid.head, header, options)
    places = {*layout.places.values(), *layout.dates.values()}
    pieces, seen = [], 0
    for block in grid.blocks():
        first = max(0, header.first_row - seen)
        pieces.append(_extract(grid, block, first, places, len(header.names)))
        seen += len(block.rows)
        if seen - header.first_row > MOST_ROWS:
            raise too_many_rows()
        report_progress(READING_SHARE * block.share)
    cells = {place: np.concatenate([piece[0][place] for piece in pieces]) for place in places}
    lines, wide = (np.concatenate([piece[part] for piece in pieces]) for part in (1, 2))
    if not len(lines):
        raise refusal("file", "Has a header, but no rows below it.")
    columns = {}
    for role, place in layout.places.items():
        own = cells[place]
        if role in layout.dates:
            own = np.where(_blank(own), "", cells[layout.dates[role]] + " " + own)
        columns[role] = Column(header.names[place], own, lines)
    rows = Rows(header, layout, columns, grid.comma_separated, np.ones(len(lines), dtype=bool))
    rows.skip(wide, "the row has more cells than the header", next(iter(columns)))
    if header.rows_above:
        count = "1 row" if header.rows_above == 1 else f"{header.rows_above} rows"
        notes.append(f"The title above the table, {count}, was not read as traffic.")
    return rows
