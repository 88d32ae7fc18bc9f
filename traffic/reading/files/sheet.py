"""The table in one file, or in several with the same columns. Columns are read when needed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from models.declaration import quoted, refusal
from models.study import report_progress
from traffic.options import MOST_ROWS, NO_COLUMN, too_many_rows
from traffic.reading.cells.column import Column, Origins
from traffic.reading.cells.shapes import Cells, as_cells, words
from traffic.reading.files.grid import Block, Grid, Header, Wanted
from traffic.reading.files.wide import Across

READING_SHARE = 0.45
FILE = "file name"
"""With several files, a last column holds the name of each row's own."""
_SAMPLE_CELLS = 60_000
_LEAST_SAMPLE_ROWS = 500
_FORGETS_FROM = 100_000


@dataclass(frozen=True)
class File:
    name: str
    grid: Grid
    header: Header
    across: Across | None = None
    """The columns that were turned into rows."""


def _places_in(file: File, first: File) -> Sequence[int]:
    """Find this file's own place for each column of the first file."""
    own = list(map(words, file.header.names))
    theirs = list(map(words, first.header.names))
    if missing := [name for name in theirs if name not in own]:
        raise refusal(
            "file",
            f"{quoted(file.name)}: Lacks the column {quoted(missing[0])} of {quoted(first.name)}. "
            "Files that are read as one need the same columns.",
        )
    return range(len(own)) if own == theirs else [own.index(name) for name in theirs]


class Sheet:
    def __init__(self, files: Sequence[File], notes: list[str]) -> None:
        self.files = files
        self.notes = list(dict.fromkeys(notes))
        self.header = files[0].header
        self.names = [*self.header.names, FILE] if len(files) > 1 else self.header.names
        self.origins = Origins(np.empty(0, np.intp), np.empty(0, np.intp), [])
        self.hashes = np.empty(0, np.intp)
        self.wide = np.empty(0, bool)
        self._places = [_places_in(file, files[0]) for file in files]
        self._cells: dict[int, Cells] = {}
        if len(files) > 1:
            self.notes.append(f"{len(files)} files were read as one.")
        if self.header.rows_above:
            count = "1 row" if self.header.rows_above == 1 else f"{self.header.rows_above} rows"
            self.notes.append(f"The title above the table, {count}, was not read as traffic.")

    def called(self, name: str) -> list[int]:
        """Find the columns of this name, or else the one with this number from 1."""
        same = [place for place, own in enumerate(self.names) if own == name]
        same = same or [place for place, own in enumerate(self.names) if words(own) == words(name)]
        if not same and name.isascii() and name.isdecimal() and 1 <= int(name) <= len(self.names):
            return [int(name) - 1]
        return same

    def key(self, place: int) -> str:
        """Name a column as a layout or a flag does: by its number where its name would not do."""
        name = self.names[place]
        is_plain = name.casefold() != NO_COLUMN and self.called(name) == [place]
        return name if is_plain else str(place + 1)

    def _blocks(self, number: int, places: Iterable[int]) -> Iterator[Block]:
        file = self.files[number]
        own = {place: self._places[number][place] for place in places}
        wanted = Wanted(file.header.first_row, len(file.header.names), set(own.values()))
        for block in file.grid.blocks(wanted):
            yield replace(block, cells={place: block.cells[own[place]] for place in own})

    @cached_property
    def sample(self) -> list[Column]:
        """Return the first rows of every column."""
        places = range(len(self.header.names))
        name = self.files[0].name
        block = next((block for block in self._blocks(0, places) if len(block.lines)), None)
        if block is None:
            raise refusal("file", "Has a header, but no rows below it.")
        most = max(_SAMPLE_CELLS // len(places), _LEAST_SAMPLE_ROWS)
        rows = np.flatnonzero(~block.wide | block.wide.all())[:most]
        origins = Origins(block.lines[rows], np.array([len(rows)]), [name])
        columns = [*(block.cells[place][rows] for place in places), as_cells([name] * len(rows))]
        return [
            Column(name, cells.view, origins)
            for name, cells in zip(self.names, columns, strict=False)
        ]

    def __len__(self) -> int:
        return len(self.origins.lines)

    def load(self, keys: Iterable[str]) -> None:
        """Read all these columns in one pass over the files."""
        places = {self.called(key)[0] for key in keys}
        self._load(places - self._cells.keys() - {len(self.header.names)})

    def _load(self, places: set[int]) -> None:
        if not places:
            return
        is_first = not len(self)
        # Memory that is never written costs nothing, and one array leaves no holes as pieces would.
        cells = {place: np.empty(MOST_ROWS, "S1") for place in places}
        room = MOST_ROWS if is_first else 0
        lines, hashes, wide = (np.empty(room, kind) for kind in ("i4", "i8", "?"))
        ends = []
        count = 0
        for number in range(len(self.files)):
            for block in self._blocks(number, places):
                rows = slice(count, count + len(block.lines))
                count = rows.stop
                if count > MOST_ROWS:
                    raise too_many_rows()
                for place, own in block.cells.items():
                    if own.itemsize > cells[place].itemsize:
                        narrow = cells[place]
                        cells[place] = np.empty(MOST_ROWS, own.dtype)
                        cells[place][: rows.start] = narrow[: rows.start]
                    cells[place][rows] = own
                if is_first:
                    lines[rows] = block.lines
                    hashes[rows] = block.hashes
                    wide[rows] = block.wide
                    report_progress(READING_SHARE * (number + block.share) / len(self.files))
            ends.append(count)
        self._cells |= {place: column[:count] for place, column in cells.items()}
        if is_first:
            names = [file.name for file in self.files]
            self.origins = Origins(lines[:count], np.array(ends), names)
            self.hashes = hashes[:count]
            self.wide = wide[:count]

    def _loaded(self, place: int) -> Cells:
        if place == len(self.header.names):
            rows = np.diff(self.origins.file_ends, prepend=0)
            return as_cells(self.origins.file_names).repeat(rows)
        self._load({place} - self._cells.keys())
        return self._cells[place]

    def column(self, key: str) -> Column:
        place = self.called(key)[0]
        if not len(self):
            self._load({place if place < len(self.header.names) else 0})
        return Column(self.names[place], partial(self._loaded, place), self.origins)

    def forget(self, key: str) -> None:
        """Free a large column that has been parsed. It is read again if a message cites it."""
        if len(self) > _FORGETS_FROM:
            self._cells.pop(self.called(key)[0], None)
