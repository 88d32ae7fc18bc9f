"""Turning a table with a column for each time or day into one with a row for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from traffic.reading.cells.shapes import Cells, are_blank, as_cells
from traffic.reading.files.grid import Block, Grid, Header, Wanted

VALUE = "Value"
"""The name of the last column, which holds the table's numbers."""


@dataclass(frozen=True)
class Across:
    """The columns of a wide table."""

    kind: str
    """Whether they are "times" or "days"."""
    name: str
    """What the column that holds their headers is called."""
    labels: dict[int, str]
    """The time or the day of the column at each place."""
    keys: Sequence[int]
    """The places of the columns that say what each row is about."""


def _filled_down(keys: list[Cells]) -> list[Cells]:
    """A pivot table writes an outer key only on the first of its rows."""
    filled = []
    is_left_out = ~are_blank(keys[-1])
    for cells in keys:
        is_left_out &= are_blank(cells)
        filled.append(cells[np.maximum.accumulate(np.arange(len(cells)) * ~is_left_out)])
    return filled


def lengthened(grid: Grid, header: Header, across: Across, unit: str) -> tuple[Grid, Header]:
    """The new columns are the keys, then the headers across, and then the numbers in this unit."""
    count = len(across.labels)
    labels = as_cells(across.labels.values())
    own = Wanted(header.first_row, len(header.names), {*across.keys, *across.labels})

    def blocks(wanted: Wanted) -> Iterator[Block]:
        last_keys: list[Cells] = [as_cells([""]) for _ in across.keys]
        for block in grid.blocks(own):
            if not len(block.lines):
                continue
            # The last row of the block before is put in front, since it may hold the outer keys.
            keys = [block.cells[place] for place in across.keys]
            keys = list(map(np.append, last_keys, keys))
            keys = _filled_down(keys) if keys else []
            last_keys = [cells[-1:] for cells in keys]
            values = np.stack([block.cells[place] for place in across.labels], axis=1).ravel()
            times = np.tile(labels, len(block.lines))
            columns = [*(cells[1:].repeat(count) for cells in keys), times, values]
            yield Block(
                {place: columns[place] for place in wanted.places},
                block.lines.repeat(count),
                (block.hashes[:, None] + np.arange(count)).ravel(),
                block.wide.repeat(count),
                block.share,
            )

    names = [*(header.names[place] for place in across.keys), across.name, VALUE]
    units = [*[""] * (len(names) - 1), unit]
    return replace(grid, blocks=blocks), replace(header, names=names, units=units)
