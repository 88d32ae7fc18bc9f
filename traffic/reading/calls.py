"""Reading a file in which each row is a call, a flow or a session."""

from dataclasses import dataclass, field

import numpy as np

from models.declaration import quoted, refusal
from models.study import report_progress
from solvers.arrays import Floats
from traffic.observations import DAY, HOUR, Calls
from traffic.options import NO_COLUMN, UNIT_SECONDS, NeedsChoice, TrafficOptions
from traffic.reading import names
from traffic.reading.durations import Durations, agree, skip_bad_durations
from traffic.reading.exports import places_of
from traffic.reading.fields import Field, Fields, are_empty, joined
from traffic.reading.holding import MATERIAL, Stretches
from traffic.reading.legs import Legs, call_field, partner_field
from traffic.reading.moments import Moment, Moments, between
from traffic.reading.rows import Rows
from traffic.reading.zones import local_clock


@dataclass
class _Layout:
    start: Moment | None
    end: Moment | None = None
    parts: list[Field] = field(default_factory=list)
    """Their sum is the holding time. Without any it runs to the end, or else is not in the file."""


def _span(start: Moment, end: Moment) -> Floats:
    return between(start, end, start.sample, end.sample)


class _Chooser:
    def __init__(self, fields: Fields, moments: Moments, durations: Durations) -> None:
        self._fields, self._moments, self._durations = fields, moments, durations
        timing = {each for moment in moments.all for each in moment.fields}
        self._amounts = [each for each in fields.free() if each.is_amount and each not in timing]

    def _pairs(self, duration: Field) -> list[tuple[Moment, Moment]]:
        """The starts and ends that this duration lies between."""
        every = self._moments.all[:12]
        return [
            (start, end)
            for start in every
            for end in every
            if end is not start and self._durations.matches(duration, _span(start, end))
        ]

    def _known(self) -> _Layout | None:
        fields, export = self._fields, self._fields.export
        if export is None:
            return None

        def columns(wanted: str) -> list[Field]:
            return [fields.all[place] for place in places_of(wanted, fields.sheet.names)]

        start, end = (
            next(
                map(self._moments.of, fields.given(role) if fields.is_set(role) else columns(own)),
                None,
            )
            for role, own in (("start", export.start), ("end", export.end))
        )
        parts = fields.given("duration")
        if not fields.is_set("duration") and not (fields.given("end") and start):
            parts = columns(export.durations)
        if not (parts or (start and end)):
            return None
        if parts == columns("billsec") != [] and not fields.is_set("start"):
            start = next(map(self._moments.of, columns("answer answer_stamp")), start)
        return _Layout(start, end, parts)

    def _start_and_end(self) -> tuple[Moment | None, Moment | None]:
        fields, moments = self._fields, self._moments
        starts, ends = moments.named("start"), moments.named("end")
        if len(starts) != 1 and not fields.is_set("start"):
            # A duration shows which times it lies between. Of several, the whole call is the longest.
            wanted = fields.given("duration") or [
                each for each in self._amounts if each.stretch or not starts
            ]
            pairs = [pair for each in wanted[:30] for pair in self._pairs(each)]
            if pairs and (len({end for _, end in pairs}) == 1 or fields.given("duration")):
                first = min(
                    pairs, key=lambda pair: np.nanmedian(pair[0].sample - pairs[0][0].sample)
                )
                last = max(
                    pairs, key=lambda pair: np.nanmedian(pair[1].sample - pairs[0][1].sample)
                )
                return first[0], (
                    ends[0] if len(ends) == 1 else None if fields.is_set("end") else last[1]
                )
            if pairs:
                stages = [each for each in wanted[:30] if self._pairs(each)]
                message = "Each call has several stages. Choose the one that keeps a channel busy."
                raise fields.ask("duration", message, [*([each] for each in stages), stages])
            starts = starts or ([] if ends else moments.all)
        start = fields.one_of("start", [each.field for each in starts], "the start time")
        end = fields.one_of("end", [each.field for each in ends], "the end time")
        return start and moments.of(start), end and moments.of(end)  # type: ignore[return-value]

    def _against_span(self, parts: list[Field], start: Moment, end: Moment) -> list[Field]:
        """The parts if the start and the end bear them out. None, if those give the whole call."""
        span, durations = _span(start, end), self._durations
        in_call = [each for each in parts if each.stretch != "wrap"]
        if len(in_call) == 1 and durations.matches(in_call[0], span):
            return parts
        answers = [each for each in self._moments.all if each not in (start, end)]
        if len(parts) == 1 and any(
            durations.matches(parts[0], _span(each, end)) for each in answers
        ):
            return []
        held = durations.sample(*in_call)
        both = np.isfinite(held + span) & (span >= 0)
        if not both.any() or not held[both].any() or agree(held, span):
            return parts
        ratio = span[both].sum() / held[both].sum()
        if abs(ratio - 1) < MATERIAL:
            return parts
        waits = [each for each in self._amounts if each.stretch == "wait"]
        if waits and agree(durations.sample(*in_call, *waits), span):
            return parts
        if not 1 / 20 < ratio < 20:
            if self._fields.options.duration_unit:
                return parts
            raise durations.ask_unit(
                f"{in_call[0].sample.cite(both & (held > 0))}, but its start and end are "
                f"{span[both & (held > 0)][0]:g} seconds apart.",
                float(held[both].mean()) / UNIT_SECONDS[durations.unit(parts[0]) or "seconds"],
            )
        raise self._fields.ask(
            "duration",
            f"{joined(parts)} is not the time from {start.field} to {end.field}, which is {ratio:.3g} "
            "times as long. Choose what keeps a channel busy.",
            [parts],
            f"The time from {start.field.name} to {end.field.name}",
        )

    def _ask_for_duration(self, start: Moment | None) -> None:
        """Nothing is named as a holding time. With none of these columns, the rows are arrivals."""
        fields = self._fields
        stamps = [each.field for each in self._moments.all if each is not start]
        amounts = [
            each
            for each in self._amounts
            if each.stretch
            or (names.is_amount(each.name) and each.rank("call") is None and _varies(each))
        ]
        message = "The header names no duration or end. Choose the column with {}, if there is one."
        is_spared = fields.options.holding_seconds and not any(each.stretch for each in amounts)
        if amounts and not fields.is_set("duration") and not is_spared:
            raise fields.ask(
                "duration",
                message.format("the duration"),
                ([each] for each in amounts),
                "None of these",
            )
        if start and stamps and not fields.is_set("end") and not fields.options.holding_seconds:
            raise fields.ask(
                "end", message.format("the end time"), ([each] for each in stamps), "None of these"
            )

    def layout(self) -> _Layout:
        fields = self._fields
        if known := self._known():
            return known
        start, end = self._start_and_end()
        span = _span(start, end) if start and end else None
        if fields.is_set("duration") or (fields.given("end") and start):
            parts = fields.given("duration")
            if span is not None and len(parts) == 1:
                self._durations.matches(parts[0], span)
        else:
            parts = Stretches(fields, self._durations, self._amounts).parts(span)
            if parts and start and end:
                parts = self._against_span(parts, start, end)
        if not parts and not (start and end):
            self._ask_for_duration(start)
        return _Layout(start, end, parts)


def _varies(column: Field) -> bool:
    """As durations do, and as serial numbers and phone numbers do not."""
    values = np.fmin(column.numbers, column.spelt_seconds)
    values = values[np.isfinite(values)]
    is_serial = len(values) > 5 and (np.diff(values) > 0).mean() > 0.95
    return not is_serial and (
        len(values) < 6 or values.std() > 0.05 * values.mean() or not values.std()
    )


def _unrolled(clock: Floats, rows: Rows) -> Floats:
    """Times of day with no date are in order, and a step back starts the next day."""
    steps = np.diff(clock[rows.kept])
    if np.mean(steps < -HOUR / 2) > 0.02 and len(steps) > 20:
        raise refusal(
            "start_column",
            "The times have no date and are not in order, so it is not known how many days they cover.",
        )
    clock[rows.kept] += DAY * np.append(0, np.cumsum(steps < -4 * HOUR))
    return clock


def _start_and_seconds(
    layout: _Layout, rows: Rows, durations: Durations
) -> tuple[Floats, Floats | None]:
    anchor = layout.start or layout.end
    assert anchor is not None
    column, seconds = rows.sheet.column(anchor.field.place), None
    if names.compact(column.name) in ("answer", "answerstamp"):
        rows.skip(are_empty(column.cells), "the call was not answered", column, excused=True)
    times = anchor.usable_times(rows, "start" if layout.start else "end")
    start = local_clock(times, column, rows.options.time_zone, rows.notes)
    rows.require_most()
    rows.skip_strays(start, column)
    if not layout.parts and layout.start and layout.end:
        ends = layout.end.usable_times(rows, "end")
        finish = ends.clock - np.nan_to_num(ends.offset - times.offset)
        seconds = between(layout.start, layout.end, times.clock, finish)
        skip_bad_durations(rows, seconds, layout.end.field)
    del times
    rows.sheet.forget(anchor.field.place)
    report_progress(0.7)
    if layout.parts:
        seconds = durations.read(rows, layout.parts)
        skip_bad_durations(rows, seconds, layout.parts[0])
    rows.require_most()
    if not (anchor.is_dated or anchor.dates):
        start = _unrolled(start, rows)
    if seconds is not None and not layout.start:
        start = start - seconds
    return start, seconds


def _class_fields(fields: Fields) -> list[Field]:
    if fields.is_set("class"):
        return fields.given("class")
    named = fields.best("class", fields.free())
    if len(named) > 1 and named[0].rank("class"):
        # Names such as "type" and "queue" are weak hints, and no class changes the whole load.
        return [each for each in named if names.has_own_channels(each.name)][:1] or named[:1]
    return list(filter(None, [fields.one_of("class", named, "the class or cell", "No classes")]))


def _sentence(
    layout: _Layout, durations: Durations, fields: Fields, merged_by: Field | None
) -> str:
    anchor = (layout.start or layout.end or Moment(fields.all[0])).field
    row = f"The rows with one {merged_by} are one call" if merged_by else "Each row is a call"
    when = f"{'starts' if layout.start else 'ends'} at {anchor}"
    if layout.parts:
        busy = f"keeps a channel busy for {durations.spoken(layout.parts)}"
    elif layout.start and layout.end:
        busy = f"keeps a channel busy until {layout.end.field}"
    else:
        busy = f"is taken to last {fields.options.holding_seconds:g} s on average"
    return f"{row}, which {when} and {busy}."


def read_calls(fields: Fields, moments: Moments) -> tuple[Calls, Rows, str, bool]:
    """With the account of its rows, how it was read, and whether it has dates."""
    sheet, durations = fields.sheet, Durations(fields)
    layout = _Chooser(fields, moments, durations).layout()
    anchor = layout.start or layout.end
    if anchor is None:
        raise refusal(
            "start_column", f"A start or an end is needed, so it cannot be {quoted(NO_COLUMN)}."
        )
    is_lasting = bool(layout.parts or (layout.start and layout.end))
    steps = np.diff(anchor.sample[np.isfinite(anchor.sample)])
    is_even = len(steps) > 10 and steps[0] >= 60 and np.mean(steps == steps[0]) > 0.9
    if is_even and not (is_lasting or fields.options.rows):
        raise TrafficOptions.asking(
            "rows",
            f"The times in {anchor.field} are {steps[0] / 60:g} minutes apart, as those of intervals "
            "are, but no column holds their traffic. Is each row one call?",
        )
    if not is_lasting and fields.options.holding_seconds is None:
        raise NeedsChoice(
            "holding_seconds",
            f"Each row is an arrival at {anchor.field}, but nothing says how long it stays. Give the "
            "mean holding time in seconds.",
        )
    fields.take("start", layout.start.fields if layout.start else [])
    if layout.end and not (layout.start and layout.parts):
        fields.take("end", [each for each in layout.end.fields if each not in fields.roles])
    fields.take("duration", layout.parts)
    fields.take("class", by_class := _class_fields(fields))
    call = call_field(fields) if fields.options.repeats != "keep" else None
    sheet.load(each.place for each in (*fields.roles, call, call and partner_field(fields)) if each)

    rows = Rows(sheet, fields.options, sheet.column(anchor.field.place))
    start, seconds = _start_and_seconds(layout, rows, durations)
    classes, labels = rows.classes(tuple(each.place for each in by_class))
    legs = Legs(
        rows, fields, start, np.zeros(len(start)) if seconds is None else seconds, anchor.field
    )
    if layout.parts:
        rows.skip_sums(legs.seconds, None, sheet.column(layout.parts[0].place))
    legs.skip_repeats(has_ids=call is not None)
    is_apart = fields.is_set("class") or any(names.has_own_channels(each.name) for each in by_class)
    merged = legs.merge(call, classes if is_apart else None) if call else 0
    fields.take("call", [call] * bool(merged))
    if fields.export:
        is_own = not fields.is_set("duration")
        rows.note(
            f"This is an export of {fields.export.name}. {fields.export.note * is_own}".strip()
        )
    kept = slice(None) if rows.kept.all() else rows.kept
    calls = Calls(start[kept], classes[kept], labels, None if seconds is None else seconds[kept])
    return (
        calls,
        rows,
        _sentence(layout, durations, fields, call if merged else None),
        anchor.is_dated,
    )
