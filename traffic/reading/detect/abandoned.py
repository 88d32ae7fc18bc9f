"""Which calls were callers who hung up before an answer. They are demand, although nobody talked."""

import re

import numpy as np

from solvers.arrays import Floats
from traffic.observations import Mask
from traffic.options import UNIT_SECONDS, TrafficOptions
from traffic.reading.cells.shapes import are_empty, labels_of, words
from traffic.reading.detect import names
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import in_seconds, kind_of_traffic, unit_of
from traffic.reading.detect.fields import Field, joined

_MAY_MEAN_ABANDONED = re.compile(r"hang|hung|lost|drop|not answered|gave up|aufgelegt|raccroch")
_NO_DEMAND = re.compile(
    r"busy|fail|no ?answer|voice ?mail|congest|reject|error|invalid|out(bound|go)"
)
_ANSWERED = re.compile(
    r"(is |was |call )?(answered|handled|beantwortet|répondu|atendida)( y n| flag)?"
)
_ANSWER_TIME = re.compile(r"answer|pick(ed)? ?up")
_YES = {"y", "yes", "true", "1", "t", "ja", "oui", "sí", "si"}
_NO = {"n", "no", "false", "0", "f", "nein", "non"}
_MOST_OUTCOMES = 40
_LEAST_SHARE = 0.03
"""Fewer calls than this that last no time are not worth a thought."""


def _abandoned_labels(field: Field, seconds: Floats) -> list[str]:
    if field.calendar or field.is_clock:
        return [""] if _ANSWER_TIME.search(words(field.name)) else []
    which, labels = labels_of(field.sample.cells)
    if _ANSWERED.fullmatch(words(field.name)):
        return [label for label in labels if label in _NO]
    if names.counts_abandoned(field.name):
        return [label for label in labels if label in _YES]
    # "Hangup" is also how an answered call ends.
    has_no_talk = np.bincount(which, ~(seconds > 0)) > 0.9 * np.bincount(which)
    return [
        label
        for label, is_silent in zip(labels, has_no_talk, strict=True)
        if names.counts_abandoned(label) or (is_silent and _MAY_MEAN_ABANDONED.search(words(label)))
    ]


def _label_columns(draft: Draft) -> list[Field]:
    return [
        field
        for field in draft.free()
        if field.distinct <= _MOST_OUTCOMES and not (field.calendar or field.is_clock)
    ]


def _missing_answers(draft: Draft) -> list[Field]:
    """A call that was never answered has no time of its answer."""
    return [
        field
        for field in draft.free()
        if not draft.export
        and _ANSWER_TIME.search(words(field.name))
        and (field.calendar or (field.is_clock and not field.stretch))
        and not _seem_no_demand(draft, are_empty(field.sample.cells))
        and len(field.filled) < len(field.sample.cells)
    ]


def _hold_from_answer(draft: Draft) -> None:
    """An agent is busy from the answer to the end. That is written in the same way as the start."""
    starts = draft.chosen("start")
    answers = [field for field in draft.chosen("outcome") if field.calendar or field.is_clock]
    is_from_span = starts and draft.chosen("end") and not draft.chosen("duration")
    if (
        draft.purpose == "agents"
        and is_from_span
        and answers
        and answers[0].calendar == starts[0].calendar
    ):
        draft.units[answers[0].key] = draft.units[starts[0].key]
        draft.decide(held_from_answer=True)


def choose_outcome(draft: Draft) -> None:
    """Choose the columns that say who hung up, and after how long."""
    parts = draft.chosen("duration")
    is_of_interest = draft.purpose == "agents" or not draft.export
    if not is_of_interest or draft.layout.rows != "calls":
        return
    seconds = in_seconds(draft, *parts) if parts else np.ones(len(draft.all[0].numbers))
    if not draft.is_set("outcome"):
        columns = _label_columns(draft)
        telling = [field for field in columns if _abandoned_labels(field, seconds)]
        named = draft.best("outcome", columns) if draft.purpose == "agents" else []
        draft.take("outcome", (telling or _missing_answers(draft) or named)[:1])
        _hold_from_answer(draft)
    if not draft.is_set("wait") and (draft.chosen("outcome") or not (seconds > 0).all()):
        unused = [*draft.free(), *parts]
        waits = [field for field in unused if field.stretch == "wait"]
        draft.take("wait", (waits or [field for field in unused if field.stretch == "ring"])[:1])


def _seem_no_demand(draft: Draft, silent: Mask) -> bool:
    """Tell whether these of the first calls are marked as failed, or as going out."""
    for field in [*_label_columns(draft), *draft.chosen("outcome")]:
        which, labels = labels_of(field.sample.cells)
        is_marked = np.array([bool(_NO_DEMAND.search(words(label))) for label in labels])
        if silent.any() and is_marked[which[silent]].mean() > 0.2:
            return True
    return False


def settle_abandoned(draft: Draft) -> None:
    given = draft.given
    parts = draft.chosen("duration")
    for wait in draft.chosen("wait"):
        draft.units.setdefault(wait.key, unit_of(draft, wait) or "seconds")
    if given.no_talk or given.abandoned or draft.layout.rows != "calls":
        return
    columns = [draft.spread(part) for part in parts]
    seconds = np.nansum([column.amounts for column in columns], axis=0)
    for outcome in map(draft.spread, draft.chosen("outcome")):
        if labels := _abandoned_labels(
            outcome, seconds if parts else np.ones(len(outcome.numbers))
        ):
            draft.decide(abandoned=labels)
            return
    if not parts or draft.export or kind_of_traffic(draft) != "calls":
        return
    blank = np.logical_and.reduce([are_empty(column.sample.cells) for column in columns])
    zero = (seconds == 0) & ~blank
    # Rounding makes some short calls last no time too.
    is_fine = all(UNIT_SECONDS[draft.units[part.key]] <= 1 for part in parts)
    has_zeros = is_fine and zero.mean() > max(
        _LEAST_SHARE, 3 * np.mean((seconds > 0) & (seconds <= 2))
    )
    has_blanks = blank.mean() > _LEAST_SHARE
    silent = ~(in_seconds(draft, *parts) > 0)
    if has_zeros and not has_blanks and not _seem_no_demand(draft, silent):
        draft.decide(no_talk="abandoned")
    elif (has_zeros or has_blanks) and draft.purpose == "agents":
        raise TrafficOptions.asking(
            "no_talk",
            f"{np.mean(zero | blank):.0%} of the calls have no time under {joined(parts)}. "
            "Callers who hung up are demand for the agents. Is that what they are?",
        )
