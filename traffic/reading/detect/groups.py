"""Which column names the classes, and whether each of them has channels of its own."""

import difflib
import re
import unicodedata
from collections import defaultdict
from functools import reduce

import numpy as np

from models.declaration import quoted
from traffic.observations import Indices
from traffic.options import NeedsChoice
from traffic.reading.apply.rows import paired
from traffic.reading.cells.shapes import groups_of, labels_of, words
from traffic.reading.detect import names
from traffic.reading.detect.draft import MOST_CHOICES, Draft
from traffic.reading.detect.durations import kind_of_traffic
from traffic.reading.detect.fields import Field, joined
from traffic.reading.files.sheet import FILE

_OWN = ("channels", "agents")
_NO_NAMES = re.compile(
    r"y|n|yes|no|true|false|i|o|in|out|inc|ok|done|(in|out)(bound|coming|going)|(un|no ?)?answer(ed)?"
    r"|busy|failed|completed?|success\w*|aband\w*|missed|tcp|udp|icmp|[\d\W]*"
)
_CELL = re.compile(r"cell|sector|zelle|^e?cg?i$|小区|セル")
_ROWS_OF_A_GROUP = 5
_FEW_VALUES = 10
_MOST_NUMBERED_GROUPS = 50
_MOST_COMPARED_NAMES = 300


def kind(field: Field) -> names.GroupKind:
    return names.group_kind(field.name)


def looks_measured(field: Field) -> bool:
    """Measurements have fractions, or get rarer as they get larger. The numbers of groups do not."""
    if field.is_spelt or (field.stretch and field.rank("class") is None):
        return True
    values, counts = np.unique(field.numbers[np.isfinite(field.numbers)], return_counts=True)
    has_rare_values = len(values) > _FEW_VALUES and np.mean(counts <= 2) > 0.15
    if not field.is_number or not has_rare_values:
        return False
    if not field.is_whole or re.fullmatch(r"\d+[.,]\d0", field.example):
        return True
    trend = np.corrcoef(np.arange(len(values)), np.log(counts))[0, 1] if np.ptp(counts) else 0
    return bool(trend < -0.4)


def _standing(draft: Draft, field: Field) -> tuple[bool, ...]:
    """A likely name comes first, then one for what is being sized, and then any that has its own."""
    preferred = "agents" if draft.purpose == "agents" else "channels"
    return field.rank("class") != 0, kind(field) != preferred, kind(field) not in _OWN


def named_classes(draft: Draft) -> list[Field]:
    """List the columns whose names suggest classes, the likeliest first."""
    named = [
        field
        for field in draft.free()
        if (field.rank("class") is not None or kind(field) in _OWN) and not looks_measured(field)
    ]
    return sorted(named, key=lambda field: _standing(draft, field))


def _has_names(field: Field) -> bool:
    labels = labels_of(field.filled)[1]
    return sum(not _NO_NAMES.fullmatch(label) for label in labels) > len(labels) / 2


def _is_id(field: Field) -> bool:
    return words(field.name).endswith((" id", " no", " nr", " number"))


def _could_name_groups(draft: Draft, field: Field) -> bool:
    is_time = field.calendar or field.is_clock or field.is_weekday
    if is_time or field.name == FILE:
        return False
    if kind(field) in _OWN:
        # Its numbers look measured. But "Queue" may be a wait, and "Cell" or "Queue ID" hardly.
        return field.is_whole and (kind(field) == "channels" or _is_id(field))
    if field.distinct * _ROWS_OF_A_GROUP > len(field.filled):
        return False
    if kind(field) == "place":
        return not looks_measured(field)
    # The unnamed labels of a switch's printed log are its single lines and extensions.
    is_printed = field.is_unnamed and draft.sheet.files[0].grid.edges
    is_unknown = field.is_unnamed or kind(field) == "unknown"
    if not is_unknown or is_printed or kind_of_traffic(draft) == "flows":
        return False
    if field.is_amount:
        return field.is_whole and _is_id(field) and field.distinct <= _MOST_NUMBERED_GROUPS
    return _has_names(field)


def _varying(draft: Draft, fields: list[Field]) -> list[Field]:
    """Keep those that tell rows apart in the whole file, and one of each set that does so alike."""
    draft.sheet.load(field.key for field in fields)
    found: dict[bytes, Field] = {}
    for field in fields:
        groups, count = groups_of(draft.spread(field).sample.cells)
        if count > 1:
            first_rows = np.unique(groups, return_index=True)[1]
            found.setdefault(first_rows[groups].tobytes(), field)
    return list(found.values())


def _finest_cells(draft: Draft, fields: list[Field]) -> list[Field]:
    """Of a site and its cells, keep the cells, unless their numbers begin anew at each site."""
    cells = [field for field in fields if _CELL.search(words(field.name))]
    if len(fields) < 2 or not cells:
        return fields
    codes = {field: groups_of(draft.spread(field).sample.cells)[0] for field in fields}
    finest = max(cells, key=lambda field: codes[field].max())
    is_nested = reduce(paired, codes.values()).max() == codes[finest].max()
    return [finest] if is_nested else fields


def ask_for_groups(draft: Draft, doubt: str, choices: list[list[Field]]) -> NeedsChoice:
    resource = "agents" if draft.purpose == "agents" else "channels"
    message = f"{doubt} Choose the column whose values each have {resource} of their own, if any."
    return draft.ask("class", message, choices[:MOST_CHOICES], f"All share their {resource}")


def note_pooled(draft: Draft, topics: list[Field]) -> None:
    if topics and draft.purpose == "plan":
        draft.notes.append(
            f"The values of {joined(topics, ' and ')} were taken to share their channels. If each has "
            "its own, choose that column for the groups."
        )


def is_open(draft: Draft, must_be_sure: bool) -> bool:
    """A layout that was saved with an estimate may not have settled what a plan needs."""
    return not draft.is_set("class") or (must_be_sure and draft.given.own_channels == "unknown")


def choose_call_groups(draft: Draft, must_be_sure: bool, is_vouched_for: bool) -> None:
    """With `is_vouched_for`, the groups' installed channels are given, so there must be groups."""
    draft.take("class", [])
    named = named_classes(draft)
    if not must_be_sure:
        draft.take("class", named[:1])
        return
    own = [field for field in named if kind(field) in _OWN]
    rivals = [field for field in own if kind(field) == kind(own[0])]
    choices = _finest_cells(draft, _varying(draft, rivals)) or _varying(draft, own)[:1]
    if not choices and not draft.export:
        unclear = [field for field in draft.free() if _could_name_groups(draft, field)]
        choices = _varying(draft, unclear[:MOST_CHOICES])
        if is_vouched_for:
            choices = _varying(draft, named[:1]) or choices
        if len(choices) == 1 and not is_vouched_for:
            doubt = f"{choices[0]} may name groups, such as {quoted(choices[0].example)}."
            raise ask_for_groups(draft, doubt, [choices])
    if len(choices) > 1:
        doubt = f"The columns {joined(choices[:5], ' and ')} could each name the groups."
        together = [choices] if set(choices) <= set(own) else []
        raise ask_for_groups(draft, doubt, [*([field] for field in choices), *together])
    draft.take("class", choices or own[:1])
    if not draft.chosen("class"):
        note_pooled(draft, [field for field in named if field.distinct > 1][:1])


def settle_own_channels(draft: Draft, must_be_sure: bool, was_open: bool) -> None:
    classes = draft.chosen("class")
    kinds = set(map(kind, classes))
    if not was_open and draft.given.own_channels:
        return
    if not classes:
        own = "unknown" if was_open and not must_be_sure else "no"
    elif kinds & set(_OWN) or draft.purpose == "plan":
        own = "yes"
    else:
        own = "yes" if must_be_sure and kinds != {"topic"} else "unknown"
    draft.decide(
        own_channels=own, legs_by_class=bool(classes) and (not was_open or "channels" in kinds)
    )


def _bare(label: str) -> str:
    """Keep only the letters without their accents, and the numbers. 1-23 stays apart from 12-3."""
    letters = unicodedata.normalize("NFKD", label.casefold())
    return "".join(re.findall(r"[^\W_]|(?<=\d)[\W_](?=\d)", letters))


def note_near_names(draft: Draft, labels: list[str], classes: Indices) -> None:
    """Say where two classes may be one, spelt in two ways. Cell 1 and Cell 2 are not."""
    sizes = dict(zip(labels, np.bincount(classes, minlength=len(labels)).tolist(), strict=True))
    alike = defaultdict(list)
    for label in filter(sizes.get, labels):
        alike[_bare(label)].append(label)
    pairs = [own[:2] for own in alike.values() if len(own) > 1]
    worded = [
        label for label in labels[:_MOST_COMPARED_NAMES] if len(label) > 4 and label.isalpha()
    ]
    for label in filter(sizes.get, worded):
        larger = [other for other in worded if sizes[other] > 20 * sizes[label]]
        pairs += [[label, near] for near in difflib.get_close_matches(label, larger, 1, 0.8)]
    for first, second in pairs[:5]:
        draft.notes.append(
            f"{quoted(first)} and {quoted(second)} are counted apart. If they are one, spell them alike."
        )
