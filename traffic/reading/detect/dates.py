"""Which part of a date such as 03/04/25 is the day."""

import re

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY
from traffic.reading.apply.clock import weekdays_of
from traffic.reading.cells.times import ask_for_order, clocks_by_order
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.fields import Field

_THURSDAY = 3
"""The weekday of 1 January 1970."""


def _span(clock: Floats) -> float:
    read = clock[np.isfinite(clock)]
    return float(np.ptp(read)) if len(read) else np.inf


def _likely(field: Field, clocks: dict[str, Floats]) -> list[str]:
    read = {order: np.isfinite(clock) for order, clock in clocks.items()}
    in_both = read["day-first"] & read["month-first"]
    usual = ["day-first", "month-first"]
    orders = [order for order in usual if (read[order] & ~in_both).any()] or usual
    orders.sort(key=lambda order: (-read[order].sum(), _span(clocks[order])))
    # 14/03/24 and 15/03/24 could be a year apart, but only a shorter span makes that worth asking.
    if read["year-first"].any() and read["year-first"].sum() >= read[orders[0]].sum():
        shortest = min(_span(clocks[order]) for order in orders)
        is_compact = field.is_bare_date and re.match(r"\d{6}\b", field.example)
        if is_compact and _span(clocks["year-first"]) <= shortest:
            return ["year-first"]
        if _span(clocks["year-first"]) < shortest:
            orders.append("year-first")
    return orders


def likely_orders(field: Field) -> list[str]:
    """List the orders that fit, the likeliest first. There are none if the order does not matter."""
    clocks = clocks_by_order(field.sample.cells, field.is_bare_date)
    return _likely(field, clocks) if clocks else []


def _stated_weekdays(draft: Draft, dates: Field) -> Floats:
    """Read the weekdays from the front of the dates, or from a column of their own."""
    own = weekdays_of(dates.sample.cells.astype("S3"))
    columns = [field for field in draft.all if field.is_weekday]
    if np.isfinite(own).any() or not columns:
        return own
    return weekdays_of(draft.spread(columns[0]).sample.cells)


def _has_weekdays(clock: Floats, weekdays: Floats) -> bool:
    both = np.isfinite(clock + weekdays)
    return bool(
        both.any() and np.mean((clock[both] // DAY + _THURSDAY) % 7 == weekdays[both]) > 0.9
    )


def settle_date_order(draft: Draft, field: Field) -> None:
    dates = draft.spread(field)
    clocks = clocks_by_order(dates.sample.cells, field.is_bare_date)
    if not clocks:
        return
    orders = _likely(field, clocks)
    if len(orders) > 1:
        weekdays = _stated_weekdays(draft, dates)
        orders = [order for order in orders if _has_weekdays(clocks[order], weekdays)] or orders
    clock = clocks[orders[0]]
    for other in orders[1:]:
        if (differs := np.nan_to_num(clocks[other]) != np.nan_to_num(clock)).any():
            raise ask_for_order(dates.sample, differs, orders)
    draft.decide(date_order=orders[0])
    either = np.isfinite(clock + clocks["year-first"])
    if orders[0] == "year-first":
        draft.notes.append("Dates were read as YYMMDD.")
    elif (clock != clocks["year-first"])[either].any():
        draft.notes.append("The last two digits of each date were read as its year.")
