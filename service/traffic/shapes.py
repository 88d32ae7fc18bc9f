"""Parsing a column of text without a loop over its cells.

A cell's shape is its text with every digit replaced by 0. A column has few shapes, so a pattern is
matched once for each, and the digits are then read from the same places of all its cells at once.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from solvers.arrays import Floats

Cells = NDArray[np.object_]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_BLOCK = 50_000
_LONGEST = 64
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")


def tidy(text: str) -> str:
    """One spelling for text that looks the same."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).split())


def as_cells(texts: Any) -> Cells:
    return np.array(texts, dtype=object)


@dataclass(frozen=True)
class Shape:
    text: str
    """In lower case."""
    rows: Indices
    codes: NDArray[np.uint32]
    """The code points of the cells, one cell in each row."""

    def number(self, match: re.Match[str], group: str) -> Floats:
        """The number in a group, whose separators are left out. 0 if it did not match."""
        digits = [place for place in range(*match.span(group)) if self.text[place] == "0"]
        powers = 10.0 ** np.arange(len(digits) - 1, -1, -1)
        return ((self.codes[:, digits] - 48.0) * powers).sum(axis=1)

    def fraction(self, match: re.Match[str], group: str) -> Floats:
        return self.number(match, group) / 10.0 ** len(match[group] or "")


def shapes(cells: Cells) -> Iterator[Shape]:
    for first in range(0, len(cells), _BLOCK):
        block = cells[first : first + _BLOCK].tolist()
        joined = "".join(block)
        if not (joined.isascii() and joined.isprintable()) or max(map(len, block)) > _LONGEST:
            block = [text if len(text) <= _LONGEST else "?" for text in map(tidy, block)]
        texts = np.strings.strip(np.array(block, dtype=str))
        codes = texts.view(np.uint32).reshape(len(block), -1)
        masked = np.where((codes >= 48) & (codes <= 57), np.uint32(48), codes)
        which, found = pd.factorize(masked.view(texts.dtype).ravel().astype(object))
        groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        for text, rows in zip(found, groups, strict=True):
            lower = text.lower()
            yield Shape(lower if len(lower) == len(text) else "?", rows + first, codes[rows])
