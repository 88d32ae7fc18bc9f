"""The rows of a text file or a sheet, before anything is known of their meaning."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from traffic.observations import Indices, Mask
from traffic.reading.shapes import Cells, as_cells, tidy

HEAD_ROWS = 200
"""How many rows are looked at to find the header."""


class Wanted(NamedTuple):
    first_row: int
    width: int
    """Of the header."""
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
    """Of the file, read so far."""


@dataclass(frozen=True)
class Grid:
    head: list[list[str]]
    blocks: Callable[[Wanted], Iterator[Block]]
    comma_separated: bool = False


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
    """For rows that a library has already split into cells. `count` is roughly how many."""

    def blocks(wanted: Wanted) -> Iterator[Block]:
        rows, done = islice(all_rows(), wanted.first_row, None), wanted.first_row
        while block := list(islice(rows, max(200_000 // wanted.width, 1))):
            lines, done = range(done + 1, done + 1 + len(block)), done + len(block)
            hashes = [hash(tuple(row)) for row in block]
            yield block_of(block, lines, hashes, wanted, min(done / count, 1.0), as_text)

    return Grid([list(map(as_text, row)) for row in islice(all_rows(), HEAD_ROWS)], blocks)
