"""Reading a table: its layout is detected as far as it is not given, and then applied."""

import difflib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from models.declaration import InputError, quoted
from traffic.layout import Layout, given_layout
from traffic.observations import Reading
from traffic.options import AgentOptions, NeedsChoice, PlanOptions, TrafficOptions
from traffic.reading.apply.reading import apply
from traffic.reading.apply.rows import class_key
from traffic.reading.cells.shapes import tidy
from traffic.reading.detect import fit
from traffic.reading.detect.draft import Draft, Purpose
from traffic.reading.detect.proposal import Sizing, detect
from traffic.reading.files.sheet import Sheet


def _purpose(options: TrafficOptions) -> Purpose:
    if isinstance(options, PlanOptions):
        return "plan"
    return "agents" if isinstance(options, AgentOptions) else "estimate"


def _one_group(reading: Reading, wanted: str) -> Reading:
    traffic = reading.traffic
    places = np.flatnonzero(np.bincount(traffic.classes)).tolist()
    present = {traffic.labels[place]: place for place in places}
    for label, place in present.items():
        if class_key(label) == class_key(tidy(wanted)):
            sentence = f"{reading.sentence} Only the group {quoted(label)} is used."
            only = traffic.only(place)
            return replace(reading, traffic=only, sentence=sentence, separate_groups=False)
    nearest = difflib.get_close_matches(wanted[:200], present, n=8, cutoff=0)
    message = f"The file has no group {quoted(wanted)}. Choose one of its own."
    raise NeedsChoice("group", message, {label: label for label in nearest})


def read(
    sheet: Sheet,
    options: TrafficOptions,
    has_installed: bool = False,
    on_stop: Callable[[Layout], None] = lambda _: None,
) -> tuple[Reading, Layout]:
    """`has_installed` tells that a table gives the groups' channels.

    If there is a question or a refusal, `on_stop` first gets the layout as far as it was settled.
    """
    purpose = _purpose(options)
    given = given_layout(options)
    if has_installed:
        roles = {role: keys for role, keys in given.roles.items() if role != "installed"}
        given = given.model_copy(update={"roles": roles})
    draft = Draft(sheet, given, purpose)
    sizing = Sizing(purpose != "estimate" and not options.group, has_installed)
    try:
        layout, calls = detect(draft, sizing)
        reading = apply(sheet, layout, calls)
        usual = fit.usual_seconds(layout, reading.traffic)
        fit.check_holding(draft, usual)
        reading = replace(reading, notes=reading.notes + draft.notes)
        if options.group:
            reading = _one_group(reading, options.group)
    except InputError:
        on_stop(draft.layout)
        raise
    if purpose == "plan" and not layout.columns("class"):
        reading = replace(reading, sentence=f"{reading.sentence} All rows are one group.")
    return reading, layout.model_copy(update={"usual_seconds": usual})
