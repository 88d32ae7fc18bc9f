"""Rows from CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from models.declaration import InputError, refusal
from service.traffic.decoding import STRAY_BYTES, find_encoding
from service.traffic.grid import HEAD_ROWS, Block, Grid, block_rows
from service.traffic.header import dated_rows

_LINE_END = re.compile(r"\r\n?|\n")


def _reader(lines: Iterable[str], separator: str) -> Any:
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


def _heights(rows: list[list[str]], first: int, separator: str) -> list[int]:
    """The lines that each row takes, where quoted cells hold line breaks."""
    heights: list[int] = []
    for row in rows:
        inner = [line for cell in row for line in _LINE_END.split(cell)[1:]]
        hidden = [line.split(separator) for line in inner if separator in line]
        if hidden and dated_rows(hidden[:HEAD_ROWS]).any():
            raise _open_quote(first + sum(heights))
        heights.append(1 + len(inner))
    return heights


def _blocks(path: Path, encoding: str, separator: str, count: int) -> Iterator[Block]:
    size = path.stat().st_size
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, STRAY_BYTES, "") as stream:
        reader = _reader(stream, separator)
        while True:
            first = reader.line_num + 1
            rows: list[list[str]] = []
            try:
                rows.extend(islice(reader, count))
            except csv.Error:
                raise _open_quote(first + sum(_heights(rows, first, separator))) from None
            if not rows:
                return
            lines = first + np.arange(len(rows))
            if reader.line_num != lines[-1]:
                lines = first + np.cumsum([0, *_heights(rows, first, separator)[:-1]])
            yield Block(rows, lines, raw.tell() / size)


def read_delimited(path: Path, encoding: str | None, notes: list[str]) -> Grid:
    encoding = find_encoding(path, encoding, notes)
    try:
        with path.open(encoding=encoding, errors=STRAY_BYTES, newline="") as stream:
            lines = list(islice(stream, HEAD_ROWS))
    except UnicodeError:
        raise refusal("encoding", f"The file is not in {encoding}.") from None
    heads = {separator: _head(lines, separator) for separator in "\t;|,"}
    separator = max(heads, key=lambda each: _fit(heads[each]))
    head = heads[separator]
    blocks = partial(_blocks, path, encoding, separator, block_rows(head))
    return Grid(head, blocks, comma_separated=separator == ",")
