"""Whether a file still fits the layout that was saved for an earlier one."""

import difflib

import numpy as np

from models.declaration import InputError, quoted, refusal
from traffic.layout import Layout
from traffic.observations import Calls, Intervals
from traffic.options import DATE_ORDERS
from traffic.reading.apply import clock
from traffic.reading.cells.shapes import words
from traffic.reading.cells.times import are_dates, clocks_by_order
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import spoken_seconds
from traffic.reading.detect.fields import Field, joined

_MOST_CHANGE = 15
"""A holding time that changes by a larger factor has changed its unit."""


def misfit(change: str) -> InputError:
    return refusal("layout", f"{change} The file no longer fits its layout.")


def check_headers(draft: Draft) -> None:
    """Columns may be added or moved, unless the layout knows them only by their places."""
    saved = draft.given
    sheet = draft.sheet
    names = sheet.header.names
    if bool(saved.across) != bool(sheet.files[0].across):
        raise misfit(f"The columns are no longer {saved.across}.")
    is_by_place = saved.header_row == 0
    if is_by_place and len(names) != len(saved.headers):
        raise misfit(f"It has {len(names)} columns, where it had {len(saved.headers)}.")
    new = [name for name in names if words(name) not in set(map(words, saved.headers))]
    for key in dict.fromkeys(key for keys in saved.roles.values() for key in keys):
        is_number = key not in saved.headers and key.isascii() and key.isdecimal()
        if is_number and 1 <= int(key) <= len(saved.headers):
            name = saved.headers[int(key) - 1]
            is_there = list(map(words, names[int(key) - 1 : int(key)])) == [words(name)]
        else:
            name = key
            is_there = key not in saved.headers or len(sheet.called(key)) == 1
        if not is_there and len(sheet.called(name)) > 1:
            raise misfit(f"The column {quoted(name)} is now there twice, or has moved.")
        if not is_there:
            nearest = difflib.get_close_matches(name, new, n=1, cutoff=0)
            instead = f", and {quoted(nearest[0])} is new" if nearest else ""
            raise misfit(f"The column {quoted(name)} is missing{instead}.")


def _holds_its_kind(field: Field, role: str, unit: str) -> bool:
    if not len(field.filled):
        return True
    if unit in (clock.DATE, clock.DIGITS):
        return bool(are_dates(field.filled, unit == clock.DIGITS)[0].mean() > 0.5)
    if unit == clock.TIME_OF_DAY:
        return field.is_clock
    return role not in ("duration", "arrivals", "erlangs", "start", "end") or field.is_amount


def check_columns(draft: Draft) -> None:
    saved = draft.given
    for role, fields in draft.roles.items():
        for field in [field for field in fields if field.key in saved.units]:
            if not _holds_its_kind(field, role, saved.units[field.key]):
                raise misfit(f"The column {field} now holds {quoted(field.example)}.")
            stated = saved.stated_units.get(field.key, "")
            if (
                field.below
                and role in ("duration", "erlangs")
                and words(stated) != words(field.below)
            ):
                was = f"in {quoted(stated)}" if stated else "given no unit"
                raise misfit(f"The column {field} is now in {quoted(field.below)}, and was {was}.")


def check_date_order(draft: Draft, field: Field, order: str) -> None:
    clocks = clocks_by_order(
        draft.spread(field).sample.cells, draft.units[field.key] == clock.DIGITS
    )
    read = {other: np.isfinite(clock).sum() for other, clock in clocks.items()}
    rival = "month-first" if order == "day-first" else "day-first"
    if read and read[rival] > 1.01 * read[order]:
        raise misfit(f"The dates under {field} are no longer written {DATE_ORDERS[order].lower()}.")


def usual_seconds(layout: Layout, traffic: Calls | Intervals) -> float | None:
    """Find the median holding time, if a column of durations gives it."""
    if isinstance(traffic, Calls):
        seconds = traffic.seconds
    elif layout.summed and traffic.erlangs is not None and traffic.arrivals is not None:
        seconds = (
            traffic.erlangs * traffic.step / np.where(traffic.arrivals, traffic.arrivals, np.inf)
        )
    else:
        seconds = traffic.holding
    if seconds is None or not layout.columns("duration"):
        return None
    some = seconds[:: len(seconds) // 20_000 + 1]
    return float(f"{np.median(some[some > 0]):.2g}") if (some > 0).any() else None


def check_holding(draft: Draft, seconds: float | None) -> None:
    usual = draft.given.usual_seconds
    if usual and seconds and not 1 / _MOST_CHANGE < seconds / usual < _MOST_CHANGE:
        raise misfit(
            f"Under {joined(draft.chosen('duration'))}, a call now lasts about {spoken_seconds(seconds)}, "
            f"and it was {spoken_seconds(usual)}. Its unit may have changed."
        )
