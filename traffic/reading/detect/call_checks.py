"""What only all the calls of a file can show: repeats, slips, and groups that are single lines."""

import re

import numpy as np

from solvers.arrays import Floats
from traffic.observations import Indices, Mask
from traffic.options import TrafficOptions
from traffic.reading.apply.calls import CallRows
from traffic.reading.apply.legs import repeats_within_files
from traffic.reading.apply.rows import Rows
from traffic.reading.cells.column import Column
from traffic.reading.cells.shapes import words
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import kind_of_traffic
from traffic.reading.detect.groups import ask_for_groups

_MUCH_OF_THE_LOAD = {"calls": 1 / 3, "sessions": 0.6, "flows": 1.0}
"""The share that extreme rows may carry. Sessions and flows have heavy tails."""
_COMPARED_CALLS = 20_000
_LEAST_LINES = 4
_LEAST_EXPECTED_OVERLAPS = 30


def ask_about_extremes(
    draft: Draft, rows: Rows, amounts: Floats, classes: Indices, column: Column
) -> None:
    if draft.given.outliers:
        return
    extreme = rows.extremes(amounts, classes)
    if not extreme.any():
        return
    kind = "calls" if draft.layout.rows == "intervals" else kind_of_traffic(draft)
    share = amounts[extreme].sum() / amounts.sum(where=rows.kept)
    if share > _MUCH_OF_THE_LOAD[kind]:
        count = "1 row carries" if extreme.sum() == 1 else f"{extreme.sum():,} rows carry"
        raise TrafficOptions.asking(
            "outliers",
            f"{column.cite(extreme)}. Of {rows.kept.sum():,}, {count} {share:.0%} of all traffic, "
            "as a slip of the unit or a stuck channel would. Are they real?",
        )


def _is_beyond_chance(trial: CallRows, repeated: Mask) -> bool:
    """Two calls may start in the same second and last as long, the more so the busier it is."""
    kept = trial.rows.kept
    together = np.unique(trial.start[kept], return_counts=True)[1].astype(float)
    as_long = 1.0
    if trial.seconds is not None:
        shares = np.unique(trial.seconds[kept], return_counts=True)[1] / kept.sum()
        as_long = float(shares @ shares)
    expected = float(together @ (together - 1) / 2 * as_long)
    return bool(repeated.sum() > 1.5 * expected + 4 * np.sqrt(expected))


def _has_unique_column(draft: Draft, repeated: Mask) -> bool:
    """A column that differs in all rows but the repeats is a record's number."""
    lines = draft.all[0].sample.origins.lines
    near = slice(2 * len(lines))
    first = ~np.isin(lines, draft.sheet.origins.lines[near][repeated[near]])
    distinct = (len(np.unique(field.sample.cells[first])) for field in draft.free())
    return first.sum() > 20 and any(count > 0.99 * first.sum() for count in distinct)


def _settle_repeats(draft: Draft, trial: CallRows) -> None:
    """Without an id, rows that are the same in every column may still be different calls."""
    if draft.given.repeats or draft.chosen("call"):
        return
    repeated = repeats_within_files(trial.rows)
    if not repeated.any():
        return
    if _has_unique_column(draft, repeated):
        draft.decide(repeats="merge")
    elif repeated.sum() > 0.01 * trial.rows.kept.sum() and _is_beyond_chance(trial, repeated):
        line = draft.sheet.origins.cite(int(repeated.argmax()))
        raise TrafficOptions.asking(
            "repeats",
            f"{repeated.sum():,} rows are the same as an earlier one in every column, such as "
            f"line {line}. Are they the same calls?",
        )


def _overlaps(start: Floats, end: Floats) -> int:
    """Count the pairs of calls that are in progress together."""
    ended = np.searchsorted(np.sort(end), np.sort(start), "right")
    return int(np.maximum(np.arange(len(start)) - ended, 0).sum())


def ask_about_single_lines(draft: Draft, trial: CallRows) -> None:
    """A column called "Trunk" may number the lines of one group. Their calls then never overlap."""
    classes = draft.chosen("class")
    is_trunk = classes and re.search(r"trunk(?! ?gr)", words(classes[0].name))
    if not is_trunk or trial.seconds is None or len(trial.labels) < _LEAST_LINES:
        return
    rows = np.flatnonzero(trial.rows.kept[:_COMPARED_CALLS] & (trial.seconds[:_COMPARED_CALLS] > 2))
    if not len(rows):
        return
    start = trial.start[rows] - trial.start[rows].min()
    end = start + trial.seconds[rows] - 2
    shares = np.bincount(trial.classes[rows]) / len(rows)
    expected = _overlaps(start, end) * float(shares @ shares)
    apart = trial.classes[rows] * (end.max() + 1)
    if (
        expected > _LEAST_EXPECTED_OVERLAPS
        and _overlaps(start + apart, end + apart) < expected / 50
    ):
        doubt = f"The calls of one {classes[0]} never overlap, so each may be a single line."
        raise ask_for_groups(draft, doubt, [classes])


def check_calls(draft: Draft, trial: CallRows) -> None:
    _settle_repeats(draft, trial)
    # A duration that its end bears out is no slip.
    is_doubtful = not draft.layout.end_corrects
    if trial.seconds is not None and is_doubtful:
        key = draft.layout.column("duration") or draft.layout.column("end") or trial.anchor.time
        ask_about_extremes(draft, trial.rows, trial.seconds, trial.classes, draft.sheet.column(key))
