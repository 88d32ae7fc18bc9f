"""Finding rows that are the events of a call, such as an INVITE and its BYE."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from models.declaration import quoted, refusal, unknown_name
from solvers.arrays import Floats
from traffic.observations import Indices, Mask
from traffic.options import NeedsChoice, TrafficOptions
from traffic.reading.apply.events import in_turn, pair_events
from traffic.reading.cells.shapes import are_empty, groups_of, labels_of, words
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import agree, in_seconds, matches
from traffic.reading.detect.fields import Field
from traffic.reading.detect.holding import MATERIAL
from traffic.reading.detect.moments import Moment

_OPENING = re.compile(
    r"invite|start|begin|(log|sign|clock|check)(ged|ed)? ?(in|on)|join|(?<!dis)connect|setup|open"
    r"|enter|seiz|attach|off ?hook|\badd|\bup\b|ring|new|creat|anmeld|alloc|establish"
)
_CLOSING = re.compile(
    r"bye|stop|end|(log|sign|clock|check)(ged|ed)? ?(out|off)|left|leave|disconnect|releas|clos"
    r"|exit|detach|on ?hook|remove|down|hang|complete|clear|termin|finish|cancel|aband|abmeld|destroy"
)
_WAITING = re.compile("queue|wait|ivr")
_MOST_EVENTS = 25
_MOST_COLUMNS = 8
_LEAST_CALLS = 5


@dataclass(frozen=True)
class _Events:
    event: Field
    call: Field
    labels: list[str]
    which: Indices
    """The label of each row."""
    opens: Mask
    closes: Mask
    """Which labels end a call."""
    ids_recur: bool
    openings: Indices
    closings: Indices

    def named(self, chosen: Mask) -> list[str]:
        return [label for label, is_chosen in zip(self.labels, chosen, strict=True) if is_chosen]

    @property
    def is_named_so(self) -> bool:
        is_opening = any(_OPENING.search(words(label)) for label in self.named(self.opens))
        return is_opening and any(
            _CLOSING.search(words(label)) for label in self.named(self.closes)
        )


def _paired(event: Field, call: Field, clock: Floats) -> _Events | None:
    """A call opens with the label that comes first for its id, and closes with one that nothing follows."""
    which, labels = labels_of(event.sample.cells)
    ids = groups_of(call.sample.cells)[0]
    usable = np.isfinite(clock) & ~are_empty(call.sample.cells)
    rows = in_turn(ids, clock, usable)
    if not len(rows):
        return None
    label = which[rows]
    is_last = np.append(np.diff(ids[rows]) != 0, True)
    firsts = np.bincount(label[np.roll(is_last, 1)], minlength=len(labels))
    sounds_closing = np.array([bool(_CLOSING.search(words(text))) for text in labels])
    opens = (firsts >= 0.2 * firsts.sum()) & ~sounds_closing
    ends_call = is_last | np.roll(opens[label], -1)
    counts = np.bincount(label, minlength=len(labels))
    share = np.bincount(label, ends_call, len(labels)) / np.maximum(counts, 1)
    closes = ~opens & (share >= np.where(sounds_closing, 0.4, 0.85))
    opening = usable & opens[which]
    closing = usable & closes[which]
    openings, closings = pair_events(ids, clock, opening, closing, ids_recur=True)
    paired_ids = len(np.unique(ids[closings]))
    ids_recur = len(closings) > 1.3 * paired_ids
    if ids_recur:
        is_paired = len(closings) >= 0.75 * max(opening.sum(), closing.sum())
    else:
        openings, closings = pair_events(ids, clock, opening, closing, ids_recur)
        has_openings = paired_ids >= 0.8 * len(np.unique(ids[closing]))
        is_paired = has_openings and paired_ids >= 0.2 * len(np.unique(ids[opening]))
    if not is_paired or len(closings) < _LEAST_CALLS or (clock[closings] == clock[openings]).all():
        return None
    return _Events(event, call, labels, which, opens, closes, ids_recur, openings, closings)


def _has_event_names(field: Field) -> bool:
    labels = list(map(words, labels_of(field.filled)[1]))
    closing = list(filter(_CLOSING.search, labels))
    return bool(closing) and any(_OPENING.search(label) for label in labels if label not in closing)


def _best_pairing(
    draft: Draft, clock: Floats, spoken_for: set[Field], needs_names: bool
) -> _Events | None:
    free = [field for field in draft.free() if field not in spoken_for and not field.stretch]
    events = draft.chosen("event") or [
        field
        for field in free
        if 2 <= field.distinct <= _MOST_EVENTS and not re.search("direction", field.name.lower())
    ]
    if needs_names:
        events = list(filter(_has_event_names, events))
    calls = [field for field in free if 3 <= field.distinct <= 0.85 * len(clock)]
    calls.sort(key=lambda field: (field.rank("call") is None, -field.distinct))
    events.sort(key=lambda field: (field.is_number, field.distinct))
    pairs = product(events[:_MOST_COLUMNS], (draft.chosen("call") or calls)[:_MOST_COLUMNS])
    found = [_paired(event, call, clock) for event, call in pairs if event is not call]
    return max(
        filter(None, found), key=lambda own: (own.is_named_so, len(own.closings)), default=None
    )


def _opens(draft: Draft, found: _Events) -> list[str]:
    """Waiting holds a line but no agent, so a stage between it and the end is a question."""
    opens = found.named(found.opens)
    if wanted := draft.given.opened_by:
        if wanted.casefold() not in found.labels:
            raise refusal("opened_by", unknown_name(wanted, found.labels, "event"))
        return [wanted.casefold()]
    counts = np.bincount(found.which, minlength=len(found.labels))
    stages = found.named(~found.opens & ~found.closes & (counts > len(found.closings) / 2))
    if stages and not found.ids_recur and any(_WAITING.search(label) for label in opens):
        raise NeedsChoice(
            "opened_by",
            f"From {quoted(opens[0])} to {quoted(stages[0])}, a call holds a line but no agent. "
            "Choose the event from which it keeps a channel busy.",
            {label: label for label in [opens[0], *stages]},
        )
    return opens


def _duration_at_the_end(draft: Draft, found: _Events, clock: Floats, parts: list[Field]) -> bool:
    """Such a duration also serves where the row of the start is missing, or its time is rounded."""
    if len(parts) != 1:
        return False
    span = np.full(len(clock), np.nan)
    span[found.closings] = clock[found.closings] - clock[found.openings]
    is_written = np.isfinite(parts[0].amounts[found.closings]).mean() > 1 - MATERIAL
    is_span = matches(draft, parts[0], span) or agree(in_seconds(draft, *parts), span, 61)
    return bool(is_written and is_span)


def take_events(draft: Draft, moment: Moment, amounts: list[Field], spoken_for: set[Field]) -> bool:
    """Take the rows for events if they pair up, and tell whether they do."""
    given = draft.given
    if given.rows == "events" and given.opens and draft.chosen("event"):
        return True
    parts = draft.chosen("duration") or [field for field in amounts if field.stretch]
    is_always_timed = any(np.mean(part.amounts > 0) > 0.8 for part in parts)
    if given.rows == "calls":
        return False
    # Rows that all have a duration are calls, unless they plainly say that they are events.
    needs_names = is_always_timed and given.rows != "events"
    found = _best_pairing(draft, moment.sample, spoken_for, needs_names)
    if found is None and given.rows == "events":
        message = "No two columns pair the rows as the start and the end of a call, by an event and an id."
        raise refusal("rows", message)
    if found is None:
        return False
    has_duration = _duration_at_the_end(draft, found, moment.sample, parts)
    if needs_names and not has_duration:
        return False
    if not (found.is_named_so or has_duration or given.rows):
        first, last = (quoted(found.named(chosen)[0]) for chosen in (found.opens, found.closes))
        raise TrafficOptions.asking(
            "rows",
            f"For each {found.call}, a row with {first} under {found.event} is followed by one with "
            f"{last}. Are they the start and the end of one call?",
            "events",
            "calls",
        )
    draft.take("event", [found.event])
    draft.take("call", [found.call])
    draft.take("duration", parts if has_duration and not given.opened_by else [])
    draft.decide(
        rows="events",
        opens=_opens(draft, found),
        closes=found.named(found.closes),
        ids_recur=bool(found.ids_recur),
    )
    return True
