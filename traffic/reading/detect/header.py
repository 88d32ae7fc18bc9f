"""Where the table begins in a file, and what its columns are called."""

import re
from collections import Counter

import numpy as np

from models.declaration import refusal
from traffic.layout import Layout
from traffic.observations import Mask
from traffic.options import MOST_COLUMNS
from traffic.reading.cells.numbers import any_numbers
from traffic.reading.cells.shapes import tidy, words
from traffic.reading.cells.times import dated_rows, rows_with, times_of_day
from traffic.reading.detect.exports import export_without_header
from traffic.reading.detect.names import roles_named
from traffic.reading.files.grid import HEAD_ROWS, Header

_LONGEST_NAME = 80
_LONGEST_TITLE = 2000


def _data_rows(rows: list[list[str]]) -> Mask:
    """Find the rows with a date, or in a file that has none, those with a number or a time of day."""
    dated = dated_rows(rows)
    numbered = rows_with(
        rows, lambda cells: np.isfinite(np.fmin(any_numbers(cells), times_of_day(cells)[0]))
    )
    return dated if dated.sum() > numbered.sum() / 4 else numbered


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _all_words(row: list[str]) -> bool:
    """Tell whether no cell is a number or a date."""
    return not any(re.fullmatch(r"[\W\dTZ]*\d[\W\dTZ]*", cell[:80]) for cell in row)


def named_header(head: list[list[str]]) -> int | None:
    """Find the row that names the most roles, if it names two."""
    dated = _data_rows(head)
    scores = [
        roles_named(row[:MOST_COLUMNS]) if _filled(row) > 1 and not is_dated else 0
        for row, is_dated in zip(head, dated, strict=True)
    ]
    return scores.index(max(scores)) if max(scores, default=0) > 1 else None


def _names(row: list[str], width: int) -> list[str]:
    if width > MOST_COLUMNS or _filled(row[MOST_COLUMNS:]):
        raise refusal("file", f"Has more than the limit of {MOST_COLUMNS} columns.")
    padded = [tidy(cell)[:_LONGEST_NAME] for cell in row[:MOST_COLUMNS]] + [""] * (width - len(row))
    return [name or f"column {place}" for place, name in enumerate(padded, start=1)]


def _title(rows: list[list[str]]) -> str:
    return tidy(" ".join(cell for row in rows for cell in row))[:_LONGEST_TITLE]


def header_at(head: list[list[str]], place: int) -> Header:
    """Take this row for the header. A row of units or a rule may follow it."""
    names = _names(head[place], 0)
    below = head[place + 1] if place + 1 < len(head) else []
    has_units = bool(_filled(below)) and not _data_rows(head)[place + 1] and _all_words(below)
    stated = [cell.strip("-=_ ") for cell in below] if has_units else []
    units = (stated + [""] * len(names))[: len(names)]
    titles = sum(bool(_filled(row)) for row in head[:place])
    return Header(names, units, place + 1, place + 1 + has_units, titles, _title(head[:place]))


def _zeek_header(head: list[list[str]], place: int) -> Header:
    """Zeek's word for its header is no column, and a line of types follows."""
    records = (n for n in range(place, len(head)) if head[n][:1] and head[n][0][:1] != "#")
    names = _names(head[place][1:MOST_COLUMNS], 0)
    return Header(names, [""] * len(names), place + 1, next(records, len(head)))


def _saved_header(head: list[list[str]], layout: Layout) -> int | None:
    """Find the row with most of the layout's names."""
    saved = set(map(words, layout.headers))
    shared = [len(saved.intersection(words(cell[:_LONGEST_NAME]) for cell in row)) for row in head]
    return shared.index(max(shared)) if max(shared) > len(saved) / 2 else None


def _unnamed_table(head: list[list[str]], dated: Mask, layout: Layout) -> Header:
    """No row names two roles. The header is then the row of words above the data, or there is none."""
    data = [row for row, is_dated in zip(head, dated, strict=True) if is_dated]
    usual = float(np.median([_filled(row) for row in data]))
    first = next(n for n, row in enumerate(head) if dated[n] and _filled(row) > usual / 2)
    above = [n for n in range(first) if _filled(head[n]) and re.search(r"\w", "".join(head[n]))]
    titles = [n for n in above if _filled(head[n]) <= max(1, usual / 2)]
    is_header = bool(above) and above[-1] not in titles and _all_words(head[above[-1]])
    if is_header and (layout.header_row != 0 or layout.is_saved):
        return header_at(head, above[-1])
    known = export_without_header(data)
    width = Counter(map(len, data)).most_common(1)[0][0]
    names = _names(known.order.split()[:width] if known else [], max(map(len, data)))
    first = min(set(above) - set(titles), default=first)
    count = sum(n < first for n in titles)
    return Header(names, [""] * len(names), 0, first, count, _title(head[:first]))


def find_header(head: list[list[str]], layout: Layout) -> Header:
    if not any(map(_filled, head)):
        raise refusal("file", "Is empty.")
    for place, row in enumerate(head):
        if row[:1] == ["#fields"]:
            return _zeek_header(head, place)
    dated = _data_rows(head)
    if not dated.any():
        within = f" of the first {len(head)}" if len(head) >= HEAD_ROWS else ""
        raise refusal(
            "file",
            f"No row{within} has a date and time such as 2025-03-14 10:15:00, or a time of day. "
            "It needs a start with a duration or an end, or a time with arrivals or erlangs.",
        )
    if layout.is_saved:
        found = _saved_header(head, layout)
    else:
        stated = layout.header_row or 0
        found = stated - 1 if 0 < stated <= len(head) else None
    if found is None and layout.header_row != 0:
        found = named_header(head)
    return _unnamed_table(head, dated, layout) if found is None else header_at(head, found)
