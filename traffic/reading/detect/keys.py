"""What tells the rows of one interval apart, and which of them are only totals of the others."""

from itertools import combinations

import numpy as np

from models.declaration import quoted, refusal
from solvers.arrays import Floats
from traffic.observations import Indices, Mask, ranks
from traffic.options import TrafficOptions
from traffic.reading.apply.intervals import IntervalRows
from traffic.reading.apply.rows import paired
from traffic.reading.cells import units
from traffic.reading.cells.shapes import groups_of
from traffic.reading.detect import groups, names
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.fields import Field, joined

_MOST_CANDIDATES = 12
_NEARLY_ALL = 0.98
_TIMELY = ("date", "days", "quarter", "year")


def _could_be_key(field: Field) -> bool:
    is_measure = field.stretch or field.traffic_unit or names.arrivals_rank(field.name) is not None
    if field.is_amount and field.rank("class") is None:
        return field.is_whole and not is_measure and not names.is_outcome(field.name)
    return not (field.calendar or field.is_clock)


def _keys(draft: Draft, trial: IntervalRows, given: list[Field], named: list[Field]) -> list[Field]:
    """Find the fewest columns beside the given ones that tell the rows of an interval apart."""
    sheet = draft.sheet
    kept = trial.rows.kept
    slots = trial.steps.slots[kept]
    # Rows that are the same in every column need no key. They are repeats.
    distinct = ranks(paired(ranks(sheet.hashes[kept])[0], slots))[1]

    def codes(field: Field) -> Indices:
        return groups_of(sheet.column(field.key).cells)[0][kept]

    def told_apart(*keys: Indices) -> int:
        combined = slots
        for key in keys:
            combined = paired(combined, key)
        return ranks(combined)[1]

    base = list(map(codes, given))
    most = told_apart(*base)
    if most >= _NEARLY_ALL * distinct:
        return []
    others = [field for field in draft.free() if field not in named and _could_be_key(field)]
    others.sort(key=lambda field: (field.rank("class") is None, field.is_number))
    candidates = (named + others)[:_MOST_CANDIDATES]
    sheet.load(field.key for field in candidates)
    # A key comes back in interval after interval, unlike an amount or a serial number.
    known = {
        field: key for field in candidates if 1 < ranks(key := codes(field))[1] <= distinct / 2
    }
    best: tuple[Field, ...] = ()
    for count in (1, 2, 3):
        if most >= _NEARLY_ALL * distinct:
            break
        for chosen in combinations(known, count):
            found = told_apart(*base, *(known[field] for field in chosen))
            if found > most + 0.01 * distinct:
                best = chosen
                most = found
    return list(best) if most >= 0.9 * distinct else []


def _ask_about_unnamed_keys(draft: Draft, keys: list[Field], is_dated: bool) -> None:
    """Rows are added up over their keys, which is wrong for a key that tells one time from another."""
    for key in keys:
        is_timely = any(key.rank(role) is not None for role in _TIMELY)
        is_class = key.rank("class") is not None or groups.kind(key) not in ("other", "unknown")
        if (is_timely and key.rank("class") is None) or not (is_class or is_dated):
            raise draft.ask(
                "class",
                f"Rows of the same time differ in {key}. If it names classes whose traffic adds up, "
                'choose it. If it names days, call it "Day" in the file.',
                [keys],
            )


def _is_measure(label: str) -> bool:
    is_count = names.arrivals_rank(label) in (0, 1, names.ANSWERED) or names.is_outcome(label)
    is_time = names.stretch(label) not in (None, "other")
    return is_count or is_time or names.is_statistic(label) or bool(units.traffic_unit(label))


def _refuse_measures_as_classes(trial: IntervalRows, key: Field) -> None:
    """Rows such as "offered" and "answered" are measures of the same calls, and do not add up."""
    labels = trial.rows.classes([key.key])[1]
    measures = list(filter(_is_measure, labels[:200]))
    if len(measures) > max(1, len(labels) / 2):
        raise refusal(
            "file",
            f"The column {key} names measures such as {quoted(measures[0])} and {quoted(measures[1])}, "
            "which cannot be added up. Give each measure a column of its own.",
        )


def _sized_by(draft: Draft, classes: list[Field], is_vouched_for: bool) -> list[Field]:
    """Keep the keys whose values have channels of their own. Traffic is counted for each resource."""
    kinds = {field: groups.kind(field) for field in classes}
    kept = [field for field in classes if kinds[field] != "topic"]
    if is_vouched_for or {"channels", "agents"} & set(kinds.values()):
        return kept or classes
    is_counted_by_resource = draft.chosen("erlangs") and all(
        own.rank("class") is None for own in kept
    )
    if kept and not is_counted_by_resource:
        doubt = f"{joined(kept, ' and ')} may name groups, such as {quoted(kept[0].example)}."
        raise groups.ask_for_groups(draft, doubt, [kept])
    groups.note_pooled(draft, [field for field in classes if field not in kept])
    return kept


def choose_interval_groups(
    draft: Draft, trial: IntervalRows, must_be_sure: bool, is_vouched_for: bool
) -> None:
    draft.take("class", [])
    draft.take("added_up", [])
    named = groups.named_classes(draft)
    keys = _keys(draft, trial, [], named)
    for key in keys:
        _refuse_measures_as_classes(trial, key)
    _ask_about_unnamed_keys(draft, keys, trial.anchor.is_dated)
    classes = [key for key in keys if key in named or not key.is_number] or keys[:1]
    if must_be_sure and classes:
        classes = _sized_by(draft, classes, is_vouched_for)
    elif not keys:
        classes = named[:1]
    draft.take("class", classes)
    draft.take("added_up", [key for key in keys if key not in classes])


def choose_added_up(draft: Draft, trial: IntervalRows) -> None:
    """The given classes may leave several rows in an interval, which then add up."""
    draft.take("added_up", _keys(draft, trial, draft.chosen("class"), []))


def _is_sum(own: Floats, others: Floats, rounding: float) -> bool:
    telling = own + others > 0
    close = np.abs(own - others)[telling] <= 0.005 * own[telling] + rounding
    is_as_large = abs(own.sum() / max(others.sum(), 1e-300) - 1) < 0.02
    return bool(telling.sum() >= 4 and close.mean() >= 0.95 and is_as_large)


def total_classes(draft: Draft, trial: IntervalRows) -> Mask:
    """Find the series that are the sum of the others in every interval, or sums of groups of them."""
    kept = trial.rows.kept & ~trial.in_total_classes(draft.layout)
    labels = trial.series_labels
    slots = trial.steps.slots[kept]
    series = trial.series[kept]
    amounts = trial.leading[kept]
    sizes = np.bincount(series, amounts, len(labels))
    present = np.bincount(series, minlength=len(labels)) > 0
    none = np.zeros(len(labels), bool)
    if draft.given.totals == "keep" or present.sum() < 2:
        return none
    rounding = 0.006 * np.sqrt(present.sum()) if (amounts % 1).any() else 0.0

    def profile(chosen: Mask) -> Floats:
        return np.bincount(slots, amounts * chosen[series]).astype(float)

    def ask(chosen: Mask, doubt: str) -> Mask:
        if draft.given.totals == "drop":
            return chosen
        message = f"The class {quoted(labels[chosen.argmax()])} {doubt} Is it a total?"
        raise TrafficOptions.asking("totals", message)

    named = present & np.array([names.is_total(label) for label in labels])
    is_partly_named = named.any() and (present & ~named).any()
    largest = np.arange(len(labels)) == sizes.argmax()
    if is_partly_named:
        levels = max(round(sizes[named].sum() / max(sizes[~named].sum(), 1e-300)), 1)
        if _is_sum(profile(named), levels * profile(~named), levels * rounding):
            return named
    if present.sum() > 2 and _is_sum(profile(largest), profile(~largest), rounding):
        # Classes in fixed proportions, such as 1, 2 and 3, may add up by accident.
        second = np.arange(len(labels)) == np.argsort(sizes)[-2]
        share = sizes[second].sum() / sizes[largest].sum()
        is_proportional = _is_sum(profile(second), share * profile(largest), rounding or 0.5)
        if is_proportional and not (largest & named).any():
            return ask(largest, "equals the sum of the others, but all keep fixed proportions.")
        return largest
    if is_partly_named and sizes[named].max() >= sizes[~named].max():
        return ask(named, "is named like a total, but is not the sum of the others.")
    return none
