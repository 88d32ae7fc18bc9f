"""The table in one file, or in several with the same columns. Columns are read when needed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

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
    cells: Cells
    origins: Origins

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
        return [Column(name, each, origins) for name, each in zip(self.names, cells, strict=False)]

    def __len__(self) -> int:
        return len(self.origins.lines)

    def load(self, places: Iterable[int]) -> None:
        """One pass over the files reads all these columns."""
        missing = set(places) - self._cells.keys() - {len(self.header.names)}
        if not missing:
            return
        is_first = not len(self)
        pieces: dict[int, list[Cells]] = {place: [] for place in missing}
        lines, hashes, wide, ends, count = [], [], [], [], 0
        for done, file in enumerate(self._files):
            for block in file.blocks(missing):
                count += len(block.lines)
                if count > MOST_ROWS:
                    raise too_many_rows()
                for place in missing:
                    pieces[place].append(block.cells[place])
                if is_first:
                    lines.append(block.lines.astype(np.int32))
                    hashes.append(block.hashes)
                    wide.append(block.wide)
                    report_progress(READING_SHARE * (done + block.share) / len(self._files))
            ends.append(count)
        for place in missing:
            self._cells[place] = np.concatenate(pieces.pop(place))
        if is_first:
            names = [file.name for file in self._files]
            self.origins = Origins(np.concatenate(lines), np.array(ends), names)
            self.hashes, self.wide = np.concatenate(hashes), np.concatenate(wide)

    def column(self, place: int) -> Column:
        if place == len(self.header.names):
            names = as_cells(self.origins.file_names)
            return Column(
                FILE, names.repeat(np.diff(self.origins.file_ends, prepend=0)), self.origins
            )
        self.load([place])
        return Column(self.names[place], self._cells[place], self.origins)
