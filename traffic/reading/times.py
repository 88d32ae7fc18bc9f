"""Dates and times, however they are spelt, as seconds since 1970 on the clock they were read from."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, Mask
from traffic.options import DATE_ORDERS, NeedsChoice
from traffic.reading.numbers import both_readings
from traffic.reading.shapes import Cells, Shape, shapes

if TYPE_CHECKING:
    from traffic.reading.sheet import Column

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
    assumed: str = ""


def days_of(year: Floats, month: Floats, day: Floats) -> Floats:
    """Since 1970, and NaN for a date that does not exist."""
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1900) * 12 + month - 1, 0).astype(np.intp)
    days = _MONTH_STARTS[months] + day - 1
    return np.where(valid & (days < _MONTH_STARTS[months + 1]), days, np.nan)


def _opening(text: str) -> str:
    """Of a range such as 10:00-10:30, whose end is no offset."""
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
    """YYYYMMDDHH or YYMMDDHHMM, if every number is one. As epoch times they would be past 2032."""
    known = np.isfinite(number)
    if not known.any() or not 2e9 < number[known].min() <= number[known].max() < 1e10:
        return None
    for packed in (number * 100, number + 2e11):
        days = days_of(packed // 1e8, packed // 1e6 % 100, packed // 1e4 % 100)
        hour, minute = packed // 100 % 100, packed % 100
        if (np.isfinite(days) & (hour <= 24) & (minute < 60) & (packed < 2.1e11))[known].all():
            return days * DAY + hour * 3600 + minute * 60
    return None


def _from_numbers(cells: Cells) -> Times:
    """Epoch times from 1990 to 2100 in any unit, and a spreadsheet's serial numbers."""
    number = np.fmin(*both_readings(cells))
    clock, offset = np.full((2, len(cells)), np.nan)
    if (packed := _from_packed_digits(number)) is not None:
        return Times(packed, offset, np.isfinite(packed))
    for per_second in (1, 1e3, 1e6, 1e9):
        epoch = (number >= 6.3e8 * per_second) & (number < 4.1e9 * per_second)
        clock[epoch], offset[epoch] = number[epoch] / per_second, 0
    serial = (number >= 32874) & (number < 73050)
    clock[serial] = np.round((number[serial] - 25569) * DAY, 3)
    return Times(clock, offset, np.isfinite(offset) | (serial & (number % 1 > 0)))


def times_of_day(cells: Cells) -> tuple[Floats, Floats]:
    """The seconds since midnight of cells such as 14:05, and their offsets."""
    seconds, offset = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    for shape in shapes(cells):
        if match := _CLOCK.fullmatch(_opening(shape.text)):
            seconds[shape.rows], offset[shape.rows] = (
                _time_of_day(shape, match),
                _offset(shape, match),
            )
    return seconds, offset


def _readings(cells: Cells, bare: bool = False) -> tuple[dict[str, Floats], Floats, Mask]:
    """The clock under each date order, the offsets, and which cells have a time of day.

    The orders share one array for as long as they agree.
    """
    clock = np.full(len(cells), np.nan)
    clocks = dict.fromkeys(DATE_ORDERS, clock)
    offset, timed = np.full(len(cells), np.nan, np.float32), np.zeros(len(cells), dtype=bool)
    other, patterns = np.ones(len(cells), dtype=bool), _STAMPS + _BARE_DATES * bare
    for shape in shapes(cells):
        text = _opening(shape.text)
        match = next(filter(None, (each.fullmatch(text) for each in patterns)), None)
        if not match:
            continue
        year, day = shape.number(match, "year"), shape.number(match, "day")
        if name := match.groupdict().get("name"):
            month = np.full(len(day), float(_MONTHS.get(name[:4], _MONTHS.get(name[:3], 0))))
        else:
            month = shape.number(match, "month")
        dates = dict.fromkeys(DATE_ORDERS, days_of(year, month, day))
        if "unordered" in match.re.groupindex:
            dates["month-first"] = days_of(year, day, month)
            dates["year-first"] = days_of(day, month, year)
            if clocks["day-first"] is clocks["year-first"]:
                clocks = {order: clock.copy() for order in DATE_ORDERS}
        time = _time_of_day(shape, match)
        for order in DATE_ORDERS if clocks["day-first"] is not clock else ["day-first"]:
            clocks[order][shape.rows] = dates[order] * DAY + time
        offset[shape.rows], timed[shape.rows] = _offset(shape, match), bool(match["h"])
        other[shape.rows] = False
    numbers = _from_numbers(cells[other])
    for each in clocks.values():
        each[other] = numbers.clock
    offset[other], timed[other] = numbers.offset, numbers.timed
    return clocks, offset, timed


def are_dates(cells: Cells, bare: bool = False) -> tuple[Mask, Mask]:
    """Which cells are dates in some order, and which of those have a time of day."""
    clocks, _, timed = _readings(cells, bare)
    dated = np.isfinite(np.fmax.reduce(list(clocks.values())))
    return dated, dated & timed


def _likely_orders(clocks: dict[str, Floats], year_may_lead: bool) -> list[str]:
    read = {order: np.isfinite(clock) for order, clock in clocks.items()}
    orders = [
        order
        for order in ("day-first", "month-first")
        if (read[order] & ~(read["day-first"] & read["month-first"])).any()
    ] or ["day-first", "month-first"]
    # 14/03/24 and 15/03/24 could be a year apart, but only a shorter span makes that worth asking.
    if read["year-first"].any() and read["year-first"].sum() >= read[orders[0]].sum():
        spans = {
            order: np.ptp(clock[read[order]]) if read[order].any() else np.inf
            for order, clock in clocks.items()
        }
        if year_may_lead and spans["year-first"] <= min(spans[order] for order in orders):
            return ["year-first"]
        if spans["year-first"] < min(spans[order] for order in orders):
            orders.append("year-first")
    return orders


def read_times(column: "Column", order: str | None, bare: bool = False, ask: bool = True) -> Times:
    """`bare` allows dates such as 250317. Without `ask`, the likeliest order is taken."""
    clocks, offset, timed = _readings(column.cells, bare)
    if order or clocks["day-first"] is clocks["year-first"]:
        return Times(clocks[order or "day-first"], offset, timed)
    is_compact = bare and bool(re.match(r"\d{6}\b", column.text(len(column.cells) // 2)))
    first, *others = _likely_orders(clocks, is_compact)
    if first == "year-first":
        return Times(clocks[first], offset, timed, "Dates were read as YYMMDD.")
    clock = clocks[first]
    for other in others if ask else ():
        differs = (clocks[other] != clock) & (np.isfinite(clock) | np.isfinite(clocks[other]))
        if differs.any():
            raise NeedsChoice(
                "date_order",
                f"{column.cite(differs)}, and the other dates do not settle which part is the "
                "day. Choose the date order.",
                {each: DATE_ORDERS[each] for each in (first, *others)},
            )
    either = np.isfinite(clock) & np.isfinite(clocks["year-first"])
    short_year = (clock != clocks["year-first"])[either].any()
    assumed = "The last two digits of each date were read as its year." if short_year else ""
    return Times(clock, offset, timed, assumed)
