"""A tidy table: named columns of one length.

It is not a DataFrame for two reasons. Pages filter small tables many times for each keystroke, and
on 180 rows pandas takes 20 times as long for that. And every solver process and command would pay
for importing pandas. Reading files, and the Python library, do use pandas.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Row = dict[str, Any]


def _column(values: Any) -> NDArray[Any]:
    if isinstance(values, np.ndarray):
        return values
    kinds = {type(value) for value in values}
    if kinds == {int}:
        return np.array(values, dtype=np.int64)
    if kinds <= {type(None)} or any(issubclass(kind, float) for kind in kinds):
        return np.array(values, dtype=float)
    return np.array([v.item() if isinstance(v, np.generic) else v for v in values], dtype=object)


def _plain(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        return np.where(np.isfinite(column), column, None).tolist()  # type: ignore[call-overload]
    return column.tolist()


class Table:
    def __init__(self, **columns: Any) -> None:
        """A value that is no sequence fills its whole column."""
        lengths = [len(values) for values in columns.values() if _is_sequence(values)]
        self.columns = {
            name: _column(values) if _is_sequence(values) else _column([values]).repeat(lengths[0])
            for name, values in columns.items()
        }

    @classmethod
    def from_rows(cls, rows: Sequence[Mapping[str, Any]], names: Iterable[str] = ()) -> Self:
        return cls(**{name: [row.get(name) for row in rows] for name in names or rows[0]})

    @classmethod
    def stacked(cls, tables: Sequence["Table"]) -> Self:
        def joined(name: str) -> Any:
            pieces = [table[name] for table in tables]
            if len({piece.dtype for piece in pieces}) == 1:
                return np.concatenate(pieces)
            return [value for piece in pieces for value in _plain(piece)]

        return cls(**{name: joined(name) for name in tables[0].columns})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def take(self, rows: Any) -> "Table":
        return Table(**{name: column[rows] for name, column in self.columns.items()})

    def where(self, **wanted: Any) -> "Table":
        return self.take(np.logical_and.reduce([self[name] == wanted[name] for name in wanted]))

    def sorted_by(self, name: str) -> "Table":
        return self.take(np.argsort(self[name], kind="stable"))

    def distinct(self, name: str) -> list[Any]:
        return list(dict.fromkeys(self[name].tolist()))

    def lists(self) -> dict[str, list[Any]]:
        """Return the columns as plain values, with None for what does not apply."""
        return {name: _plain(column) for name, column in self.columns.items()}

    def rows(self) -> list[dict[str, Any]]:
        lists = self.lists()
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]

    def row(self, **wanted: Any) -> dict[str, Any]:
        """Return the first row with these values."""
        return self.where(**wanted).take(slice(1)).rows()[0]


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range | np.ndarray)
