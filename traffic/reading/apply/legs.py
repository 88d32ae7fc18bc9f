"""Rows that repeat a call, or are legs of one, count once."""

import re

import numpy as np

from solvers.arrays import Floats
from traffic.layout import Layout
from traffic.observations import Indices, Mask, ranks
from traffic.reading.apply.rows import Rows
from traffic.reading.cells.column import Column
from traffic.reading.cells.shapes import Cells, are_empty, groups_of

_GAP = 1.5
"""Legs this many seconds apart still belong together, since their times are rounded."""
_MOST_LEGS = 100
_DIGIT = re.compile(rb"[1-9]")
_BUCKETS = 2**22


def repeats_of(keys: Indices, kept: Mask) -> Mask:
    """Find the kept rows whose key an earlier one has."""
    repeated = np.zeros(len(keys), bool)
    ordered = keys[kept]
    ordered.sort()
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if len(twice):
        # Sorting with the rows' numbers is slow, so the keys' last bits pick the few that may repeat.
        is_suspect = np.zeros(_BUCKETS, bool)
        is_suspect[twice & (_BUCKETS - 1)] = True
        rows = np.flatnonzero(kept & is_suspect[keys & (_BUCKETS - 1)])
        rows = rows[np.argsort(keys[rows], kind="stable")]
        repeated[rows[1:][np.diff(keys[rows]) == 0]] = True
    return repeated


def repeats_within_files(rows: Rows) -> Mask:
    """Find the rows that are the same in every column as an earlier one of their own file."""
    hashes = rows.sheet.hashes
    origins = rows.sheet.origins
    if len(origins.file_names) > 1:
        hashes = hashes + origins.files(np.arange(len(hashes)))
    return repeats_of(hashes, rows.kept)


def skip_repeats(rows: Rows, layout: Layout, column: Column) -> None:
    """A row that another file has too is always a repeat, unless the layout keeps them."""
    is_merging = layout.repeats == "merge" or bool(layout.columns("call"))
    if layout.repeats == "keep" or not (is_merging or len(rows.sheet.files) > 1):
        return
    repeated = repeats_of(rows.sheet.hashes, rows.kept)
    if not is_merging:
        repeated &= ~repeats_within_files(rows)
    rows.skip(repeated, "an earlier row is the same in every column", column, excused=True)


def _linked(calls: Indices, count: int, ids: Cells, partners: Cells, prefix: str) -> Indices:
    """A row that names another's call as its partner belongs to the same one."""
    rows = np.flatnonzero(np.strings.startswith(partners, prefix.encode()) & ~are_empty(partners))
    if not len(rows):
        return calls
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # The two halves of one of Asterisk's local channels differ only in their last digit.
    known = dict(zip(np.strings.replace(ids, b";2", b";1").tolist(), calls.tolist(), strict=True))
    others = np.array([known.get(name, -1) for name in partners[rows].tolist()])
    pairs = calls[rows][others >= 0], others[others >= 0]
    graph = coo_array((np.ones(len(pairs[0])), pairs), shape=(count, count))
    return connected_components(graph, directed=False)[1][calls]


def _are_placeholders(ids: Cells, groups: Indices) -> Mask:
    """Find ids such as "unknown", which too many rows share or which are words among numbers."""
    sizes = np.bincount(groups)
    examples = np.zeros(len(sizes), np.int32)
    examples[groups] = np.arange(len(groups), dtype=np.int32)
    is_placeholder = sizes > _MOST_LEGS
    lone = ids[examples[sizes == 1][:20]].tolist()
    if lone and all(map(_DIGIT.search, lone)):
        shared = np.flatnonzero(sizes > 1)
        are_words = [not _DIGIT.search(text) for text in ids[examples[shared]].tolist()]
        is_placeholder[shared] |= np.array(are_words, bool)
    return is_placeholder[groups]


def _calls(rows: Rows, layout: Layout) -> Indices:
    ids = rows.sheet.column(layout.columns("call")[0]).cells
    own, count = groups_of(ids)
    calls = own
    if partner := layout.column("partner"):
        calls = _linked(calls, count, ids, rows.sheet.column(partner).cells, layout.partner_prefix)
    nameless = are_empty(ids) | (ids == b"0") | _are_placeholders(ids, own)
    return np.where(nameless, count + np.arange(len(ids)), calls)


def _one_after_another(call: Indices, start: Floats, seconds: Floats) -> Floats:
    """Move each leg that gives its call's start to the end of the leg before it."""
    is_next = np.append(False, (np.diff(call) == 0) & (np.diff(start) == 0))
    first_leg = np.maximum.accumulate(np.where(is_next, 0, np.arange(len(call))))
    before = np.cumsum(seconds) - seconds
    return start + before - before[first_leg]


def merge_legs(
    rows: Rows, layout: Layout, starts: Floats, durations: Floats, classes: Indices | None
) -> bool:
    """Make one call of legs that overlap or touch, and tell whether there were any.

    The longest leg stands for the call, and is changed in place. With `classes`, legs are merged
    only within each class.
    """
    calls = _calls(rows, layout)
    if classes is not None:
        calls = calls * (int(classes.max()) + 1) + classes
    later = repeats_of(calls, rows.kept)
    if not later.any():
        return False
    legs = np.flatnonzero(rows.kept & np.isin(calls, calls[later]))
    legs = legs[np.lexsort((starts[legs], calls[legs]))]
    call = ranks(calls[legs])[0]
    start = starts[legs]
    seconds = durations[legs]
    if layout.legs_share_start:
        start = _one_after_another(call, start, seconds)
    # Each call gets a stretch of the axis to itself, so that one running maximum serves all.
    first = start[np.flatnonzero(np.append(True, np.diff(call)))][call]
    ends = start - first + seconds
    shift = call * (np.ceil(ends.max()) + 10)
    reached = np.maximum.accumulate(ends + shift)
    opens = np.flatnonzero(np.append(True, (start - first + shift)[1:] > reached[:-1] + _GAP))
    piece = np.searchsorted(opens, np.arange(len(legs)), "right") - 1
    longest = np.lexsort((-seconds, piece))[opens]
    durations[legs[longest]] = np.maximum.reduceat(start + seconds, opens) - start[opens]
    starts[legs[longest]] = start[opens]
    merged = np.zeros(len(calls), bool)
    merged[np.delete(legs, longest)] = True
    column = rows.sheet.column(layout.columns("call")[0])
    rows.skip(
        merged, "the row is a leg of a call that another row stands for", column, excused=True
    )
    return bool(merged.any())
