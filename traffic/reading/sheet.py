"""The table in one file, or in several with the same columns. Columns are read when needed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from models.declaration import InputError, quoted, refusal
from models.study import report_progress
from traffic.observations import Indices, Mask
from traffic.options import MOST_ROWS, NeedsChoice, TrafficOptions, too_many_rows
from traffic.reading.grid import Block, Grid, Wanted
from traffic.reading.header import Header, find_header
from traffic.reading.names import words
from traffic.reading.shapes import Cells, as_cells, as_text
from traffic.reading.sources import Source, read_grid

READING_SHARE = 0.45
FILE = "file name"
"""With several files, a last column holds the name of each row's own."""
_SAMPLE_CELLS = 60_000
_FORGETS_FROM = 100_000


@dataclass(frozen=True)
class Origins:
    """Where each row stands."""

    lines: Indices
    file_ends: Indices
    file_names: Sequence[str]

    def files(self, rows: Indices | int) -> Indices:
        return np.searchsorted(self.file_ends, rows, "right")

    def cite(self, row: int) -> str:
        file = (
            f" of {quoted(self.file_names[int(self.files(row))])}"
            if len(self.file_names) > 1
            else ""
        )
        return f"{self.lines[row]}{file}"


@dataclass(frozen=True)
class Column:
    name: str
    load: Callable[[], Cells]
    origins: Origins

    @property
    def cells(self) -> Cells:
        return self.load()

    def text(self, row: int) -> str:
        return as_text(self.cells[row])

    def cite(self, rows: Mask) -> str:
        """The first of these rows, for a message."""
        row = int(rows.argmax())
        return (
            f"Line {self.origins.cite(row)} has {quoted(self.text(row))} under {quoted(self.name)}"
        )


@dataclass(frozen=True)
class _File:
    name: str
    grid: Grid
    header: Header
    places: Sequence[int]
    """Its own place for each column of the first file."""

    def blocks(self, places: Iterable[int]) -> Iterator[Block]:
        own = {place: self.places[place] for place in places}
        wanted = Wanted(self.header.first_row, len(self.header.names), set(own.values()))
        for block in self.grid.blocks(wanted):
            yield replace(block, cells={place: block.cells[own[place]] for place in own})


def _open(source: Source, options: TrafficOptions, first: _File | None, notes: list[str]) -> _File:
    grid = read_grid(source.path, options, notes)
    header = find_header(grid.head)
    own = list(map(words, header.names))
    theirs = list(map(words, first.header.names)) if first else own
    if first and (missing := [name for name in theirs if name not in own]):
        raise refusal(
            "file",
            f"Lacks the column {quoted(missing[0])} of {quoted(first.name)}. Files that are read as "
            "one need the same columns.",
        )
    places = range(len(own)) if own == theirs else [own.index(name) for name in theirs]
    return _File(source.name, grid, header, places)


class Sheet:
    def __init__(self, sources: Sequence[Source], options: TrafficOptions) -> None:
        self.notes: list[str] = []
        self._files: list[_File] = []
        for source in sources:
            try:
                self._files.append(
                    _open(source, options, next(iter(self._files), None), self.notes)
                )
            except InputError as error:
                if len(sources) == 1 or isinstance(error, NeedsChoice):
                    raise
                problem = error.problems[0]
                raise refusal(problem.field, f"{quoted(source.name)}: {problem.message}") from None
        self.header = self._files[0].header
        self.names = self.header.names + [FILE] * (len(sources) > 1)
        self.comma_separated = self._files[0].grid.comma_separated
        self._cells: dict[int, Cells] = {}
        self.origins = Origins(np.empty(0, np.intp), np.empty(0, np.intp), [])
        self.hashes, self.wide = np.empty(0, np.intp), np.empty(0, bool)
        self.sample = self._sample()
        if len(sources) > 1:
            self.notes.append(f"{len(sources)} files were read as one.")
        if self.header.rows_above:
            count = "1 row" if self.header.rows_above == 1 else f"{self.header.rows_above} rows"
            self.notes.append(f"The title above the table, {count}, was not read as traffic.")

    def _sample(self) -> list[Column]:
        """The first rows of every column, from which the layout is decided."""
        places, file = range(len(self.header.names)), self._files[0]
        block = next((each for each in file.blocks(places) if len(each.lines)), None)
        if block is None:
            raise refusal("file", "Has a header, but no rows below it.")
        rows = np.flatnonzero(~block.wide | block.wide.all())[
            : max(_SAMPLE_CELLS // len(places), 500)
        ]
        origins = Origins(block.lines[rows], np.array([len(rows)]), [file.name])
        cells = [block.cells[place][rows] for place in places] + [as_cells([file.name] * len(rows))]
        return [
            Column(name, each.view, origins) for name, each in zip(self.names, cells, strict=False)
        ]

    def __len__(self) -> int:
        return len(self.origins.lines)

    def load(self, places: Iterable[int]) -> None:
        """One pass over the files reads all these columns."""
        missing = set(places) - self._cells.keys() - {len(self.header.names)}
        if not missing:
            return
        is_first = not len(self)
        # Memory that is never written costs nothing, and one array leaves no holes as pieces would.
        cells = {place: np.empty(MOST_ROWS, "S1") for place in missing}
        lines, hashes, wide = (np.empty(MOST_ROWS * is_first, kind) for kind in ("i4", "i8", "?"))
        ends, count = [], 0
        for done, file in enumerate(self._files):
            for block in file.blocks(missing):
                rows = slice(count, count := count + len(block.lines))
                if count > MOST_ROWS:
                    raise too_many_rows()
                for place, own in block.cells.items():
                    if own.itemsize > cells[place].itemsize:
                        cells[place], narrow = np.empty(MOST_ROWS, own.dtype), cells[place]
                        cells[place][: rows.start] = narrow[: rows.start]
                    cells[place][rows] = own
                if is_first:
                    lines[rows], hashes[rows], wide[rows] = block.lines, block.hashes, block.wide
                    report_progress(READING_SHARE * (done + block.share) / len(self._files))
            ends.append(count)
        self._cells |= {place: each[:count] for place, each in cells.items()}
        if is_first:
            names = [file.name for file in self._files]
            self.origins = Origins(lines[:count], np.array(ends), names)
            self.hashes, self.wide = hashes[:count], wide[:count]

    def _loaded(self, place: int) -> Cells:
        if place == len(self.header.names):
            rows = np.diff(self.origins.file_ends, prepend=0)
            return as_cells(self.origins.file_names).repeat(rows)
        self.load([place])
        return self._cells[place]

    def column(self, place: int) -> Column:
        return Column(self.names[place], partial(self._loaded, place), self.origins)

    def forget(self, place: int) -> None:
        """Free a large column that has been parsed. It is read again if a message cites it."""
        if len(self) > _FORGETS_FROM:
            self._cells.pop(place, None)
