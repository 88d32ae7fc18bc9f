"""Reading a column of durations, in a unit that its header states or its data bears out."""

import numpy as np

from models.declaration import quoted
from solvers.arrays import Floats
from traffic.observations import DAY
from traffic.options import LONGEST_HOLDING_SECONDS, UNIT_SECONDS, NeedsChoice, TrafficOptions
from traffic.reading import names, units
from traffic.reading.fields import Field, Fields, are_empty, joined
from traffic.reading.numbers import read_numbers, spelt_durations
from traffic.reading.rows import Rows

BELIEVABLE_CALL = 10, 5400
BELIEVABLE_FLOW = 1e-3, 900
BELIEVABLE_SESSION = 10, DAY
"""The mean holding times, in seconds, at which a number with no unit is taken for seconds."""


def agree(first: Floats, second: Floats, slack: float = 2.0) -> bool:
    """In nearly all rows that have both. Rows in which both are 0 tell nothing."""
    telling = np.isfinite(first + second) & (first + second > 0)
    close = np.abs(first - second)[telling] <= slack + 0.01 * second[telling]
    return bool(telling.any() and close.mean() >= 0.95)


class Durations:
    """The units of a file's durations."""

    def __init__(self, fields: Fields) -> None:
        self._fields, self._options = fields, fields.options
        self._shown: dict[Field, str] = {}

    def unit(self, field: Field) -> str | None:
        export = self._fields.export
        stated = self._options.duration_unit or field.duration_unit
        return stated or self._shown.get(field) or (export.unit if export else None)

    def sample(self, *fields: Field) -> Floats:
        """The sum in seconds, in the first rows."""
        each = [
            np.fmin(
                field.numbers * UNIT_SECONDS[self.unit(field) or "seconds"], field.spelt_seconds
            )
            for field in fields
        ]
        return np.where(np.isfinite(each).any(axis=0), np.nansum(each, axis=0), np.nan)

    def matches(self, field: Field, span: Floats) -> bool:
        """Whether the column is this span of time. That shows its unit, if it states none."""
        if not np.nansum(np.abs(span)):
            return False
        resolution = 60 if not np.nansum(span % 60) else 2
        if self.unit(field) or not field.is_number:
            step = UNIT_SECONDS[self.unit(field) or "seconds"] * field.is_whole
            return agree(self.sample(field), span, max(resolution, step))
        both = np.isfinite(field.numbers + span)
        for unit, seconds in UNIT_SECONDS.items():
            slack = max(resolution, seconds * field.is_whole)
            is_as_long = 0.7 < field.numbers[both].sum() * seconds / (span[both].sum() or 1) < 1.4
            if is_as_long and slack <= 60 and agree(field.numbers * seconds, span, slack):
                self._shown[field] = unit
                return True
        return False

    def ask_unit(self, message: str, mean: float) -> NeedsChoice:
        likely = [unit for unit, size in UNIT_SECONDS.items() if 1e-3 <= mean * size <= 10 * DAY]
        choices = [
            unit for unit in UNIT_SECONDS if unit in likely or unit == "seconds" or not likely
        ]
        return TrafficOptions.asking("duration_unit", f"{message} Choose the unit.", *choices)

    def _believable(self) -> tuple[float, float]:
        header = " ".join(map(names.words, self._fields.sheet.names))
        if "session" in header or "lease" in header:
            return BELIEVABLE_SESSION
        is_flows = {"flow", "pkts", "packets", "bytes", "proto", "protocol", "port"} & set(
            header.split()
        )
        return BELIEVABLE_FLOW if is_flows else BELIEVABLE_CALL

    def _column(self, rows: Rows, field: Field) -> tuple[Floats, bool]:
        """In seconds, and whether plain numbers were taken for seconds with nothing to say so."""
        column, unit = rows.sheet.column(field.place), self.unit(field)
        plain = read_numbers(column, self._options.decimal_mark, rows.sheet.comma_separated)
        is_plain = np.isfinite(plain)
        if (
            is_plain.any()
            and field.unknown_unit
            and not (self._options.duration_unit or field.duration_unit or field in self._shown)
        ):
            message = f"The column {field} is in {quoted(field.unknown_unit)}, which is no known unit of time."
            raise self.ask_unit(message, float(np.nanmean(plain)))
        is_guess = unit is None and bool((plain > 0).any())
        seconds = np.multiply(plain, UNIT_SECONDS[unit or "seconds"], out=plain)
        if not is_plain.all():
            spelt, two_parts = spelt_durations(column.cells)
            if two_parts.any() and two_parts[np.isfinite(spelt)].all():
                if unit not in ("seconds", "minutes"):
                    raise NeedsChoice(
                        "duration_unit",
                        f"{column.cite(two_parts)}, which may be minutes and seconds or hours and "
                        "minutes. Choose the unit of its last part.",
                        {"seconds": "Minutes and seconds", "minutes": "Hours and minutes"},
                    )
                spelt *= UNIT_SECONDS[unit]
            seconds = np.where(is_plain, seconds, spelt)
        return seconds, is_guess

    def read(
        self, rows: Rows, parts: list[Field], divisor: Floats | None = None, believable: bool = True
    ) -> Floats:
        """The sum in seconds. An empty part counts as none, unless all are empty.

        With a `divisor` the parts are totals, and it counts the calls in each. `believable` asks
        for a check that the mean holding time is.
        """
        total, guessed = np.zeros(len(rows.kept)), []
        export, is_empty = self._fields.export, np.ones(len(rows.kept), bool)
        for field in parts:
            seconds, is_guess = self._column(rows, field)
            unread = np.flatnonzero(np.isnan(seconds))
            empty = unread[are_empty(rows.sheet.column(field.place).cells[unread])]
            is_empty &= np.isnan(seconds)
            seconds[empty] = 0.0
            total += seconds
            guessed += [field] * is_guess
        if not (export and export.blank_is_zero):
            total[is_empty] = np.nan
        if believable:
            self._check_mean(rows, total, parts, guessed, divisor)
        elif guessed and all(each.stretch in (None, "whole", "other") for each in guessed):
            raise self.ask_unit(f"The column {guessed[0]} states no unit.", 60)
        return total

    def _check_mean(
        self,
        rows: Rows,
        total: Floats,
        parts: list[Field],
        guessed: list[Field],
        divisor: Floats | None,
    ) -> None:
        used = rows.kept & (total > 0) & (True if divisor is None else divisor > 0)
        if self._options.duration_unit or not used.any():
            return
        some = np.flatnonzero(used)[:: used.sum() // 20_000 + 1]
        each = total[some] if divisor is None else total[some] / divisor[some]
        # A few wild rows are skipped later, and say nothing about the unit.
        mean = float(np.minimum(each, 20 * np.quantile(each, 0.9)).mean())
        least, most = self._believable() if guessed else (0, LONGEST_HOLDING_SECONDS / 2)
        if not least <= mean <= most:
            unit = self.unit(parts[0]) or "seconds"
            raise self.ask_unit(
                f"Read in {unit}, {joined(parts)} gives a mean holding time of {_spoken(mean)}, which is "
                "hard to believe.",
                mean / UNIT_SECONDS[unit],
            )
        for field in guessed:
            rows.note(f"The column {field} states no unit. Its mean is believable in seconds.")

    def spoken(self, parts: list[Field]) -> str:
        found = dict.fromkeys(self.unit(each) or "seconds" for each in parts if not each.is_spelt)
        return f"{joined(parts)}, in {' and '.join(found or ['seconds'])}"

    def usage_unit(self, field: Field) -> units.Unit:
        unit = self.unit(field) or "seconds"
        return units.Unit(f"call-{unit}", "call-seconds", UNIT_SECONDS[unit])


def _spoken(seconds: float) -> str:
    unit = next((each for each in ("days", "hours") if seconds > 2 * UNIT_SECONDS[each]), "seconds")
    return (
        f"{seconds / UNIT_SECONDS[unit]:.3g} {unit}"
        if seconds < 100 or unit != "seconds"
        else f"{seconds:,.0f} seconds"
    )


def skip_bad_durations(rows: Rows, seconds: Floats, field: Field) -> None:
    column = rows.sheet.column(field.place)
    rows.skip(np.isnan(seconds), "the duration is missing or cannot be read", column)
    rows.skip(seconds < 0, "the record ends before it starts", column)
    rows.skip(seconds > LONGEST_HOLDING_SECONDS, "the record lasts longer than a week", column)
