"""Which columns give the start, the holding time and the id of each call."""

import re
from dataclasses import dataclass, field

import numpy as np

from traffic.layout import Role
from traffic.options import UNIT_SECONDS, TrafficOptions
from traffic.reading.apply.durations import at_odds
from traffic.reading.cells.shapes import compact
from traffic.reading.detect import names
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import (
    BELIEVABLE_SECONDS,
    agree,
    ask_unit,
    falls,
    grows,
    in_seconds,
    kind_of_traffic,
    matches,
    unit_of,
)
from traffic.reading.detect.events import take_events
from traffic.reading.detect.exports import places_of
from traffic.reading.detect.fields import Field, joined
from traffic.reading.detect.holding import MATERIAL, Stretches
from traffic.reading.detect.moments import Moment, Moments

_ANSWER = ["answer", "answerstamp"]
_CHANNEL = re.compile(rb".*-[0-9a-f]{8}(;\d)?")
_WITHIN_CALL = re.compile("answer|connect|ring|alert|updat|modif|creat|insert|logged ?at|queue")
_LEAST_UNNAMED_SECONDS = 30
"""A shorter mean under no name may be the ringing."""
_MOST_MOMENTS = 12
_MOST_AMOUNTS = 30
_ALWAYS_RISING = 0.85


@dataclass
class _Timing:
    start: Moment | None
    end: Moment | None = None
    parts: list[Field] = field(default_factory=list)
    """Their sum is the holding time. Without any it runs to the end, or else is not in the file."""

    @property
    def is_lasting(self) -> bool:
        return bool(self.parts or (self.start and self.end))


def _varies(column: Field) -> bool:
    """Durations do, and serial numbers and phone numbers do not."""
    values = column.amounts[np.isfinite(column.amounts)]
    is_serial = len(values) > 5 and (np.diff(values) > 0).mean() > 0.95
    is_spread = len(values) < 6 or values.std() > 0.05 * values.mean() or not values.std()
    return not is_serial and bool(is_spread)


def _looks_like_durations(column: Field) -> bool:
    """Holding times have a believable mean, and most are below it. No switch pads a mere number."""
    values = column.amounts[np.isfinite(column.amounts)]
    if column.traffic_unit or len(values) < 6:
        return False
    is_believable = _LEAST_UNNAMED_SECONDS <= values.mean() <= BELIEVABLE_SECONDS["calls"][1]
    return bool(is_believable and (column.is_spelt or np.median(values) < 0.9 * values.mean()))


def _export_columns(draft: Draft, role: Role) -> list[Field]:
    wanted = draft.export.layout.columns(role) if draft.export else []
    return [draft.all[place] for place in places_of(wanted, draft.sheet.names)]


class _Chooser:
    def __init__(self, draft: Draft, moments: Moments) -> None:
        self._draft = draft
        self._moments = moments
        timing = moments.fields
        amounts = [column for column in draft.free() if column.is_amount and column not in timing]
        # A running total is no holding time, if the file has another.
        clock = moments.all[0].sample
        amounts = [column for column in amounts if not falls(column, clock)]
        totals = [column for column in amounts if column.stretch and grows(column, clock)]
        whole_calls = ("whole", "talk", "handle", "billed")
        has_other = any(column.stretch in whole_calls for column in set(amounts) - set(totals))
        self._amounts = [column for column in amounts if not (has_other and column in totals)]

    def _pairs(self, duration: Field) -> list[tuple[Moment, Moment]]:
        """List the starts and ends that this duration lies between."""
        every = self._moments.all[:_MOST_MOMENTS]
        return [
            (start, end)
            for start in every
            for end in every
            if end is not start and matches(self._draft, duration, start.until(end))
        ]

    def _of_export(self) -> _Timing | None:
        draft = self._draft
        if draft.export is None:
            return None

        def moment(role: Role) -> Moment | None:
            columns = draft.chosen(role) if draft.is_set(role) else _export_columns(draft, role)
            return self._moments.of(columns[0]) if columns else None

        timing = _Timing(moment("start"), moment("end"), draft.chosen("duration"))
        if not draft.is_set("duration") and not (draft.chosen("end") and timing.start):
            timing.parts = _export_columns(draft, "duration")
        is_billed_time = [compact(part.name) for part in timing.parts] == ["billsec"]
        answers = places_of(_ANSWER, draft.sheet.names)
        if is_billed_time and answers and not draft.is_set("start"):
            timing.start = self._moments.of(draft.all[answers[0]])
        ends = self._moments.named("end")
        if timing.start and len(timing.parts) == len(ends) == 1:
            # Reading the end takes time, so it is used only where the first rows show slips.
            span = timing.start.until(ends[0])
            has_slips = at_odds(in_seconds(draft, *timing.parts), span).any()
            if has_slips and matches(draft, timing.parts[0], span):
                timing.end = ends[0]
                draft.decide(end_corrects=True)
        return timing if timing.is_lasting else None

    def _around_a_duration(self, has_starts: bool, ends: list[Moment]) -> _Timing | None:
        """A duration shows which times it lies between. Of several, the whole call is the longest."""
        draft = self._draft
        unnamed_too = [column for column in self._amounts if column.stretch or not has_starts]
        wanted = (draft.chosen("duration") or unnamed_too)[:_MOST_AMOUNTS]
        pairs = [pair for duration in wanted for pair in self._pairs(duration)]
        if not pairs:
            return None
        if len({end for _, end in pairs}) > 1 and not draft.chosen("duration"):
            stages = list(filter(self._pairs, wanted))
            message = "Each call has several stages. Choose the one that keeps a channel busy."
            raise draft.ask("duration", message, [*([stage] for stage in stages), stages])
        some = pairs[0][0].sample
        first = min((start for start, _ in pairs), key=lambda own: np.nanmedian(own.sample - some))
        last = max((end for _, end in pairs), key=lambda own: np.nanmedian(own.sample - some))
        if len(ends) == 1:
            return _Timing(first, ends[0])
        return _Timing(first, None if draft.is_set("end") else last)

    def _earliest_and_latest(self, starts: list[Moment]) -> _Timing | None:
        """With no duration in sight, times that always come in one order are the start and the end."""
        draft = self._draft
        every = self._moments.all[:_MOST_MOMENTS]
        has_duration = any(own.stretch or _looks_like_durations(own) for own in self._amounts)
        if has_duration or len(every) < 2 or draft.is_set("end") or draft.given.holding_seconds:
            return None
        if draft.chosen("duration") or not all(np.isfinite(own.sample).any() for own in every):
            return None
        every = sorted(every, key=lambda own: np.nanmedian(own.sample))
        first = every[0]
        last = every[-1]
        span = first.until(last)
        span = span[np.isfinite(span)]
        if len(span) < 6 or span.min() < 0 or _WITHIN_CALL.search(last.field.name.lower()):
            return None
        longest = max(BELIEVABLE_SECONDS[kind][1] for kind in ("calls", kind_of_traffic(draft)))
        is_believable = _LEAST_UNNAMED_SECONDS <= span.mean() <= longest
        is_start = not starts or first in starts
        return _Timing(first, last) if is_believable and is_start and span.std() > 1 else None

    def _start_and_end(self) -> _Timing:
        draft = self._draft
        moments = self._moments
        starts = moments.named("start")
        ends = moments.named("end")
        is_open = len(starts) != 1 and not draft.is_set("start")
        if is_open and (timing := self._around_a_duration(bool(starts), ends)):
            return timing
        if not ends and (timing := self._earliest_and_latest(starts)):
            return timing
        if is_open and not starts and not ends:
            starts = moments.all
        start = draft.one_of("start", [moment.field for moment in starts], "the start time")
        end = draft.one_of("end", [moment.field for moment in ends], "the end time")
        return _Timing(moments.of(start) if start else None, moments.of(end) if end else None)

    def _against_span(self, parts: list[Field], start: Moment, end: Moment) -> list[Field]:
        """Return the parts if the start and the end bear them out, or none if those give the whole."""
        draft = self._draft
        span = start.until(end)
        in_call = [part for part in parts if part.stretch != "wrap"]
        if len(in_call) == 1 and matches(draft, in_call[0], span):
            return parts
        answers = [moment for moment in self._moments.all if moment not in (start, end)]
        if len(parts) == 1 and any(matches(draft, parts[0], own.until(end)) for own in answers):
            return []
        held = in_seconds(draft, *in_call)
        both = np.isfinite(held + span) & (span >= 0)
        if not held[both].any() or agree(held, span):
            return parts
        ratio = span[both].sum() / held[both].sum()
        waits = [column for column in self._amounts if column.stretch == "wait"]
        if abs(ratio - 1) < MATERIAL or (
            waits and agree(in_seconds(draft, *in_call, *waits), span)
        ):
            return parts
        if 1 / 20 < ratio < 20:
            raise draft.ask(
                "duration",
                f"{joined(parts)} is not the time from {start.field} to {end.field}, which is "
                f"{ratio:.3g} times as long. Choose what keeps a channel busy.",
                [parts],
                f"The time from {start.field.name} to {end.field.name}",
            )
        if draft.given.duration_unit:
            return parts
        telling = both & (held > 0)
        raise ask_unit(
            f"{in_call[0].sample.cite(telling)}, but its start and end are {span[telling][0]:g} "
            "seconds apart.",
            float(held[both].mean()) / UNIT_SECONDS[unit_of(draft, parts[0]) or "seconds"],
        )

    def _unnamed_duration(self, start: Moment | None) -> list[Field]:
        """Nothing is named as a holding time. With none of these columns, the rows are arrivals."""
        draft = self._draft
        amounts = [
            column
            for column in self._amounts
            if column.stretch
            or (names.is_amount(column.name) and column.rank("call") is None and _varies(column))
        ]
        stamps = [moment.field for moment in self._moments.all if moment is not start]
        message = "The header names no duration or end. Choose the column with {}, if there is one."
        is_spared = draft.given.holding_seconds and not any(column.stretch for column in amounts)
        if amounts and not draft.is_set("duration") and not is_spared:
            likely = list(filter(_looks_like_durations, amounts))
            is_plain = len(likely) == 1 and likely[0].is_spelt and not names.stretch(likely[0].name)
            if is_plain and not stamps:
                return likely
            choices = ([column] for column in amounts)
            raise draft.ask("duration", message.format("the duration"), choices, "None of these")
        if start and stamps and not draft.is_set("end") and not draft.given.holding_seconds:
            choices = ([stamp] for stamp in stamps)
            raise draft.ask("end", message.format("the end time"), choices, "None of these")
        return []

    def timing(self) -> _Timing:
        draft = self._draft
        if known := self._of_export():
            return known
        timing = self._start_and_end()
        start = timing.start
        end = timing.end
        if start and not end and take_events(draft, start, self._amounts, self._moments.fields):
            return _Timing(start, None, draft.chosen("duration"))
        span = start.until(end) if start and end else None
        if draft.is_set("duration") or (draft.chosen("end") and start):
            timing.parts = draft.chosen("duration")
        else:
            timing.parts = Stretches(draft, self._amounts).parts(span)
            if timing.parts and start and end:
                timing.parts = self._against_span(timing.parts, start, end)
        if span is not None and len(timing.parts) == 1:
            draft.decide(end_corrects=matches(draft, timing.parts[0], span))
        if not timing.is_lasting:
            timing.parts = self._unnamed_duration(start)
        return timing


def _call_id(draft: Draft) -> Field | None:
    """Find the column that tells the rows of one call from those of another."""
    named = _export_columns(draft, "call") if draft.export else draft.best("call", draft.free())
    for column in named:
        # Only with its serial number does the name of a channel belong to one call.
        is_channel = column.name.lower() == "channel"
        is_serial = not is_channel or all(map(_CHANNEL.fullmatch, column.filled[:50].tolist()))
        if is_serial and column.distinct > len(column.filled) / 30:
            return column
    return None


def _ask_if_intervals(draft: Draft, anchor: Moment) -> None:
    steps = np.diff(anchor.sample[np.isfinite(anchor.sample)])
    if len(steps) > 10 and steps[0] >= 60 and np.mean(steps == steps[0]) > 0.9:
        raise TrafficOptions.asking(
            "rows",
            f"The times in {anchor.field} are {steps[0] / 60:g} minutes apart, as those of intervals "
            "are, but no column holds their traffic. Is each row one call?",
            "calls",
            "intervals",
        )


def _settle_running_total(draft: Draft, parts: list[Field], anchor: Moment) -> None:
    rises, growing = max(
        ((grows(part, anchor.sample), part.place) for part in parts), default=(0, 0)
    )
    counter = draft.given.counter
    if rises and counter is None:
        raise TrafficOptions.asking(
            "counter",
            f"{draft.all[growing]} grows down the file, as a running total does and a holding time "
            "does not. Is it one? If another column has each call's own time, choose that.",
            *(("yes", "no") if rises > _ALWAYS_RISING else ("no",)),
        )
    draft.decide(counters=[parts[0].key] if rises and counter == "yes" else [])


def choose_call_columns(draft: Draft, moments: Moments) -> None:
    draft.decide(rows=draft.given.rows or "calls")
    timing = _Chooser(draft, moments).timing()
    anchor = timing.start or timing.end
    draft.take("start", [])
    for role, moment in (("start", timing.start), ("end", timing.end)):
        if moment:
            moment.take_as(draft, role)
    draft.take("duration", timing.parts)
    if anchor is None:
        return
    is_lasting = timing.is_lasting or draft.layout.rows == "events"
    if not (is_lasting or draft.given.rows):
        _ask_if_intervals(draft, anchor)
    if draft.given.counters is None and not draft.layout.end_corrects:
        _settle_running_total(draft, timing.parts, anchor)
    if "call" not in draft.roles and draft.given.repeats != "keep":
        draft.take("call", [_call_id(draft)])
    draft.decide(offered=not is_lasting, starts_at_answer=compact(anchor.field.name) in _ANSWER)
    if export := draft.export:
        if draft.chosen("call"):
            draft.take("partner", _export_columns(draft, "partner"))
        copied = ("blank_is_zero", "legs_share_start", "partner_prefix")
        draft.decide(**{name: getattr(export.layout, name) for name in copied})
        remark = "" if draft.is_set("duration") else export.note
        draft.notes.append(f"This is an export of {export.name}. {remark}".strip())
