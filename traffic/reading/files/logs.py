"""Rows from logs in which each record names its own fields: JSON lines, and RADIUS detail files."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from traffic.options import MOST_COLUMNS
from traffic.reading.files.decoding import STRAY_BYTES
from traffic.reading.files.grid import Grid, grid_of

Records = Callable[[Iterable[str]], Iterator[dict[str, Any]]]
_ATTRIBUTE = re.compile(r'\s+([\w-]+) = "?(.*?)"?\s*$')
_NAMING_RECORDS = 2000
_USUAL_RECORD_BYTES = 300


def _json_lines(lines: Iterable[str]) -> Iterator[dict[str, Any]]:
    for line in lines:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        yield record if isinstance(record, dict) else {"": line.strip()}


def _details(lines: Iterable[str]) -> Iterator[dict[str, Any]]:
    """A record is a line with the time at which it was received, and its attributes indented."""
    record: dict[str, Any] = {}
    for line in lines:
        if found := _ATTRIBUTE.match(line):
            record[found[1]] = found[2]
        elif line.strip():
            if record:
                yield record
            record = {"Received": line.strip()}
    yield record


def read_log(path: Path, encoding: str, head: list[str]) -> Grid | None:
    """Return None if the file is no such log."""
    filled = [line for line in head if line.strip()]
    parse: Records
    if filled and all(line.lstrip().startswith("{") for line in filled[:3]):
        parse = _json_lines
    elif sum(bool(_ATTRIBUTE.match(line)) for line in filled) > len(filled) / 2:
        parse = _details
    else:
        return None

    def records() -> Iterator[dict[str, Any]]:
        with path.open(encoding=encoding, errors=STRAY_BYTES) as stream:
            yield from parse(stream)

    seen = (name for record in islice(records(), _NAMING_RECORDS) for name in record)
    names = [name for name in dict.fromkeys(seen) if name][:MOST_COLUMNS]

    def rows() -> Iterator[list[str]]:
        yield names
        for record in records():
            row = ["" if record.get(name) is None else str(record[name]) for name in names]
            # A line that cannot be parsed becomes a row that is too wide, and is counted as such.
            yield [*row, record[""]] if record.get("") else row

    return grid_of(rows, max(path.stat().st_size // _USUAL_RECORD_BYTES, 1))
