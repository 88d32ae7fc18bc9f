"""Parsing a column of text without a loop over its cells.

A cell's shape is its text with every digit replaced by 0. A column has few shapes, so a pattern is
matched once for each, and the digits are then read from the same places of all its cells at once.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats
from traffic.observations import Indices, Mask, ranks

Cells = NDArray[np.bytes_]
"""UTF-8 of one width, which takes far less memory than Python's strings."""

WIDEST = 256
_BLOCK = 50_000
_LONGEST = 64
_NOTHING = rb"- -- NULL null \N N/A n/a #N/A NaN nan None NIL".split()
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")
_MIXERS = np.random.default_rng(0).integers(2**62, size=WIDEST, dtype=np.uint64) * 2 + 1


def tidy(text: str) -> str:
    """Give text that looks the same one spelling."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).split())


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Return the words of a name in lower case, however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", tidy(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def compact(name: str) -> str:
    return words(name).replace(" ", "")


def as_cells(texts: Iterable[str]) -> Cells:
    return np.array([text.encode(errors="replace")[:WIDEST] for text in texts], dtype=np.bytes_)


def as_text(cell: bytes) -> str:
    return tidy(cell.decode(errors="ignore"))


def are_blank(cells: Cells) -> Mask:
    blank = _codes(cells)[:, 0] <= ord(" ") if len(cells) else np.zeros(0, bool)
    blank[blank] = (cells[blank] == b"") | np.strings.isspace(cells[blank])
    return blank


def are_empty(cells: Cells) -> Mask:
    """Tell which cells are blank, or hold a mark for nothing such as NULL."""
    return are_blank(cells) | np.isin(cells, _NOTHING)


def _codes(cells: NDArray[Any]) -> NDArray[Any]:
    unit = np.uint8 if cells.dtype.kind == "S" else np.uint32
    return np.ascontiguousarray(cells).view(unit).reshape(len(cells), -1)


def _hashes(codes: NDArray[Any]) -> NDArray[np.uint64]:
    """Equal rows get equal hashes, and others do only by a chance of about 2^-60."""
    padded = np.zeros((len(codes), -(-codes.shape[1] * codes.itemsize // 4) * 4), np.uint8)
    padded[:, : codes.shape[1] * codes.itemsize] = codes.view(np.uint8)
    words = padded.view(np.uint32)
    return words.astype(np.uint64) @ _MIXERS[: words.shape[1]]


def groups_of(cells: Cells) -> tuple[Indices, int]:
    """Return a number for each distinct cell, and how many there are."""
    groups = np.empty(len(cells), np.int32)
    found = []
    done = 0
    for first in range(0, len(cells), _BLOCK):
        block = slice(first, first + _BLOCK)
        distinct, places = np.unique(_hashes(_codes(cells[block])), return_inverse=True)
        groups[block] = done + places
        found.append(distinct)
        done += len(distinct)
    numbers, count = ranks(np.concatenate(found))
    return numbers.astype(np.int32)[groups], count


def labels_of(cells: Cells) -> tuple[Indices, list[str]]:
    """Return a number for each cell, and the text in lower case that each number stands for."""
    groups, count = groups_of(cells)
    examples = np.zeros(count, np.int32)
    examples[groups] = np.arange(len(groups), dtype=np.int32)
    texts = [as_text(cell).casefold() for cell in cells[examples].tolist()]
    labels = sorted(set(texts))
    places = {label: place for place, label in enumerate(labels)}
    return np.array([places[text] for text in texts], np.int32)[groups], labels


def are_among(cells: Cells, wanted: Iterable[str]) -> Mask:
    """Tell which cells hold one of these texts, in any letter case."""
    groups, labels = labels_of(cells)
    known = {text.casefold() for text in wanted}
    return np.array([label in known for label in labels])[groups]


@dataclass(frozen=True)
class Shape:
    text: str
    """The cells' text in lower case, with 0 for each digit."""
    rows: Indices
    codes: NDArray[Any]
    """The code points of the cells, one cell in each row."""

    def number(self, match: re.Match[str], group: str) -> Floats:
        """Read the digits of a group, without its separators. A group that did not match is 0."""
        value = np.zeros(len(self.rows))
        for place in range(*match.span(group)):
            if self.text[place] == "0":
                value *= 10
                value += self.codes[:, place] - ord("0")
        return value

    def fraction(self, match: re.Match[str], group: str) -> Floats:
        return self.number(match, group) / 10.0 ** len(match[group] or "")


def _masked(codes: NDArray[Any]) -> NDArray[Any]:
    digits = codes - codes.dtype.type(ord("0"))
    return codes - digits * (digits < 10)


def shapes(cells: Cells) -> Iterator[Shape]:
    for first in range(0, len(cells), _BLOCK):
        codes = _codes(cells[first : first + _BLOCK])
        # The padding is 0, which the subtraction moves out of the way.
        has_controls = (codes - np.uint8(1)).min() < ord(" ") - 1
        if codes.shape[1] > _LONGEST or codes.max() > ord("~") or has_controls:
            texts = map(as_text, cells[first : first + _BLOCK].tolist())
            codes = _codes(np.array([text if len(text) <= _LONGEST else "?" for text in texts]))
        masked = _masked(codes)
        groups = [np.arange(len(codes))]
        if (masked != masked[0]).any():
            hashes = _hashes(masked)
            order = np.argsort(hashes)
            groups = np.split(order, np.flatnonzero(np.diff(hashes[order])) + 1)
        for rows in groups:
            text = "".join(map(chr, masked[rows[0]].tolist())).rstrip("\0 ")
            lower = text.lstrip().lower()
            own = codes[rows] if len(groups) > 1 else codes
            if len(lower) == len(text.lstrip()):
                yield Shape(lower, rows + first, own[:, len(text) - len(lower) :])
