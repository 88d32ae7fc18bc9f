"""Dates and times, however they are spelt, as seconds since 1970 on the clock they were read from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, Mask
from traffic.options import DATE_ORDERS, MOST_COLUMNS, NeedsChoice
from traffic.reading.cells.column import Column
from traffic.reading.cells.numbers import any_numbers
from traffic.reading.cells.shapes import Cells, Shape, as_cells, shapes

_MONTHS = {
    name: number
    for number, names in enumerate(
        ["jan ene gen", "feb fév", "mar mär mrz mrt", "apr avr abr", "may mai mag mei", "jun juin giu",
         "jul juil lug", "aug aoû ago", "sep set", "oct okt ott out", "nov", "dec dez déc dic"],
        start=1,
    )
    for name in names.split()
}  # fmt: skip
_ZONE_HOURS = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2,
    "eest": 3, "jst": 9, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_WEEKDAY = r"'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +|[^\W\d_]{2,10}\.?, +)?"
_TIME = (
    r"(?P<h>00?)(?P<colon>[:.]?)(?P<m>00)(?:(?P=colon)(?P<s>00)(?:[.,](?P<fraction>0+))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>[a-z]{1,4})?"
    r" ?(?:(?P<sign>[+-])(?P<zh>00?)(?::?(?P<zm>00))?)?"
)
_AND_TIME = rf"(?:(?:,? +(?:at )?|[t_:-]){_TIME})?"
_STAMPS = [
    re.compile(_WEEKDAY + spelling)
    for spelling in (
        r"(?P<year>0000)[-/.年] ?(?P<month>00?)[-/.月] ?(?P<day>00?)[.日]?" + _AND_TIME,
        r"(?P<day>00?)[-/.] ?(?P<month>00?)[-/.] ?(?P<year>0000|00)(?P<unordered>)" + _AND_TIME,
        rf"(?P<day>00?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/, ]*(?P<year>0000|00)" + _AND_TIME,
        rf"{_NAME}[-/ ]+(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000|00)" + _AND_TIME,
        rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)" + _AND_TIME,
        rf"{_NAME} +(?P<day>00?) {_TIME} (?P<year>0000)",
        rf"{_TIME} (?P<year>0000)-(?P<month>00)-(?P<day>00)",
        rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?:[t _-]|(?=0000(?:00)?$)){_TIME}",
    )
]
_BARE_DATES = [
    re.compile(r"(?P<year>0000)(?P<month>00)(?P<day>00)" + _AND_TIME),
    re.compile(r"(?P<day>00)(?P<month>00)(?P<year>00)(?P<unordered>)" + _AND_TIME),
]
"""Digits that are a date only under a name that says so."""
_CLOCK = re.compile(
    _TIME.replace("(?P<colon>[:.]?)(?P<m>00)", r"(?:(?P<colon>[:h])(?P<m>00)|(?= ?[ap]\.?m))")
)
_RANGE = re.compile(
    r"(?P<opening>(?:.* )?00?:00(:00)?(?P<first_half> ?[ap]m)?) ?(?:-|–|~|to) ?"
    r"(?P<h>00?):(?P<m>00)(?(2):00)(?: ?(?P<half>[ap])m)?"
)
_ISO_RANGE = re.compile(r"(?P<opening>0000-00-00t[^/]+)/(?:0000-00-00t|pt)[^/]+")
_FIRST_EPOCH = 6.3e8
_LAST_EPOCH = 4.1e9
_FIRST_SERIAL = 32874
_LAST_SERIAL = 73050
_SERIAL_OF_1970 = 25569
_MONTH_STARTS = (
    np.arange("1900-01", "2200-02", dtype="datetime64[M]").astype("datetime64[D]").astype(int)
)


@dataclass(frozen=True)
class Times:
    clock: Floats
    """NaN where the cell cannot be read."""
    offset: Floats
    """Seconds ahead of UTC, and NaN where the cell does not say."""
    timed: Mask
    """Whether there is a time of day."""


def days_of(year: Floats, month: Floats, day: Floats) -> Floats:
    """Count the days since 1970. A date that does not exist is NaN."""
    year = year + np.select([year < 70, year < 100], [2000, 1900])
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1900) * 12 + month - 1, 0).astype(np.intp)
    days = _MONTH_STARTS[months] + day - 1
    return np.where(valid & (days < _MONTH_STARTS[months + 1]), days, np.nan)


def _opening(text: str) -> str:
    """Return the start of a range such as 10:00-10:30, whose end is no offset."""
    found = _RANGE.fullmatch(text) or _ISO_RANGE.fullmatch(text)
    return found["opening"] if found else text


def _time_of_day(shape: Shape, match: re.Match[str]) -> Floats:
    hour, minute, second = (shape.number(match, part) for part in "hms")
    if match["half"]:
        hour = np.where(hour <= 12, hour % 12 + 12 * (match["half"] == "p"), hour)
    seconds = hour * 3600 + minute * 60 + second + shape.fraction(match, "fraction")
    closing = _RANGE.fullmatch(shape.text)
    if closing and closing["half"] and not closing["first_half"]:
        # In "11:30 - 12:00PM", only the end says which half of the day it is.
        end = (shape.number(closing, "h") % 12 + 12 * (closing["half"] == "p")) * 3600
        end += shape.number(closing, "m") * 60
        seconds = (end - (end - seconds) % (DAY / 2)) % DAY
    return np.where((minute < 60) & (second <= 60) & (seconds <= DAY), seconds, np.nan)


def _offset(shape: Shape, match: re.Match[str]) -> Floats | float:
    if match["sign"]:
        size = shape.number(match, "zh") * 3600 + shape.number(match, "zm") * 60
        return -size if match["sign"] == "-" else size
    return _ZONE_HOURS.get(match["zone"], np.nan) * 3600


def _from_packed_digits(number: Floats) -> Floats | None:
    """Read YYYYMMDDHH or YYMMDDHHMM, if every number is one. As epoch times they would be past 2032."""
    known = np.isfinite(number)
    if not known.any() or not 2e9 < number[known].min() <= number[known].max() < 1e10:
        return None
    for packed in (number * 100, number + 2e11):
        days = days_of(packed // 1e8, packed // 1e6 % 100, packed // 1e4 % 100)
        hour = packed // 100 % 100
        minute = packed % 100
        if (np.isfinite(days) & (hour <= 24) & (minute < 60) & (packed < 2.1e11))[known].all():
            return days * DAY + hour * 3600 + minute * 60
    return None


def _from_numbers(cells: Cells) -> Times:
    """Read epoch times from 1990 to 2100 in any unit, and a spreadsheet's serial numbers."""
    number = any_numbers(cells)
    clock, offset = np.full((2, len(cells)), np.nan)
    if (packed := _from_packed_digits(number)) is not None:
        return Times(packed, offset, np.isfinite(packed))
    for per_second in (1, 1e3, 1e6, 1e9):
        epoch = (number >= _FIRST_EPOCH * per_second) & (number < _LAST_EPOCH * per_second)
        clock[epoch] = number[epoch] / per_second
        offset[epoch] = 0
    serial = (number >= _FIRST_SERIAL) & (number < _LAST_SERIAL)
    clock[serial] = np.round((number[serial] - _SERIAL_OF_1970) * DAY, 3)
    return Times(clock, offset, np.isfinite(offset) | (serial & (number % 1 > 0)))


def times_of_day(cells: Cells) -> tuple[Floats, Floats]:
    """Return the seconds since midnight of cells such as 14:05, and their offsets."""
    seconds, offset = np.full((2, len(cells)), np.nan)
    for shape in shapes(cells):
        if match := _CLOCK.fullmatch(_opening(shape.text)):
            seconds[shape.rows] = _time_of_day(shape, match)
            offset[shape.rows] = _offset(shape, match)
    return seconds, offset


def _days(shape: Shape, match: re.Match[str], order: str) -> Floats:
    year = shape.number(match, "year")
    day = shape.number(match, "day")
    if name := match.groupdict().get("name"):
        month = np.full(len(day), float(_MONTHS.get(name[:4], _MONTHS.get(name[:3], 0))))
    else:
        month = shape.number(match, "month")
    if "unordered" not in match.re.groupindex or order == "day-first":
        return days_of(year, month, day)
    return days_of(year, day, month) if order == "month-first" else days_of(day, month, year)


def times_in_order(cells: Cells, order: str, bare: bool = False) -> tuple[Times, Mask]:
    """Read dates in this order, and tell which cells depend on it. `bare` allows 250317."""
    clock = np.full(len(cells), np.nan)
    offset = np.full(len(cells), np.nan, np.float32)
    timed, is_spelt, unordered = np.zeros((3, len(cells)), dtype=bool)
    patterns = [*_STAMPS, *_BARE_DATES] if bare else _STAMPS
    for shape in shapes(cells):
        text = _opening(shape.text)
        if match := next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None):
            clock[shape.rows] = _days(shape, match, order) * DAY + _time_of_day(shape, match)
            offset[shape.rows] = _offset(shape, match)
            timed[shape.rows] = bool(match["h"])
            unordered[shape.rows] = "unordered" in match.re.groupindex
            is_spelt[shape.rows] = True
    numbers = _from_numbers(cells[~is_spelt])
    clock[~is_spelt] = numbers.clock
    offset[~is_spelt] = numbers.offset
    timed[~is_spelt] = numbers.timed
    return Times(clock, offset, timed), unordered


def clocks_by_order(cells: Cells, bare: bool = False) -> dict[str, Floats]:
    """Read the cells in each date order. The result is empty if no cell depends on the order."""
    if not times_in_order(cells, "day-first", bare)[1].any():
        return {}
    return {order: times_in_order(cells, order, bare)[0].clock for order in DATE_ORDERS}


def are_dates(cells: Cells, bare: bool = False) -> tuple[Mask, Mask]:
    """Tell which cells are dates in some order, and which of those have a time of day."""
    times, unordered = times_in_order(cells, "day-first", bare)
    dated = np.isfinite(times.clock)
    if (unordered & ~dated).any():
        dated = np.isfinite(np.fmax.reduce(list(clocks_by_order(cells, bare).values())))
    return dated, dated & times.timed


def ask_for_order(column: Column, rows: Mask, orders: Iterable[str]) -> NeedsChoice:
    return NeedsChoice(
        "date_order",
        f"{column.cite(rows)}, and the other dates do not settle which part is the day. "
        "Choose the date order.",
        {order: DATE_ORDERS[order] for order in orders},
    )


def read_times(column: Column, order: str | None, bare: bool = False) -> Times:
    """Without an order, a date that reads both ways is a question."""
    times, unordered = times_in_order(column.cells, order or "day-first", bare)
    if order is None and unordered.any():
        other = times_in_order(column.cells, "month-first", bare)[0].clock
        differs = np.nan_to_num(other) != np.nan_to_num(times.clock)
        if differs.any():
            raise ask_for_order(column, differs, ("day-first", "month-first"))
    return times


def rows_with(rows: Sequence[Sequence[str]], test: Callable[[Cells], Mask]) -> Mask:
    """Tell which rows have a cell that passes the test."""
    cells = [row[:MOST_COLUMNS] for row in rows]
    owner = np.repeat(np.arange(len(rows)), [len(row) for row in cells])
    found = test(as_cells(cell for row in cells for cell in row))
    return np.bincount(owner[found], minlength=len(rows)) > 0


def dated_rows(rows: Sequence[Sequence[str]]) -> Mask:
    return rows_with(rows, lambda cells: are_dates(cells)[0])
