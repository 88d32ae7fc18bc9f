"""The account of a file's rows: which are used, and why each of the others is not."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from models.declaration import quoted, refusal
from models.table import Table
from solvers.arrays import Floats
from traffic.observations import DAY, Indices, Mask, ranks
from traffic.reading.cells.column import Column
from traffic.reading.cells.shapes import as_text, groups_of
from traffic.reading.files.sheet import Sheet

_FAR_DAYS = 30
_LEAST_SUMMANDS = 9
_EXTREME = 30
"""A row is extreme at this many times the amount that nine rows in ten stay below."""
_QUANTILE_ROWS = 50_000
_LONGEST_NAME = 200
_MOST_PAGE_HEADS = 100_000


@dataclass(frozen=True)
class _Skipped:
    reason: str
    rows: int
    first_line: int
    example: str
    where: str
    column: str
    excused: bool


def paired(first: Indices, second: Indices) -> Indices:
    """Give each distinct pair a number."""
    return ranks(first.astype(np.int64) * (int(second.max()) + 1) + second)[0]


def class_key(name: str) -> str:
    """Names that differ only in letter case, or in a mark at their end, are one class."""
    return name.casefold().rstrip(" .,;:*") or name


class Rows:
    def __init__(self, sheet: Sheet, first: Column) -> None:
        self.sheet = sheet
        self.notes: list[str] = []
        self.kept = np.ones(len(sheet), bool)
        self._skipped: list[_Skipped] = []
        self.skip(sheet.wide, "the row has more cells than the header", first)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def names(self, keys: Iterable[str], word: str = " + ") -> str:
        """Quote the names of these columns, for a sentence."""
        return word.join(quoted(self.sheet.column(key).name) for key in keys)

    def skip(self, rows: Mask, reason: str, column: Column, excused: bool = False) -> None:
        """Leave out these rows. Each is counted under the first reason that it meets.

        `excused` rows are left out on purpose, and do not make the file look misunderstood.
        """
        rows = rows & self.kept
        if not rows.any():
            return
        first = int(rows.argmax())
        self.kept = self.kept & ~rows
        line = int(column.origins.lines[first])
        where = column.origins.cite(first)
        example = column.text(first)[:80]
        self._skipped.append(
            _Skipped(reason, int(rows.sum()), line, example, where, column.name, excused)
        )

    def skip_page_heads(self, unread: Mask, column: Column) -> None:
        """A printed log repeats its header, and the line under it, on every page."""
        heads = np.zeros(len(unread), bool)
        for row in np.flatnonzero(unread)[:_MOST_PAGE_HEADS].tolist():
            text = column.text(row)
            heads[row] = text == column.name or (len(text) > 2 and not text.strip("-=_"))
        self.skip(heads, "the row repeats the header", column, excused=True)

    def require_most(self) -> None:
        """A file whose rows mostly fail has been misunderstood, and gives no estimate."""
        excused = sum(skipped.rows for skipped in self._skipped if skipped.excused)
        if self.kept.any() and self.kept.sum() >= (len(self.kept) - excused) / 2:
            return
        worst = max(self._skipped, key=lambda skipped: (not skipped.excused, skipped.rows))
        raise refusal(
            "file",
            f"Only {self.kept.sum():,} of its {len(self.kept):,} rows can be used. In "
            f"{worst.rows:,}, {worst.reason}: line {worst.where} has {quoted(worst.example)} "
            f"under {quoted(worst.column)}. Correct them, or choose other columns.",
        )

    def skip_strays(self, clock: Floats, column: Column) -> None:
        """Leave out a few rows that are far from all others, as an unset clock writes them."""
        known = clock if self.kept.all() else clock[self.kept]
        if np.ptp(known) <= _FAR_DAYS * DAY:
            return
        days = (known / DAY).astype(np.int32)
        days -= days.min()
        counts = np.bincount(days)
        used = np.flatnonzero(counts)
        cluster = np.zeros(len(counts), np.intp)
        cluster[used] = np.append(0, np.cumsum(np.diff(used) > _FAR_DAYS))
        sizes = np.bincount(cluster, counts)
        small = (sizes < sizes.max() / 100) | ((sizes <= 2) & (sizes < sizes.max() / 2))
        stray = np.zeros(len(clock), dtype=bool)
        stray[self.kept] = small[cluster][days]
        reason = f"the time is more than {_FAR_DAYS} days from the rest of the file"
        self.skip(stray, reason, column)

    def skip_sums(self, amounts: Floats, groups: Indices | None, column: Column) -> None:
        """Leave out a row that is the sum of many others of its group, as a total line is."""
        amounts = np.where(self.kept, amounts, 0.0)
        sums = amounts.sum() if groups is None else np.bincount(groups, amounts)[groups]
        is_sum = (amounts > 0.499 * sums) & (amounts < 0.501 * sums)
        if is_sum.any():
            groups = np.zeros(len(amounts), np.intp) if groups is None else groups
            is_sum &= np.bincount(groups, (amounts > 0) & ~is_sum)[groups] >= _LEAST_SUMMANDS
            self.skip(is_sum, "the row is the sum of others", column, excused=True)

    def extremes(self, amounts: Floats, classes: Indices) -> Mask:
        """Find the rows whose amounts are far above nearly all others, in their own class too."""
        step = len(amounts) // _QUANTILE_ROWS + 1
        some = amounts[::step][self.kept[::step] & (amounts[::step] > 0)]
        if not len(some):
            return np.zeros(len(amounts), bool)
        extreme = self.kept & (amounts > _EXTREME * np.quantile(some, 0.9, method="lower"))
        sizes = np.bincount(classes)
        is_rare = np.bincount(classes[extreme], minlength=len(sizes)) <= 1 + sizes / 10
        extreme[extreme] = is_rare[classes[extreme]]
        return extreme

    def classes(self, keys: Sequence[str]) -> tuple[Indices, list[str]]:
        """Return each row's class, and the names of the classes in their commonest spelling."""
        if not keys:
            return np.zeros(len(self.kept), np.int32), ["all"]
        columns = [self.sheet.column(key).cells for key in keys]
        which = groups_of(columns[0])[0]
        for cells in columns[1:]:
            which = paired(which, groups_of(cells)[0])
        examples = np.zeros(int(which.max()) + 1, np.int32)
        examples[which] = np.arange(len(which), dtype=np.int32)
        spellings = [
            " / ".join(as_text(cell)[:_LONGEST_NAME] or "(blank)" for cell in row)
            for row in zip(*(cells[examples].tolist() for cells in columns), strict=True)
        ]
        places = {key: place for place, key in enumerate(sorted(set(map(class_key, spellings))))}
        merged = np.array([places[class_key(name)] for name in spellings], np.int32)
        labels = [""] * len(places)
        for spelling in np.argsort(np.bincount(which), kind="stable").tolist():
            labels[merged[spelling]] = spellings[spelling]
        marked = [
            f"{quoted(name)} as {quoted(labels[place])}"
            for name, place in zip(spellings, merged.tolist(), strict=True)
            if name.casefold() != labels[place].casefold()
        ]
        if marked:
            self.note(f"Some names differ only in a last mark. We read {', '.join(marked[:5])}.")
        return merged[which], labels

    def account(self) -> tuple[Table, list[str]]:
        """Return the skipped rows, as a table and in words."""
        said = [
            f"Skipped {skipped.rows:,} of {len(self.kept):,} rows because {skipped.reason}, "
            f"first on line {skipped.where}."
            for skipped in self._skipped
        ]
        columns = ("reason", "rows", "first_line", "example")
        return Table.from_rows(list(map(vars, self._skipped)), columns), said
