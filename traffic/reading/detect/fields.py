"""What a column looks like, from its name and its first rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.declaration import quoted
from solvers.arrays import Floats
from traffic.observations import Mask
from traffic.reading.apply.clock import weekdays_of
from traffic.reading.cells import units
from traffic.reading.cells.column import Column
from traffic.reading.cells.numbers import any_numbers, spelt_durations
from traffic.reading.cells.shapes import Cells, are_empty
from traffic.reading.cells.times import are_dates, times_of_day
from traffic.reading.detect import names


@dataclass(frozen=True, eq=False)
class Field:
    place: int
    key: str
    """What a layout calls it."""
    sample: Column
    below: str
    """What a row of units says."""

    @property
    def name(self) -> str:
        return self.sample.name

    def __str__(self) -> str:
        return quoted(self.name)

    @cached_property
    def filled(self) -> Cells:
        return self.sample.cells[~are_empty(self.sample.cells)]

    @property
    def example(self) -> str:
        return self.filled[0].decode(errors="ignore").strip() if len(self.filled) else ""

    def _mostly(self, cells: Mask) -> bool:
        return bool(cells.sum() > len(self.filled) / 2)

    @cached_property
    def numbers(self) -> Floats:
        return any_numbers(self.sample.cells)

    @cached_property
    def spelt_seconds(self) -> Floats:
        return spelt_durations(self.sample.cells)[0]

    @property
    def amounts(self) -> Floats:
        """Return its numbers, and the seconds of its spelt durations."""
        return np.fmin(self.numbers, self.spelt_seconds)

    @cached_property
    def distinct(self) -> int:
        return len(np.unique(self.filled))

    @property
    def is_unnamed(self) -> bool:
        return self.name == f"column {self.place + 1}"

    @cached_property
    def is_weekday(self) -> bool:
        is_few = 0 < self.distinct <= 10
        return is_few and self._mostly(np.isfinite(weekdays_of(self.sample.cells)))

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(np.isfinite(self.numbers))

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and not np.nansum(self.numbers % 1)

    @cached_property
    def is_spelt(self) -> bool:
        """Tell whether it is spelt as a duration, such as 0:03:25 or 3m 25s."""
        return self._mostly(np.isfinite(self.spelt_seconds))

    @cached_property
    def is_clock(self) -> bool:
        return self._mostly(np.isfinite(times_of_day(self.sample.cells)[0]))

    @cached_property
    def is_amount(self) -> bool:
        readable = np.isfinite(self.amounts)
        is_named = names.stretch(self.name) == "whole" and not self._mostly(
            are_dates(self.sample.cells)[0]
        )
        return self._mostly(readable) or bool(is_named and readable.any())

    def rank(self, role: str) -> int | None:
        return names.rank(self.name, role)

    @property
    def is_named_as_time(self) -> bool:
        has_role = any(self.rank(role) is not None for role in ("start", "end", "date"))
        return has_role or names.is_stamp(self.name)

    @cached_property
    def is_bare_date(self) -> bool:
        """Tell whether it holds dates as bare digits, such as 250317."""
        is_short = self.is_whole and 1e4 <= np.nanmedian(self.numbers) < 3e7
        is_dated = self._mostly(are_dates(self.sample.cells, bare=True)[0])
        is_serial = self._mostly(are_dates(self.sample.cells)[0])
        return bool(
            self.is_named_as_time
            and is_dated
            and (is_short or not self.is_number)
            and not is_serial
        )

    @cached_property
    def calendar(self) -> str | None:
        """It is a "stamp" if it has a date and a time of day, and may be a bare "date"."""
        dated, timed = are_dates(self.sample.cells, self.is_bare_date)
        if self.is_number and not self.is_named_as_time and not self.is_unnamed:
            # Phone numbers, sizes and serial numbers may all pass for epoch times.
            is_known = (
                self.stretch or names.arrivals_rank(self.name) is not None or self.traffic_unit
            )
            if is_known or not names.is_amount(self.name) or self.rank("call") is not None:
                return None
        if self._mostly(timed):
            return "stamp"
        is_date = self._mostly(dated) and (self.is_named_as_time or not self.is_number)
        return "date" if is_date else None

    @cached_property
    def stretch(self) -> str | None:
        """Tell which part of a call it holds, if it is a column of durations."""
        is_moment = self.is_clock and 0 in (self.rank("start"), self.rank("end"))
        if not self.is_amount or is_moment or self.traffic_unit:
            return None
        return names.stretch(self.name, self.is_spelt)

    @cached_property
    def duration_unit(self) -> str | None:
        return units.duration_unit(self.name) or units.duration_unit(self.below)

    @cached_property
    def traffic_unit(self) -> units.Unit | None:
        return units.traffic_unit(self.name) or units.traffic_unit(self.below)

    @property
    def unknown_unit(self) -> str:
        return units.unknown_unit(self.name, self.below)


def joined(fields: Iterable[Field], word: str = " + ") -> str:
    return word.join(map(str, fields))
