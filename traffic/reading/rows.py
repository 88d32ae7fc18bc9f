"""The account of a file's rows: which are used, and why each of the others is not."""

from typing import Any

import numpy as np

from models.declaration import quoted, refusal
from models.table import Table
from solvers.arrays import Floats
from traffic.observations import DAY, Indices, Mask
from traffic.options import TrafficOptions
from traffic.reading.shapes import as_text, groups_of
from traffic.reading.sheet import Column, Sheet

_FAR_DAYS = 30


class Rows:
    def __init__(self, sheet: Sheet, options: TrafficOptions, first: Column) -> None:
        self.sheet, self.options = sheet, options
        self.notes = list(dict.fromkeys(sheet.notes))
        self.kept = np.ones(len(sheet), bool)
        self._skipped: list[dict[str, Any]] = []
        self._excused = 0
        self.skip(sheet.wide, "the row has more cells than the header", first)

    def note(self, text: str) -> None:
        if text and text not in self.notes:
            self.notes.append(text)

    def skip(self, rows: Mask, reason: str, column: Column, excused: bool = False) -> None:
        """Leave out these rows. Each is counted under the first reason that it meets.

        `excused` rows are left out on purpose, and do not make the file look misunderstood.
        """
        rows = rows & self.kept
        if rows.any():
            first, count = int(rows.argmax()), int(rows.sum())
            self.kept = self.kept & ~rows
            self._excused += count * excused
            self._skipped.append(
                {
                    "reason": reason,
                    "rows": count,
                    "first_line": int(column.origins.lines[first]),
                    "example": column.text(first)[:80],
                    "where": column.origins.cite(first),
                    "excused": excused,
                }
            )

    def require_most(self) -> None:
        """A file whose rows mostly fail has been misunderstood, and gives no estimate."""
        if not self.kept.any() or self.kept.sum() < (len(self.kept) - self._excused) / 2:
            worst = max(self._skipped, key=lambda each: (not each["excused"], each["rows"]))
            raise refusal(
                "file",
                f"Only {self.kept.sum():,} of its {len(self.kept):,} rows can be used. In "
                f"{worst['rows']:,}, {worst['reason']}: line {worst['where']} has "
                f"{quoted(worst['example'])}. Correct them, or choose other columns.",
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
        self.skip(
            stray, f"the time is more than {_FAR_DAYS} days from the rest of the file", column
        )

    def skip_sums(self, amounts: Floats, groups: Indices | None, column: Column) -> None:
        """Leave out a row that is the sum of many others of its group, as a total line is."""
        amounts = np.where(self.kept, amounts, 0.0)
        sums = amounts.sum() if groups is None else np.bincount(groups, amounts)[groups]
        is_sum = (amounts > 0.499 * sums) & (amounts < 0.501 * sums)
        if is_sum.any():
            groups = np.zeros(len(amounts), np.intp) if groups is None else groups
            is_sum &= np.bincount(groups, (amounts > 0) & ~is_sum)[groups] > 8
            self.skip(is_sum, "the row is the sum of others", column, excused=True)

    def classes(self, places: tuple[int, ...]) -> tuple[Indices, list[str]]:
        """Each row's class, and their names. Spellings that differ in case or spaces are one."""
        if not places:
            return np.zeros(len(self.kept), np.int32), ["all"]
        columns = [self.sheet.column(place).cells for place in places]
        which, count = groups_of(columns[0])
        for cells in columns[1:]:
            more, size = groups_of(cells)
            which = np.unique(which.astype(np.int64) * size + more, return_inverse=True)[1]
            count = int(which.max()) + 1
        examples = np.zeros(count, np.int32)
        examples[which] = np.arange(len(which), dtype=np.int32)
        spellings = zip(*(cells[examples].tolist() for cells in columns), strict=True)
        names = [" / ".join(as_text(cell)[:200] or "(blank)" for cell in row) for row in spellings]
        keys = {key: place for place, key in enumerate(sorted({name.casefold() for name in names}))}
        merged, labels = (
            np.array([keys[name.casefold()] for name in names], np.int32),
            [""] * len(keys),
        )
        for spelling in np.argsort(np.bincount(which), kind="stable").tolist():
            labels[merged[spelling]] = names[spelling]
        return merged[which], labels

    def account(self) -> tuple[Table, list[str]]:
        """The skipped rows, as a table and in words."""
        said = [
            f"Skipped {each['rows']:,} of {len(self.kept):,} rows because {each['reason']}, "
            f"first on line {each['where']}."
            for each in self._skipped
        ]
        return Table.from_rows(self._skipped, ("reason", "rows", "first_line", "example")), said
