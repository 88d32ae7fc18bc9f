"""Intervals for which a class has no row. Exports leave out idle ones, and pollers miss some.

A hole counts as no traffic, unless the class usually has too much at that time of day for that. It
is then a missed reading, and gets the class's mean of the other days, which leaves that mean as it is.
"""

from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from traffic.observations import DAY, Indices, Intervals, ranks

NEVER_IDLE = 7
"""An interval that usually has this many calls is empty by chance once in a thousand days."""
_MOST_CELLS = 5e7


def _with_more(rows: Intervals, start: Floats, classes: Indices, means: list[Floats]) -> Intervals:
    """`means` are the arrivals, the erlangs and the holding times of the added rows."""
    arrivals, erlangs, holding = (
        None if own is None else np.append(own, more)
        for own, more in zip((rows.arrivals, rows.erlangs, rows.holding), means, strict=True)
    )
    more = {"start": np.append(rows.start, start), "classes": np.append(rows.classes, classes)}
    return replace(rows, **more, arrivals=arrivals, erlangs=erlangs, holding=holding)  # type: ignore[arg-type]


def with_holes_filled(rows: Intervals, notes: list[str]) -> Intervals:
    """The added rows come last."""
    slots, count = round(DAY / rows.step), len(rows.labels)
    dates, day = np.unique(rows.start // DAY, return_inverse=True)
    if DAY % rows.step or count * slots * len(dates) > _MOST_CELLS:
        return rows
    slot, phase = (rows.start % DAY // rows.step).astype(np.intp), rows.start[0] % rows.step
    has = np.zeros((len(dates), count, slots), bool)
    has[day, rows.classes, slot] = True
    present = has.sum(axis=0)

    def usual(values: Floats | None) -> Floats:
        sums = (
            np.bincount(rows.classes * np.int64(slots) + slot, values, count * slots)
            if values is not None
            else 0
        )
        return sums / np.maximum(present, 1).ravel()

    arrivals, erlangs = usual(rows.arrivals), usual(rows.erlangs)
    work = usual(
        None if rows.holding is None or rows.arrivals is None else rows.holding * rows.arrivals
    )
    # Without counts, an erlang is taken as a call every three minutes.
    calls = (erlangs * rows.step / 180 if rows.arrivals is None else arrivals).reshape(count, slots)
    written = has.max(axis=1)
    amounts = rows.arrivals if rows.arrivals is not None else rows.erlangs
    assert amounts is not None
    writes_zeros = bool((amounts == 0).any())

    # A class that has no row all weekend is closed.
    # Classes that are never all there take turns, as agents do, or one is another under a new name.
    is_there = has.max(axis=2)
    take_turns = is_there.sum(axis=1).max() < 0.95 * is_there.any(axis=0).sum()
    is_open = is_there | (((dates + 3) % 7 < 5) & ~take_turns)[:, None]
    is_due = (
        (2 * present >= written.sum(axis=0))
        & (present > 0)
        & ((calls >= NEVER_IDLE) | writes_zeros)
    )
    days, classes, times = np.nonzero(~has & is_due & written[:, None] & is_open[:, :, None])
    cells = classes * slots + times
    if len(cells):
        notes.append(
            "Where a class usually has traffic, a missing row was given that class's mean of the other "
            f"days. There are {len(cells):,} such."
        )
    idle = np.count_nonzero(~has & written[:, None] & (present.max(axis=1) > 0)[:, None]) - len(
        cells
    )
    holding = work[cells] / np.maximum(arrivals[cells], 1e-300)
    filled = _with_more(
        rows,
        dates[days] * DAY + times * rows.step + phase,
        classes,
        [arrivals[cells], erlangs[cells], holding],
    )
    if (
        not writes_zeros
        and rows.arrivals is not None
        and ranks(amounts)[1] > 1
        and amounts.min() <= 2
    ):
        start = dates[:, None] * DAY + np.arange(slots) * rows.step + phase
        is_inside = (start > rows.start.min()) & (start < rows.start.max())
        empty = start[~written & is_inside & (calls.sum(axis=0) < NEVER_IDLE)]
        filled = _with_more(
            filled, empty, np.full(len(empty), rows.classes[0]), [np.zeros(len(empty))] * 3
        )
        idle += len(empty)
    if idle:
        notes.append(
            f"Where a class is usually quiet, a missing row counts as no traffic. There are {idle:,} such."
        )
    return filled
