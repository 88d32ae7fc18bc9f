"""Reading a file in which each row is a call, a flow or a session, or an event of one."""

from dataclasses import replace

import numpy as np

from models.declaration import quoted, refusal
from models.study import report_progress
from solvers.arrays import Floats
from traffic.layout import Layout
from traffic.observations import DAY, HOUR, Calls, Mask
from traffic.options import NO_COLUMN
from traffic.reading.apply.clock import Clock, between
from traffic.reading.apply.durations import (
    at_odds,
    read_durations,
    skip_bad_durations,
    spoken_durations,
)
from traffic.reading.apply.events import pair_events
from traffic.reading.apply.legs import merge_legs, skip_repeats
from traffic.reading.apply.rows import Rows, paired
from traffic.reading.cells.shapes import are_among, are_empty, groups_of
from traffic.reading.cells.times import Times
from traffic.reading.cells.zones import local_clock
from traffic.reading.files.sheet import Sheet

_TIMES_READ = 0.7
"""The share of the whole work that is done once the times are read."""


def _unrolled(clock: Floats, rows: Rows) -> Floats:
    """Times of day with no date are in order, and a step back starts the next day."""
    steps = np.diff(clock[rows.kept])
    if len(steps) > 20 and np.mean(steps < -HOUR / 2) > 0.02:
        raise refusal(
            "start_column",
            "The times have no date and are not in order, so it is not known how many days they cover.",
        )
    clock[rows.kept] += DAY * np.append(0, np.cumsum(steps < -4 * HOUR))
    return clock


def _increases(totals: Floats, clock: Floats, rows: Rows, key: str) -> Floats:
    """Turn a running total into each row's own part. After a reset, the total is that part."""
    order = np.flatnonzero(rows.kept & np.isfinite(totals))
    if len(order) and clock[order[0]] > clock[order[-1]]:
        order = order[::-1]
    rises = np.diff(totals[order], prepend=np.nan)
    seconds = np.full(len(totals), np.nan)
    seconds[order] = np.where(rises < 0, totals[order], rises)
    first = np.isin(np.arange(len(totals)), order[:1])
    rows.skip(first, "the running total has no row before", rows.sheet.column(key), excused=True)
    return seconds


class CallRows:
    """The start, the holding time and the class of every row. `finish` then leaves some out."""

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._layout = layout
        self._start = Clock.of(layout, "start")
        self._end = Clock.of(layout, "end")
        anchor = self._start or self._end
        if anchor is None:
            message = f"A start or an end is needed, so it cannot be {quoted(NO_COLUMN)}."
            raise refusal("start_column", message)
        self.anchor = anchor
        self.rows = Rows(sheet, sheet.column(anchor.time))
        self._waited: Floats | None = None
        self.abandoned = self._labelled_abandoned()
        self.start, span = self._read_times()
        report_progress(_TIMES_READ)
        self.seconds = self._read_seconds(span)
        self.rows.require_most()
        self.classes, self.labels = self.rows.classes(layout.columns("class"))
        if self.seconds is not None and (duration := layout.column("duration")):
            self.rows.skip_sums(self.seconds, None, sheet.column(duration))

    def _labelled_abandoned(self) -> Mask:
        outcome = self._layout.column("outcome")
        if outcome is None or not self._layout.abandoned:
            return np.zeros(len(self.rows.kept), bool)
        cells = self.rows.sheet.column(outcome).cells
        labels = self._layout.abandoned
        return are_empty(cells) if labels == [""] else are_among(cells, labels)

    def _span(self, start: Clock, end: Clock, times: Times, is_needed: bool) -> Floats:
        ends = end.usable_times(self.rows, "end") if is_needed else end.read(self.rows.sheet.column)
        self.rows.sheet.forget(end.time)
        finish = ends.clock - np.nan_to_num(ends.offset - times.offset)
        return between(start, end, times.clock, finish)

    def _from_answer(self, times: Times, span: Floats) -> Floats:
        """Take each call's wait off its span, if the layout says that the wait holds nothing."""
        key = self._layout.column("outcome")
        if not (key and self._layout.held_from_answer and key in self._layout.units):
            return span
        answer = replace(self.anchor, time=key, minute=None)
        answers = answer.read(self.rows.sheet.column).clock
        self._waited = np.where(
            self.abandoned, span, between(self.anchor, answer, times.clock, answers)
        )
        return span - self._waited

    def _read_times(self) -> tuple[Floats, Floats | None]:
        """Return each row's time, and the seconds from its start to its end if they are used."""
        rows = self.rows
        layout = self._layout
        column = rows.sheet.column(self.anchor.time)
        if layout.starts_at_answer:
            rows.skip(are_empty(column.cells), "the call was not answered", column, excused=True)
        times = self.anchor.usable_times(rows, "start" if self._start else "end")
        clock = local_clock(times, column, layout.time_zone, rows.notes)
        rows.require_most()
        rows.skip_strays(clock, column)
        has_duration = bool(layout.columns("duration"))
        span = None
        if self._start and self._end and (layout.end_corrects or not has_duration):
            span = self._span(self._start, self._end, times, is_needed=not has_duration)
            span = self._from_answer(times, span)
        rows.sheet.forget(self.anchor.time)
        if not (self.anchor.is_dated or self.anchor.dates):
            rows.require_most()
            clock = _unrolled(clock, rows)
        return clock, span

    def _read_durations(self, keys: list[str], span: Floats | None) -> Floats:
        rows = self.rows
        layout = self._layout
        seconds, is_empty = read_durations(rows, layout, keys)
        if not (layout.blank_is_zero or layout.no_talk == "abandoned"):
            seconds[is_empty] = np.nan
        # Such a call's talk time may be blank, or a mark such as -1.
        seconds[self.abandoned & ~(seconds >= 0)] = 0
        if layout.counters:
            seconds = _increases(seconds, self.start, rows, keys[0])
        if span is not None and (wrong := rows.kept & at_odds(seconds, span)).any():
            seconds[wrong] = span[wrong]
            rows.note(
                f"In {wrong.sum():,} rows the duration is at odds with the start and the end, which "
                f"were used instead. {rows.sheet.column(keys[0]).cite(wrong)}."
            )
        return seconds

    def _read_seconds(self, span: Floats | None) -> Floats | None:
        """A row whose time is its end is moved to its start."""
        layout = self._layout
        durations = layout.columns("duration")
        if layout.rows == "events" and not durations:
            seconds = self._paired_events()
            skip_bad_durations(self.rows, seconds, self.anchor.time)
            return seconds
        if layout.rows == "events":
            closes = self._events(layout.closes)
            self._skip_events(~closes, "the row that ends the call stands for it")
        if durations:
            seconds = self._read_durations(durations, span)
            skip_bad_durations(self.rows, seconds, durations[0])
            if self._start is None or layout.rows == "events":
                self.start = self.start - seconds
            return seconds
        if span is not None and self._end:
            skip_bad_durations(self.rows, span, self._end.time)
        return span

    def _events(self, wanted: list[str]) -> Mask:
        return are_among(self.rows.sheet.column(self._layout.columns("event")[0]).cells, wanted)

    def _skip_events(self, skipped: Mask, reason: str, excused: bool = True) -> None:
        column = self.rows.sheet.column(self._layout.columns("event")[0])
        self.rows.skip(skipped, reason, column, excused)

    def _paired_events(self) -> Floats:
        rows = self.rows
        layout = self._layout
        ids = np.zeros(len(rows.kept), np.intp)
        for key in layout.columns("call"):
            ids = paired(ids, groups_of(rows.sheet.column(key).cells)[0])
        opens = rows.kept & self._events(layout.opens)
        closes = rows.kept & self._events(layout.closes) & ~opens
        openings, closings = pair_events(ids, self.start, opens, closes, layout.ids_recur)
        seconds = np.full(len(ids), np.nan)
        seconds[openings] = self.start[closings] - self.start[openings]
        is_within = ~opens & ~closes
        is_within[closings] = True
        if not layout.ids_recur:
            is_within |= np.isin(ids, ids[openings]) & np.isnan(seconds)
        self._skip_events(is_within, "the row that begins the call stands for it")
        self._skip_events(closes, "no row begins the call", excused=False)
        self._skip_events(np.isnan(seconds), "no row ends the call", excused=False)
        return seconds

    def _waits(self, abandoned: Mask, seconds: Floats) -> Floats:
        if self._waited is not None:
            return self._waited
        waited = np.full(len(seconds), np.nan)
        if keys := self._layout.columns("wait"):
            waited, is_empty = read_durations(self.rows, self._layout, keys)
            waited[is_empty | (waited < 0)] = np.nan
        # All the time that an abandoned call lasted was spent waiting.
        return np.where(abandoned & (seconds > 0) & ~(waited > 0), seconds, waited)

    def _sentence(self, merged: bool) -> str:
        rows = self.rows
        layout = self._layout
        time = rows.names([self.anchor.time])
        durations = layout.columns("duration")
        if durations:
            busy = f"keeps a channel busy for {spoken_durations(rows, layout, durations)}"
        elif self._start and self._end:
            since = "" if self._waited is None else f"from {rows.names(layout.columns('outcome'))} "
            busy = f"keeps a channel busy {since}until {rows.names([self._end.time])}"
        else:
            busy = f"is taken to last {layout.holding_seconds or 0:g} s on average"
        if durations and layout.counters:
            busy += ", less the row before"
        call = rows.names(layout.columns("call"), " and ")
        if layout.rows == "events":
            event = rows.names(layout.columns("event"))
            opens, closes = (
                " or ".join(map(quoted, labels[:4])) for labels in (layout.opens, layout.closes)
            )
            if durations:
                return f"Each row with {closes} under {event} ends a call at {time}, which {busy}."
            return (
                f"Each row is an event at {time}. A call lasts from {opens} to {closes} under "
                f"{event}, for one {call}."
            )
        subject = f"The rows with one {call} are one call" if merged else "Each row is a call"
        return f"{subject}, which {'starts' if self._start else 'ends'} at {time} and {busy}."

    def finish(self, layout: Layout) -> tuple[Calls, str]:
        """Return the calls, and how they were read. `layout` now says which rows to leave out."""
        self._layout = layout
        rows = self.rows
        column = rows.sheet.column(self.anchor.time)
        seconds = np.zeros(len(self.start)) if self.seconds is None else self.seconds
        skip_repeats(rows, layout, column)
        merged = False
        if layout.columns("call") and layout.repeats != "keep" and layout.rows == "calls":
            classes = self.classes if layout.legs_by_class else None
            merged = merge_legs(rows, layout, self.start, seconds, classes)
        if layout.outliers == "drop":
            named = rows.sheet.column(layout.column("duration") or self.anchor.time)
            reason = "the call is far longer than nearly all others"
            rows.skip(rows.extremes(seconds, self.classes), reason, named, excused=True)
        abandoned = self.abandoned
        if layout.no_talk == "abandoned" and self.seconds is not None:
            abandoned = abandoned | (seconds == 0)
        kept = slice(None) if rows.kept.all() else rows.kept
        has_abandoned = abandoned[kept].any()
        calls = Calls(
            self.start[kept],
            self.classes[kept],
            self.labels,
            None if self.seconds is None else seconds[kept],
            abandoned[kept] if has_abandoned else None,
            self._waits(abandoned, seconds)[kept] if has_abandoned else None,
        )
        return calls, self._sentence(merged)
