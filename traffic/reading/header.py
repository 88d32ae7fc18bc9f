"""Where the table begins in a file, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models.declaration import refusal
from traffic.observations import Mask
from traffic.reading.exports import export_without_header
from traffic.reading.grid import HEAD_ROWS
from traffic.reading.names import roles_named
from traffic.reading.numbers import both_readings
from traffic.reading.shapes import Cells, as_cells, tidy
from traffic.reading.times import are_dates, times_of_day

MOST_COLUMNS = 500


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str]
    """What a row of units says under each name."""
    first_row: int
    """Of the data, from 0."""
    rows_above: int
    """Titles and the like."""
    title: str = ""


def _rows_with(rows: list[list[str]], test: Callable[[Cells], Mask]) -> Mask:
    cells = [row[:MOST_COLUMNS] for row in rows]
    owner = np.repeat(np.arange(len(rows)), [len(row) for row in cells])
    found = test(as_cells(cell for row in cells for cell in row))
    return np.bincount(owner[found], minlength=len(rows)) > 0


def dated_rows(rows: list[list[str]]) -> Mask:
    return _rows_with(rows, lambda cells: are_dates(cells)[0])


def _data_rows(rows: list[list[str]]) -> Mask:
    """Those with a date, or in a file that has none, those with a number or a time of day."""
    dated = dated_rows(rows)
    numbered = _rows_with(
        rows,
        lambda cells: np.isfinite(np.fmin(np.fmin(*both_readings(cells)), times_of_day(cells)[0])),
    )
    return dated if dated.sum() > numbered.sum() / 4 else numbered


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _all_words(row: list[str]) -> bool:
    """Whether no cell is a number or a date."""
    return not any(re.fullmatch(r"[\W\dTZ]*\d[\W\dTZ]*", cell[:80]) for cell in row)


def named_header(head: list[list[str]]) -> int | None:
    """The row that names the most roles, if it names two."""
    dated = _data_rows(head)
    scores = [
        roles_named(row[:MOST_COLUMNS]) if _filled(row) > 1 and not is_dated else 0
        for row, is_dated in zip(head, dated, strict=True)
    ]
    return scores.index(max(scores)) if max(scores, default=0) > 1 else None


def _names(row: list[str], width: int) -> list[str]:
    if width > MOST_COLUMNS or _filled(row[MOST_COLUMNS:]):
        raise refusal("file", f"Has more than the limit of {MOST_COLUMNS} columns.")
    padded = [tidy(cell)[:80] for cell in row[:MOST_COLUMNS]] + [""] * (width - len(row))
    return [name or f"column {place}" for place, name in enumerate(padded, start=1)]


def _title(rows: list[list[str]]) -> str:
    return tidy(" ".join(cell for row in rows for cell in row))[:2000]


def find_header(head: list[list[str]]) -> Header:
    if not any(map(_filled, head)):
        raise refusal("file", "Is empty.")
    marked = [n for n, row in enumerate(head) if row[:1] == ["#fields"]]
    if marked:
        # Zeek's word for its header is no column, and a line of types follows.
        first = next(
            (n for n in range(marked[0], len(head)) if head[n][:1] and head[n][0][:1] != "#"), 0
        )
        names = _names(head[marked[0]][1:MOST_COLUMNS], 0)
        return Header(names, [""] * len(names), first or len(head), 0)
    dated = _data_rows(head)
    if not dated.any():
        within = f" of the first {len(head)}" if len(head) >= HEAD_ROWS else ""
        raise refusal(
            "file",
            f"No row{within} has a date and time such as 2025-03-14 10:15:00, or a time of day. "
            "It needs a start with a duration or an end, or a time with arrivals or erlangs.",
        )
    data = [row for row, is_dated in zip(head, dated, strict=True) if is_dated]
    width = Counter(map(len, data)).most_common(1)[0][0]
    if width > MOST_COLUMNS:
        raise refusal("file", f"Has more than the limit of {MOST_COLUMNS} columns.")
    place = named_header(head)
    if place is None:
        usual = float(np.median([_filled(row) for row in data]))
        first = next(n for n, row in enumerate(head) if dated[n] and _filled(row) > usual / 2)
        above = [n for n in range(first) if _filled(head[n])]
        if above and _filled(head[above[-1]]) > max(1, usual / 2) and _all_words(head[above[-1]]):
            place = above[-1]
        else:
            known = export_without_header(data)
            names = _names(known.order.split()[:width] if known else [], max(map(len, data)))
            titles = [n for n in above if _filled(head[n]) <= max(1, usual / 2)]
            first = min(set(above) - set(titles), default=first)
            count = sum(n < first for n in titles)
            return Header(names, [""] * len(names), first, count, _title(head[:first]))
    names = _names(head[place], 0)
    below = head[place + 1] if place + 1 < len(head) else []
    has_units = bool(_filled(below)) and not dated[place + 1] and _all_words(below)
    units = (below if has_units else []) + [""] * len(names)
    titles_above = sum(bool(_filled(row)) for row in head[:place])
    first = place + 1 + has_units
    return Header(names, units[: len(names)], first, titles_above, _title(head[:place]))
