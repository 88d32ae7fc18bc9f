"""How the chosen columns write their dates and numbers, seen in rows from all over the file."""

import numpy as np

from traffic.layout import Role
from traffic.reading.apply import clock
from traffic.reading.cells.numbers import both_readings
from traffic.reading.detect import fit
from traffic.reading.detect.dates import settle_date_order
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.moments import counted_unit

_TIME_ROLES: tuple[Role, ...] = ("start", "start_date", "end", "end_date")
_NUMBER_ROLES: tuple[Role, ...] = (
    "duration",
    "arrivals",
    "answered",
    "erlangs",
    "installed",
    "wait",
)


def _settle_times(draft: Draft) -> None:
    given = draft.given
    fields = [field for role in _TIME_ROLES for field in draft.chosen(role)]
    for field in fields:
        # The first rows may not reach the last hour, which shows whether they count from 0 or 1.
        unit = draft.units.get(field.key, "")
        if (unit in clock.COUNTED or clock.STEPS.fullmatch(unit)) and field.key not in given.units:
            draft.units[field.key] = counted_unit(draft.spread(field)) or unit
    dated = [field for field in fields if draft.units.get(field.key) in (clock.DATE, clock.DIGITS)]
    if dated and given.date_order is None:
        settle_date_order(draft, dated[0])
    elif dated and given.date_order and given.is_saved:
        fit.check_date_order(draft, dated[0], given.date_order)


def _settle_decimal_mark(draft: Draft) -> None:
    """A number such as 1,234 is read as its column's other numbers show. Else reading it asks."""
    given = draft.given
    marks = set[str | None]()
    for field in [field for role in _NUMBER_ROLES for field in draft.chosen(role)]:
        point, comma = both_readings(draft.spread(field).sample.cells)
        is_point = np.isfinite(point)
        is_comma = np.isfinite(comma)
        unsure = is_point & is_comma & (point != comma)
        shown = {"point": (is_point & ~is_comma).any(), "comma": (is_comma & ~is_point).any()}
        if draft.sheet.files[0].grid.comma_separated and not shown["comma"] and unsure.any():
            shown["point"] |= (point <= comma)[unsure].all()
        own = [mark for mark, is_shown in shown.items() if is_shown]
        is_contrary = len(own) == 1 and given.decimal_mark not in (None, own[0])
        if given.is_saved and is_contrary and unsure.any():
            raise fit.misfit(f"The column {field} now has a decimal {own[0]}.")
        if len(own) == 1 or unsure.any():
            marks.add(own[0] if len(own) == 1 else None)
    if given.decimal_mark is None and len(marks) == 1:
        draft.decide(decimal_mark=marks.pop())


def settle_spelling(draft: Draft) -> None:
    _settle_times(draft)
    _settle_decimal_mark(draft)
