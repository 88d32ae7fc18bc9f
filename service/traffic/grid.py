"""The rows of a text file or a sheet, before anything is known of their meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from service.traffic.shapes import Indices

HEAD_ROWS = 200
"""How many rows are looked at to find the header and the columns."""


@dataclass(frozen=True)
class Block:
    rows: Sequence[Sequence[Any]]
    lines: Indices
    share: float
    """Of the file, read so far."""


@dataclass(frozen=True)
class Grid:
    head: list[list[str]]
    blocks: Callable[[], Iterator[Block]]
    """Every row, those of the head included."""
    as_text: Callable[[Any], str] | None = None
    """For cells that are not text already."""
    comma_separated: bool = False


def block_rows(head: list[list[str]]) -> int:
    """Enough rows at a time to be quick, and few enough to be small."""
    return max(1, min(10_000, 200_000 // max([1, *map(len, head)])))
