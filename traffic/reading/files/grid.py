"""The rows of a text file or a sheet, before anything is known of their meaning."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from traffic.observations import Indices, Mask
from traffic.reading.cells.shapes import Cells, as_cells, tidy

HEAD_ROWS = 200
"""How many rows are looked at to find the header."""
_BLOCK_CELLS = 200_000


class Wanted(NamedTuple):
    first_row: int
    width: int
    """How many cells the header has."""
    places: Collection[int]


@dataclass(frozen=True)
class Block:
    """Some rows that are not blank."""

    cells: dict[int, Cells]
    lines: Indices
    hashes: Indices
    """Equal for rows that are the same in every column."""
    wide: Mask
    """Which have more cells than the header."""
    share: float
    """How much of the file has been read."""


@dataclass(frozen=True)
class Grid:
    head: list[list[str]]
    blocks: Callable[[Wanted], Iterator[Block]]
    comma_separated: bool = False
    sheet: str = ""
    code_page: str | None = None
    """The encoding of a text that is not Unicode."""
    edges: list[int] | None = None
    """Where each column begins, if they have fixed widths."""


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str]
    """What a row of units says under each name."""
    row: int
    """The header's own row from 1, or 0 if there is none."""
    first_row: int
    """The first row of data, from 0."""
    rows_above: int = 0
    """How many rows of titles there are."""
    title: str = ""


def is_blank(row: Sequence[Any]) -> bool:
    return not tidy("".join(map(str, row))).strip("\x1a")


def block_of(
    rows: Sequence[Sequence[Any]],
    lines: Sequence[int],
    hashes: Sequence[int],
    wanted: Wanted,
    share: float,
    as_text: Callable[[Any], str] = str,
) -> Block:
    filled = [
        n for n, row in enumerate(rows) if row and (str(row[0])[:1].isalnum() or not is_blank(row))
    ]
    rows = [rows[n] for n in filled]
    cells = {
        place: as_cells(as_text(row[place]) if place < len(row) else "" for row in rows)
        for place in wanted.places
    }
    wide = [len(row) > wanted.width and not is_blank(row[wanted.width :]) for row in rows]
    kept = np.array(lines, np.intp)[filled], np.array(hashes, np.intp)[filled]
    return Block(cells, *kept, np.array(wide, bool), share)


def grid_of(
    all_rows: Callable[[], Iterator[Sequence[Any]]], count: int, as_text: Callable[[Any], str] = str
) -> Grid:
    """Make a grid of rows that are already split into cells. `count` is roughly how many."""

    def blocks(wanted: Wanted) -> Iterator[Block]:
        rows = islice(all_rows(), wanted.first_row, None)
        done = wanted.first_row
        while block := list(islice(rows, max(_BLOCK_CELLS // wanted.width, 1))):
            lines = range(done + 1, done + 1 + len(block))
            done += len(block)
            hashes = [hash(tuple(row)) for row in block]
            yield block_of(block, lines, hashes, wanted, min(done / count, 1.0), as_text)

    return Grid([list(map(as_text, row)) for row in islice(all_rows(), HEAD_ROWS)], blocks)
