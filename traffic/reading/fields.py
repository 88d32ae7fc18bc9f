"""What each column looks like, from the first rows, and which are spoken for."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.declaration import quoted, refusal, unknown_name
from solvers.arrays import Floats
from traffic.options import NO_COLUMN, NeedsChoice, TrafficOptions
from traffic.reading import names, units
from traffic.reading.exports import export_with
from traffic.reading.numbers import both_readings, spelt_durations
from traffic.reading.shapes import Cells, are_blank, as_text
from traffic.reading.sheet import Column, Sheet
from traffic.reading.times import are_dates, times_of_day

_NOTHING = [b"-", b"--", b"NULL", b"null", b"\\N", b"N/A", b"n/a", b"NaN", b"nan", b"None", b"NIL"]


def are_empty(cells: Cells) -> np.ndarray:
    return are_blank(cells) | np.isin(cells, _NOTHING)


@dataclass(frozen=True, eq=False)
class Field:
    place: int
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

    def _mostly(self, cells: np.ndarray) -> bool:
        return bool(cells.sum() > len(self.filled) / 2)

    @cached_property
    def numbers(self) -> Floats:
        """Whatever the decimal mark."""
        return np.fmin(*both_readings(self.sample.cells))

    @cached_property
    def spelt_seconds(self) -> Floats:
        return spelt_durations(self.sample.cells)[0]

    @cached_property
    def is_number(self) -> bool:
        return self._mostly(np.isfinite(self.numbers))

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and not np.nansum(self.numbers % 1)

    @cached_property
    def is_spelt(self) -> bool:
        """As a duration, such as 0:03:25 or 3m 25s."""
        return self._mostly(np.isfinite(self.spelt_seconds))

    @cached_property
    def is_clock(self) -> bool:
        return self._mostly(np.isfinite(times_of_day(self.sample.cells)[0]))

    @property
    def is_amount(self) -> bool:
        readable = np.isfinite(np.fmin(self.numbers, self.spelt_seconds))
        is_named = names.stretch(self.name) == "whole" and not self._mostly(
            are_dates(self.sample.cells)[0]
        )
        return self._mostly(readable) or bool(is_named and readable.any())

    def rank(self, role: str) -> int | None:
        return names.rank(self.name, role)

    @property
    def is_named_as_time(self) -> bool:
        return any(self.rank(role) is not None for role in ("start", "end", "date"))

    @cached_property
    def is_bare_date(self) -> bool:
        """Digits such as 250317."""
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
        if self.is_number and not self.is_named_as_time and not self.name.startswith("column "):
            # Phone numbers, sizes and serial numbers may all pass for epoch times.
            is_known = (
                self.stretch or names.arrivals_rank(self.name) is not None or self.traffic_unit
            )
            if is_known or not names.is_amount(self.name) or self.rank("call") is not None:
                return None
        if self._mostly(timed):
            return "stamp"
        return (
            "date"
            if self._mostly(dated) and (self.is_named_as_time or not self.is_number)
            else None
        )

    @cached_property
    def stretch(self) -> str | None:
        """Which part of a call it holds, if it is a column of durations."""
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


class Fields:
    def __init__(self, sheet: Sheet, options: TrafficOptions) -> None:
        self.sheet, self.options = sheet, options
        below = [*sheet.header.units, ""]
        self.all = [Field(n, column, below[n]) for n, column in enumerate(sheet.sample)]
        self._take_unit_columns()
        self.export = export_with(sheet.names)
        self.roles: dict[Field, str] = {}
        for role in ("start", "end", "duration", "class", "arrivals", "erlangs", "installed"):
            self.take(role, self.given(role))

    def _take_unit_columns(self) -> None:
        """A column such as "Unit" speaks for the number beside it."""
        for column in [each for each in self.all if each.rank("unit") == 0]:
            stated = sorted({as_text(cell) for cell in np.unique(column.filled).tolist()})
            known = {units.traffic_unit(each) or units.duration_unit(each) for each in stated}
            beside = [each for each in self.all if abs(each.place - column.place) == 1]
            amount = next((each for each in beside if each.is_number), None)
            if amount and len(known) > 1 and None not in known:
                raise refusal(
                    "file",
                    f"The column {column} gives {amount} in both {quoted(stated[0])} and "
                    f"{quoted(stated[-1])}. Convert it to one unit.",
                )
            if amount and known and None not in known:
                self.all[amount.place] = replace(amount, below=stated[0])

    def take(self, role: str, fields: Iterable[Field | None]) -> None:
        self.roles |= {field: role for field in fields if field}

    def free(self) -> list[Field]:
        return [field for field in self.all if field not in self.roles and field.example]

    def is_set(self, role: str) -> bool:
        """By the user, if only to none."""
        return getattr(self.options, f"{role}_column", None) is not None

    def _called(self, wanted: str) -> list[Field]:
        same = [each for each in self.all if each.name == wanted]
        same = same or [each for each in self.all if names.words(each.name) == names.words(wanted)]
        if not same and wanted.isdecimal() and 1 <= int(wanted) <= len(self.all):
            same = [self.all[int(wanted) - 1]]
        return same

    def given(self, role: str) -> list[Field]:
        wanted = getattr(self.options, f"{role}_column", None)
        if wanted is None or wanted.casefold() == NO_COLUMN:
            return []
        is_sum = role not in ("start", "end", "installed") and not self._called(wanted)
        found = []
        for name in map(str.strip, wanted.split("+") if is_sum else [wanted]):
            same = self._called(name)
            if not same:
                raise refusal(f"{role}_column", unknown_name(name, self.sheet.names, "column"))
            if len(same) > 1:
                message = f"{len(same)} columns are called {quoted(name)}. Choose one."
                raise self.ask(role, message, [[each] for each in same])
            found += same
        return list(dict.fromkeys(found))

    def best(self, role: str, fields: Iterable[Field]) -> list[Field]:
        """Those whose names suit the role best."""
        ranks = {field: rank for field in fields if (rank := field.rank(role)) is not None}
        return [field for field, rank in ranks.items() if rank == min(ranks.values())]

    def flag_for(self, fields: Sequence[Field]) -> str:
        def name(field: Field) -> str:
            is_plain = field.name.casefold() != NO_COLUMN and (
                "+" not in field.name or len(fields) == 1
            )
            return (
                field.name
                if is_plain and self._called(field.name) == [field]
                else str(field.place + 1)
            )

        return "+".join(map(name, fields))

    def ask(
        self, role: str, message: str, choices: Iterable[Sequence[Field]], otherwise: str = ""
    ) -> NeedsChoice:
        """Each choice is one column, or several to add up."""
        labels = {
            self.flag_for(fields): " + ".join(field.name for field in fields)
            + (f", such as {quoted(fields[0].example)}" if len(fields) == 1 else "")
            for fields in choices
            if len(self.flag_for(fields)) < 2000
        }
        return NeedsChoice(
            f"{role}_column", message, labels | ({NO_COLUMN: otherwise} if otherwise else {})
        )

    def one_of(
        self, role: str, fields: Sequence[Field], holds: str, otherwise: str = ""
    ) -> Field | None:
        if len(fields) > 1:
            message = (
                f"The columns {joined(fields[:5], ' and ')} could each hold {holds}. Choose one."
            )
            raise self.ask(role, message, [[each] for each in fields], otherwise)
        return fields[0] if fields else None
