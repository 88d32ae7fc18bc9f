"""Rows from a log whose columns stand at fixed places, as a switch's printer port writes them."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from traffic.options import MOST_COLUMNS
from traffic.reading.files.decoding import STRAY_BYTES
from traffic.reading.files.grid import Grid, grid_of

_WORD = re.compile(r"\S+")
_TIME = re.compile(r"\d:\d\d")
_HALF_OF_DAY = re.compile(r"(?<=\d:\d\d) ([AP]M)\b", re.IGNORECASE)
_PADDED_DATE = re.compile(r"(?<=\d/) (?=\d)")
_RULES = re.compile(r" *[-=]{2,}( +[-=]{2,})+\s*")
"""A line of dashes under each name shows the columns."""
_HEADER_LINES = 10
_LEAST_LINES = 3


def join_halves(line: str) -> str:
    """Keep 2:05 PM and 3/ 7/25 in one cell each, without moving the rest of the line."""
    return _PADDED_DATE.sub("0", _HALF_OF_DAY.sub(r"\1 ", line))


def find_edges(lines: list[str]) -> list[int] | None:
    """Find where each column begins, unless splitting at spaces serves as well."""
    for line in lines[:_HEADER_LINES]:
        if _RULES.fullmatch(line):
            return [rule.start() for rule in _WORD.finditer(line)][:MOST_COLUMNS]
    lines = [join_halves(line.rstrip()) for line in lines if re.search(r"\w", line)]
    timed = [line for line in lines if _TIME.search(line)]
    if len(timed) < max(_LEAST_LINES, len(lines) / 2):
        return None
    # A title may have a time too, but not where the records have theirs.
    colons = [found.start() for line in timed if (found := _TIME.search(line))]
    usual = max(set(colons), key=colons.count)
    records = [line for line, colon in zip(timed, colons, strict=True) if colon == usual]
    word_counts = {len(line.split()) for line in lines}
    if len(records) < 0.9 * len(timed) or len(word_counts) == 1:
        return None
    filled = np.zeros(max(map(len, records)) + 1, bool)
    for line in records:
        filled[1 : len(line) + 1] |= np.array(list(line)) != " "
    edges = np.flatnonzero(filled[1:] & ~filled[:-1]).tolist()
    is_padded = any("  " in line.strip() for line in lines)
    return edges if is_padded and 2 < len(edges) <= MOST_COLUMNS else None


def _cut(line: str, edges: list[int]) -> list[str]:
    """Give each word to the column in which it ends, so that no word is cut in two."""
    cells = [""] * len(edges)
    for word in _WORD.finditer(join_halves(line)):
        column = max(bisect_right(edges, word.end() - 1) - 1, 0)
        cells[column] = f"{cells[column]} {word[0]}".lstrip()
    return cells


def _cut_header(line: str, edges: list[int]) -> list[str]:
    """A word that stands before its right-aligned numbers, or runs past its cells, is theirs too."""
    cells = [""] * len(edges)
    column = previous_end = -1
    for word in _WORD.finditer(line):
        first, last = (max(bisect_right(edges, at) - 1, 0) for at in (word.start(), word.end() - 1))
        follows = word.start() - previous_end == 1
        is_apart_from_its_column = bool(cells[first]) and not follows
        if last > first and (cells[first] or word.start() > edges[first]):
            column = last
        elif is_apart_from_its_column:
            column = first + 1
        else:
            column = max(first, column if follows else 0)
        if column < len(edges):
            cells[column] = f"{cells[column]} {word[0]}".lstrip()
        previous_end = word.end()
    return cells


def read_fixed_width(path: Path, encoding: str, edges: list[int]) -> Grid:
    edges = sorted(edges)

    def rows() -> Iterator[list[str]]:
        with path.open(encoding=encoding, errors=STRAY_BYTES) as stream:
            for line in stream:
                yield _cut(line, edges) if _TIME.search(line) else _cut_header(line, edges)

    return replace(grid_of(rows, max(path.stat().st_size // (edges[-1] + 10), 1)), edges=edges)
