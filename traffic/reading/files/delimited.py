"""Rows from CSV and TSV.

NumPy's reader splits a block of regular lines several times as fast as the `csv` module, and makes
no string for each cell. A block with anything odd in it goes to the `csv` module.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from models.declaration import InputError, refusal
from traffic.reading.cells.shapes import WIDEST, are_blank
from traffic.reading.cells.times import dated_rows
from traffic.reading.files.decoding import STRAY_BYTES
from traffic.reading.files.fixed_width import find_edges, join_halves, read_fixed_width
from traffic.reading.files.grid import HEAD_ROWS, Block, Grid, Wanted, block_of

_LINE_END = re.compile(r"\r\n?|\n")
_BLOCK_BYTES = 2**18
_FIRST_WIDTH = 24


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = map(join_halves, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _open_quote(line: int) -> InputError:
    return refusal(
        "file",
        f"A quotation mark on line {line} is not closed, and hides the rows after it. "
        "Close it or remove it.",
    )


def _head(lines: list[str], separator: str) -> list[list[str]]:
    try:
        return list(_reader(lines, separator))
    except csv.Error:
        return []


def _fit(rows: list[list[str]]) -> tuple[int, int]:
    split = [row for row in rows if len(row) > 1]
    return int(dated_rows(split).sum()), max(Counter(map(len, split)).values(), default=0)


def _rows(
    lines: Iterable[str], separator: str, before: int
) -> Iterator[tuple[list[str], int, int]]:
    """Yield each row, with its first line and its last. A quoted cell may hold line breaks."""
    reader = _reader(lines, separator)
    while True:
        first = before + reader.line_num + 1
        try:
            row = next(reader, None)
        except csv.Error:
            raise _open_quote(first) from None
        if row is None:
            return
        if before + reader.line_num > first:
            inner = [line for cell in row for line in _LINE_END.split(cell)[1:]]
            hidden = [line.split(separator) for line in inner if separator in line]
            if hidden and dated_rows(hidden[:HEAD_ROWS]).any():
                raise _open_quote(first)
        yield row, first, before + reader.line_num


class _Splitter:
    def __init__(self, separator: str, wanted: Wanted, cells_in_a_row: int) -> None:
        self._separator = separator
        self._wanted = wanted
        self._sizes = [_FIRST_WIDTH if n in wanted.places else 1 for n in range(cells_in_a_row)]
        self.line = 0

    def _table(self, lines: list[str]) -> Any:
        """Split the lines, widening the cells until no wanted one is cut short."""
        while True:
            kinds = [(str(n), f"S{size}") for n, size in enumerate(self._sizes)]
            table = np.loadtxt(
                lines, kinds, comments=None, delimiter=self._separator, quotechar='"', ndmin=1
            )
            longest = {n: int(np.strings.str_len(table[str(n)]).max()) for n in self._wanted.places}
            cut = [n for n, length in longest.items() if length == self._sizes[n] < WIDEST]
            if not cut:
                return table, longest
            for place in cut:
                self._sizes[place] = min(2 * self._sizes[place], WIDEST)

    def regular(self, text: str, lines: list[str], share: float) -> Block | None:
        separator = self._separator
        is_odd = (
            separator == " "
            or ('"' in text and f'{separator} "' in text)
            or lines[-1].count('"') % 2
        )
        if is_odd or max(self._wanted.places) >= len(self._sizes) or text.isspace():
            return None
        hashes = np.fromiter(map(hash, lines), np.intp, len(lines))
        if not text.isascii():
            lines = [line.encode(errors="replace").decode("latin-1") for line in lines]
        try:
            table, longest = self._table(lines)
        except ValueError:
            return None
        extra = range(self._wanted.width, len(self._sizes))
        if len(table) != len(lines) or any((table[str(n)] != b"").any() for n in extra):
            return None
        cells = {n: table[str(n)].astype(f"S{max(length, 1)}") for n, length in longest.items()}
        empty = np.flatnonzero(np.logical_and.reduce(list(map(are_blank, cells.values()))))
        if any(not lines[n].strip(f'{separator}" \t\r\n\x1a') for n in empty.tolist()):
            return None
        self.line += len(lines)
        numbers = np.arange(self.line - len(lines), self.line) + 1
        return Block(cells, numbers, hashes, np.zeros(len(lines), bool), share)

    def irregular(self, lines: list[str], rest: TextIO, share: float) -> Block:
        rows = []
        numbers = []
        before = self.line
        for row, first, last in _rows(
            chain((line + "\n" for line in lines), rest), self._separator, before
        ):
            self.line = last
            rows.append(row)
            numbers.append(first)
            if self.line >= before + len(lines):
                break
        hashes = [hash(lines[number - before - 1]) for number in numbers]
        return block_of(rows, numbers, hashes, self._wanted, share)


def _blocks(
    path: Path, encoding: str, separator: str, usual: int, wanted: Wanted
) -> Iterator[Block]:
    size = path.stat().st_size
    splitter = _Splitter(separator, wanted, usual)
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, STRAY_BYTES) as stream:
        for *_, last in islice(_rows(stream, separator, 0), wanted.first_row):
            splitter.line = last
        while text := stream.read(_BLOCK_BYTES):
            text += stream.readline()
            lines = text.removesuffix("\n").split("\n")
            share = raw.tell() / size
            yield splitter.regular(text, lines, share) or splitter.irregular(lines, stream, share)


def first_lines(path: Path, encoding: str) -> list[str]:
    try:
        with path.open(encoding=encoding, errors=STRAY_BYTES, newline="") as stream:
            return list(islice(stream, HEAD_ROWS))
    except UnicodeError:
        raise refusal("encoding", f"The file is not in {encoding}.") from None


def _with_padded_header(lines: list[str], separator: str) -> list[str]:
    """Cut a header that is only padded, as nfdump's may be, where the rows have their separators."""
    if len(lines) < 3 or separator in lines[0]:
        return lines
    first, second = (
        [place for place, mark in enumerate(line) if mark == separator] for line in lines[1:3]
    )
    header = list(lines[0])
    if first != second or not all(header[place : place + 1] == [" "] for place in first):
        return lines
    for place in first:
        header[place] = separator
    return ["".join(header), *lines[1:]]


def read_delimited(path: Path, encoding: str, edges: list[int] | None) -> Grid:
    """`edges` are those of a fixed-width log, if they are known."""
    lines = first_lines(path, encoding)
    heads = {separator: _head(lines, separator) for separator in "\t;|,"}
    separator = max(heads, key=lambda separator: _fit(heads[separator]))
    head = _head(_with_padded_header(lines, separator), separator)
    if sum(separator in line for line in lines) < len(lines) / 4:
        if edges := edges or find_edges(lines):
            return read_fixed_width(path, encoding, edges)
        spaced = _head(lines, " ")
        # A lone column of times has a space in it, but is not two columns.
        if not dated_rows([[line] for line in lines]).any() and _fit(spaced)[1] > len(lines) / 2:
            separator = " "
            head = spaced
    usual = Counter(map(len, head)).most_common(1)[0][0] if head else 0
    return Grid(head, partial(_blocks, path, encoding, separator, usual), separator == ",")
