"""Trying each answer to a question about a file, to show its load or to find that it does not matter."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeVar

import numpy as np

from models.declaration import InputError, inputs
from models.study import muted_progress
from traffic.observations import DAY, Reading
from traffic.options import NeedsChoice, TrafficOptions

Options = TypeVar("Options", bound=TrafficOptions)
MOST_TRIED_ROWS = 10_000_000
"""The limit for all choices of one question together."""
_LEAST_COST_IN_ROWS = 800_000
_SAME = 0.001
_NOT_SHOWN_BY_LOAD = ("group", "class_column", "sheet", "no_talk")
"""These choose whose traffic it is, or count callers who carried none."""


class Tried(NamedTuple):
    """What one answer gives."""

    busy_hour: str
    load: float
    holding_seconds: float
    days: int
    skipped: int
    span: float
    """The seconds from the first row to the last."""

    def __str__(self) -> str:
        load = f"{self.load:,.0f}" if self.load >= 1000 else f"{self.load:.4g}"
        return f"{load} E from {self.busy_hour}"

    def is_like(self, other: "Tried") -> bool:
        amounts = (self.load, other.load), (self.holding_seconds, other.holding_seconds)
        is_close = all(abs(first - second) <= _SAME * first for first, second in amounts)
        counts = [(own.busy_hour, own.days, own.skipped) for own in (self, other)]
        return is_close and counts[0] == counts[1]


def answered(options: Options, field: str, value: str) -> Options:
    return type(options).parse(options.model_dump() | {field: value})


def try_choices(
    question: NeedsChoice, options: Options, rows: int, read: Callable[[Options], Reading]
) -> dict[str, Tried]:
    """A choice that leads to a further question has no load yet, and is left out."""
    # SciPy is loaded only now, when it is needed.
    from traffic.estimating.estimate import estimate

    tried: dict[str, Tried] = {}
    if question.field not in TrafficOptions.model_fields:
        return tried
    affordable = MOST_TRIED_ROWS // max(rows, _LEAST_COST_IN_ROWS)
    for value in list(question.choices)[:affordable]:
        with suppress(InputError), muted_progress():
            chosen = answered(options, question.field, value)
            reading = read(chosen)
            values = estimate(reading, chosen).values
            tried[value] = Tried(
                values["busy_hour_start"],
                values["load"],
                values["mean_holding_seconds"] or 0.0,
                values["days"],
                values["skipped"],
                float(np.ptp(reading.traffic.start)),
            )
    return tried


def is_moot(question: NeedsChoice, tried: dict[str, Tried], options: TrafficOptions) -> bool:
    """Tell whether every answer gives the same result, so that the first may stand."""
    if question.field in _NOT_SHOWN_BY_LOAD or not len(tried) == len(question.choices) > 1:
        return False
    first, *others = tried.values()
    if question.field == "date_order":
        # The result names its days. So the first order must be the one in which they follow each
        # other but for weekends, and nothing else may rest on them, as growth and a choice of days do.
        needs_dates = options.days or getattr(options, "growth", None) is not None
        is_in_a_row = first.span <= (first.days * 7 / 5 + 2) * DAY
        if needs_dates or not is_in_a_row or any(other.span <= 2 * first.span for other in others):
            return False
    return all(map(first.is_like, others))


def moot_note(question: NeedsChoice) -> str:
    label = inputs(TrafficOptions)[question.field].wording.label.lower()
    taken = next(iter(question.choices.values()))
    return (
        f"The file leaves the {label} open, and every choice gives the same load. We took: {taken}."
    )


def priced(question: NeedsChoice, tried: dict[str, Tried]) -> NeedsChoice:
    """Add the load of each choice to its label, unless it is the same for all and says nothing."""
    loads = {outcome.load for outcome in tried.values()}
    is_telling = question.field not in _NOT_SHOWN_BY_LOAD or len(loads) > 1
    choices = {
        value: f"{label}: {tried[value]}" if value in tried and is_telling else label
        for value, label in question.choices.items()
    }
    return NeedsChoice(question.field, question.problems[0].message, choices)
