"""Pairing the row at which a call begins with the row at which it ends."""

import numpy as np

from solvers.arrays import Floats
from traffic.observations import Indices, Mask


def in_turn(ids: Indices, clock: Floats, chosen: Mask) -> Indices:
    """Sort the chosen rows by id and time. Rows of one time keep the order in which they happened."""
    rows = np.flatnonzero(chosen)
    if len(rows) and clock[rows[0]] > clock[rows[-1]]:
        rows = rows[::-1]
    return rows[np.lexsort((clock[rows], ids[rows]))]


def pair_events(
    ids: Indices, clock: Floats, opens: Mask, closes: Mask, ids_recur: bool
) -> tuple[Indices, Indices]:
    """Return the opening row and the closing row of each call.

    A call may open twice, as with a second INVITE, and then the first row counts. Where ids recur,
    a second opening means that the first one's end is missing, so the last row counts.
    """
    rows = in_turn(ids, clock, opens | closes)
    if not len(rows):
        return rows, rows
    is_opening = opens[rows]
    follows_opening = np.append(False, is_opening[:-1] & (np.diff(ids[rows]) == 0))
    closings = np.flatnonzero(~is_opening & follows_opening)
    first_of_run = np.maximum.accumulate(np.where(follows_opening, 0, np.arange(len(rows))))
    openings = closings - 1 if ids_recur else first_of_run[closings]
    return rows[openings], rows[closings]
