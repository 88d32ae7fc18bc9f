"""A column of cells, which knows where each of them stands in its file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models.declaration import quoted
from traffic.observations import Indices, Mask
from traffic.reading.cells.shapes import Cells, as_text


@dataclass(frozen=True)
class Origins:
    """The line and the file of each row."""

    lines: Indices
    file_ends: Indices
    file_names: Sequence[str]

    def files(self, rows: Indices | int) -> Indices:
        return np.searchsorted(self.file_ends, rows, "right")

    def cite(self, row: int) -> str:
        if len(self.file_names) == 1:
            return str(self.lines[row])
        return f"{self.lines[row]} of {quoted(self.file_names[int(self.files(row))])}"

    def only(self, rows: Indices) -> "Origins":
        """The rows must be in rising order."""
        return Origins(self.lines[rows], np.searchsorted(rows, self.file_ends), self.file_names)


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
        """Name the first of these rows, for a message."""
        row = int(rows.argmax())
        return (
            f"Line {self.origins.cite(row)} has {quoted(self.text(row))} under {quoted(self.name)}"
        )

    def only(self, rows: Indices) -> "Column":
        return Column(self.name, self.cells[rows].view, self.origins.only(rows))
