"""From a draft to the finished layout, one step after another. Any step may ask a question.

The first rows show which columns to use. Rows from all over the file then show how those are
written, and a trial reading shows whether the outcome makes sense.
"""

from typing import NamedTuple

import numpy as np

from traffic.layout import ROLES, Layout
from traffic.observations import Indices, Mask, ranks
from traffic.reading.apply.calls import CallRows
from traffic.reading.apply.intervals import IntervalRows
from traffic.reading.apply.reading import check_sense, load_columns
from traffic.reading.apply.rows import paired
from traffic.reading.cells.numbers import any_numbers
from traffic.reading.detect import fit, groups, keys
from traffic.reading.detect.abandoned import choose_outcome, settle_abandoned
from traffic.reading.detect.amounts import choose_interval_columns
from traffic.reading.detect.call_checks import ask_about_single_lines, check_calls
from traffic.reading.detect.calls import choose_call_columns
from traffic.reading.detect.draft import Draft
from traffic.reading.detect.durations import settle_units
from traffic.reading.detect.interval_checks import check_intervals, settle_interval_units
from traffic.reading.detect.moments import Moments
from traffic.reading.detect.shape import are_intervals, take_wide_time
from traffic.reading.detect.spelling import settle_spelling


class Proposal(NamedTuple):
    layout: Layout
    calls: CallRows | None
    """The trial reading of a file of calls, which need not be parsed again."""


class Sizing(NamedTuple):
    """What is known about the groups that will be sized."""

    must_be_sure: bool = False
    """Whether each class will get channels of its own, so that a doubt is worth a question."""
    has_installed: bool = False
    """Whether a table of its own gives the groups' channels."""


def _choose_columns(draft: Draft) -> None:
    take_wide_time(draft)
    moments = Moments(draft)
    if are_intervals(draft, moments):
        choose_interval_columns(draft, moments)
    else:
        choose_call_columns(draft, moments)
        choose_outcome(draft)


def _choose_installed(draft: Draft) -> None:
    named = draft.best("installed", [field for field in draft.free() if field.is_number])
    found = draft.one_of("installed", named, "the installed channels", "None of these")
    # Under a bare "channels", ones are what each call takes.
    if found and found.rank("installed") == 1 and np.nanmax(found.numbers) <= 1:
        found = None
    draft.take("installed", [found])


def _ask_if_installed_changes(draft: Draft, classes: Indices, kept: Mask) -> None:
    for field in draft.chosen("installed"):
        if field.rank("installed") == 1 and not draft.is_set("installed"):
            numbers = any_numbers(draft.sheet.column(field.key).cells)
            known = kept & np.isfinite(numbers)
            pairs = (
                paired(classes[known], ranks(numbers[known].round())[0]) if known.any() else known
            )
            if not known.any() or ranks(pairs)[1] > ranks(classes[known])[1]:
                message = f"{field} changes within a group. Is it the installed channels?"
                raise draft.ask("installed", message, [[field]], "No, leave it out")


def _try_calls(draft: Draft, sizing: Sizing, is_open: bool) -> CallRows:
    is_vouched_for = sizing.has_installed or bool(draft.chosen("installed"))
    if is_open:
        groups.choose_call_groups(draft, sizing.must_be_sure, is_vouched_for)
    if draft.chosen("duration"):
        settle_units(draft, draft.chosen("duration"))
    settle_abandoned(draft)
    trial = CallRows(draft.sheet, draft.layout)
    check_calls(draft, trial)
    if is_open and sizing.must_be_sure and not is_vouched_for:
        ask_about_single_lines(draft, trial)
    return trial


def _try_intervals(draft: Draft, sizing: Sizing, is_open: bool) -> IntervalRows:
    settle_interval_units(draft)
    trial = IntervalRows(draft.sheet, draft.layout)
    if is_open:
        is_vouched_for = sizing.has_installed or bool(draft.chosen("installed"))
        keys.choose_interval_groups(draft, trial, sizing.must_be_sure, is_vouched_for)
    elif not draft.is_set("added_up"):
        keys.choose_added_up(draft, trial)
    check_intervals(draft, trial)
    return trial


def _finished(draft: Draft) -> Layout:
    """Add where the table is. What held for every column now stands under each one's name."""
    for role in ROLES:
        if role != "installed":
            draft.roles.setdefault(role, [])
    file = draft.sheet.files[0]
    used = [field for fields in draft.roles.values() for field in fields]
    draft.decide(
        sheet=file.grid.sheet or None,
        code_page=file.grid.code_page,
        edges=file.grid.edges,
        header_row=file.header.row,
        headers=file.header.names,
        stated_units={field.key: field.below for field in used if field.below},
        across=file.across.kind if file.across else None,
        duration_unit=None,
        traffic_unit=None,
        opened_by=None,
    )
    return draft.layout


def detect(draft: Draft, sizing: Sizing) -> Proposal:
    given = draft.given
    check_sense(given)
    if given.is_saved:
        fit.check_headers(draft)
    draft.take_given()
    if given.is_saved:
        fit.check_columns(draft)
    if not given.has_all_columns:
        _choose_columns(draft)
        check_sense(draft.layout)
    if draft.purpose == "plan" and not draft.is_set("installed") and not sizing.has_installed:
        _choose_installed(draft)

    is_open = groups.is_open(draft, sizing.must_be_sure)
    likely = groups.named_classes(draft)[:2] if is_open else []
    load_columns(draft.sheet, draft.layout, also=[field.key for field in likely])
    settle_spelling(draft)
    trial: CallRows | IntervalRows
    if draft.layout.rows == "intervals":
        trial = _try_intervals(draft, sizing, is_open)
    else:
        trial = _try_calls(draft, sizing, is_open)
    groups.settle_own_channels(draft, sizing.must_be_sure, is_open)
    groups.note_near_names(draft, trial.labels, trial.classes)
    _ask_if_installed_changes(draft, trial.classes, trial.rows.kept)
    return Proposal(_finished(draft), trial if isinstance(trial, CallRows) else None)
