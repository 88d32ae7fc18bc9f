"""What tells the rows of one interval apart, and which of them are only totals of the others."""

from itertools import combinations

import numpy as np

from models.declaration import quoted, refusal
from solvers.arrays import Floats
from traffic.observations import Indices, Mask, ranks
from traffic.options import TrafficOptions
from traffic.reading import names
from traffic.reading.fields import Field, Fields
from traffic.reading.rows import Rows
from traffic.reading.shapes import groups_of

_MOST_CANDIDATES = 12


def paired(first: Indices, second: Indices) -> Indices:
    """A number for each distinct pair."""
    return ranks(first.astype(np.int64) * (int(second.max()) + 1) + second)[0]


def _could_be_key(field: Field) -> bool:
    is_measure = field.stretch or field.traffic_unit or names.arrivals_rank(field.name) is not None
    if field.is_amount and field.rank("class") is None:
        return field.is_whole and not is_measure and not names.is_outcome(field.name)
    return not (field.calendar or field.is_clock)


def key_fields(fields: Fields, rows: Rows, slots: Indices) -> tuple[list[Field], list[Field]]:
    """The columns of the class, and the further ones over which its rows are added up."""
    given, kept = fields.given("class"), rows.kept
    named = [] if fields.is_set("class") else fields.best("class", fields.free())
    others = [each for each in fields.free() if each not in named and _could_be_key(each)]
    others.sort(key=lambda each: (each.rank("class") is None, each.is_number))
    # Rows that are the same in every column need no key. They are repeats.
    files = rows.sheet.origins.files(np.flatnonzero(kept))
    distinct = ranks(paired(ranks(rows.sheet.hashes[kept])[0], slots[kept]))[1]

    def codes(field: Field) -> Indices:
        return groups_of(rows.sheet.column(field.place).cells)[0][kept]

    def told_apart(*keys: Indices) -> int:
        combined = slots[kept]
        for key in keys:
            combined = paired(combined, key)
        return ranks(combined)[1]

    base = [codes(each) for each in given]
    if told_apart(*base) >= 0.98 * distinct and not files.any():
        return given or named[:1], []
    candidates = (named + others)[:_MOST_CANDIDATES]
    rows.sheet.load(each.place for each in candidates)
    # A key comes back in interval after interval, unlike an amount or a serial number.
    known = {each: key for each in candidates if 1 < ranks(key := codes(each))[1] <= distinct / 2}
    best: tuple[Field, ...] = ()
    most = told_apart(*base)
    for count in (1, 2, 3):
        if most >= 0.98 * distinct:
            break
        for chosen in combinations(known, count):
            found = told_apart(*base, *(known[each] for each in chosen))
            if found > most + 0.01 * distinct:
                best, most = chosen, found
    if most < 0.9 * distinct:
        best = ()
    if fields.is_set("class"):
        return given, list(best)
    own = [each for each in best if each.rank("class") is not None or not each.is_number] or list(
        best[:1]
    )
    return own or named[:1], [each for each in best if each not in own]


def ask_about_unnamed_keys(fields: Fields, keys: list[Field], is_dated: bool) -> None:
    """Rows are added up over their keys, which is wrong for a key that tells one time from another."""
    for each in keys:
        is_timely = any(each.rank(role) is not None for role in ("date", "days", "quarter", "year"))
        if each.rank("class") is None and (is_timely or not is_dated):
            raise fields.ask(
                "class",
                f"Rows of the same time differ in {each}. If it names classes whose traffic adds up, "
                'choose it. If it names days, call it "Day" in the file.',
                [keys],
            )


def refuse_measures_as_classes(labels: list[str], column: Field) -> None:
    """Rows such as "offered" and "answered" are measures of the same calls, and do not add up."""
    measures = [
        label
        for label in labels[:200]
        if names.arrivals_rank(label) in (0, 3)
        or names.is_outcome(label)
        or names.is_statistic(label)
    ]
    if len(measures) > max(1, len(labels) / 2):
        raise refusal(
            "file",
            f"The column {column} names measures such as {quoted(measures[0])} and {quoted(measures[1])}, "
            "which cannot be added up. Give each measure a column of its own.",
        )


def _is_sum(own: Floats, others: Floats, rounding: float) -> bool:
    telling = own + others > 0
    close = np.abs(own - others)[telling] <= 0.005 * own[telling] + rounding
    return bool(
        telling.sum() >= 4
        and close.mean() >= 0.95
        and abs(own.sum() / max(others.sum(), 1e-300) - 1) < 0.02
    )


def total_classes(
    rows: Rows, slots: Indices, classes: Indices, labels: list[str], amounts: Floats
) -> Mask:
    """Which classes are the sum of the others in every interval, or sums of groups of them."""
    kept, choice = rows.kept, rows.options.totals
    slots, classes, amounts = slots[kept], classes[kept], amounts[kept]
    sizes = np.bincount(classes, amounts, len(labels))
    present, none = np.bincount(classes, minlength=len(labels)) > 0, np.zeros(len(labels), bool)
    if choice == "keep" or present.sum() < 2:
        return none
    rounding = 0.006 * np.sqrt(present.sum()) if (amounts % 1).any() else 0.0

    def profile(chosen: Mask) -> Floats:
        return np.bincount(slots, amounts * chosen[classes]).astype(float)

    def ask(chosen: Mask, doubt: str) -> Mask:
        if choice == "drop":
            return chosen
        raise TrafficOptions.asking(
            "totals", f"The class {quoted(labels[chosen.argmax()])} {doubt} Is it a total?"
        )

    named = present & np.array([names.is_total(label) for label in labels])
    largest = np.arange(len(labels)) == sizes.argmax()
    if named.any() and (present & ~named).any():
        levels = max(round(sizes[named].sum() / max(sizes[~named].sum(), 1e-300)), 1)
        if _is_sum(profile(named), levels * profile(~named), levels * rounding):
            return named
    if present.sum() > 2 and _is_sum(profile(largest), profile(~largest), rounding):
        # Classes in fixed proportions, such as 1, 2 and 3, may add up by accident.
        second = np.arange(len(labels)) == np.argsort(sizes)[-2]
        share = sizes[second].sum() / sizes[largest].sum()
        if not (largest & named).any() and _is_sum(
            profile(second), share * profile(largest), max(rounding, 0.5 * (not rounding))
        ):
            return ask(largest, "equals the sum of the others, but all keep fixed proportions.")
        return largest
    if named.any() and (present & ~named).any() and sizes[named].max() >= sizes[~named].max():
        return ask(named, "is named like a total, but is not the sum of the others.")
    return none
