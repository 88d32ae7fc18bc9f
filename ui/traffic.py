"""The panel that shows measured traffic, and offers to fill a model's inputs with it."""

import re
from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import html

from models.declaration import Input, InputError
from models.study import Study
from models.table import Table
from service.scenario import Scenario, find_study
from ui.controls import button
from ui.glossary import explained
from ui.measured import Measured
from ui.numbers import counted, number, number_range
from ui.page import Answer, Number, Page, Site
from ui.plot import BLUE, Axis, Plot
from ui.presentation import answer_block, notes_block, spoken_rows
from ui.texts import Texts, address_of, read_texts, texts_of, write_value

_TRAFFIC_INPUTS = {"load", "loads", "wide_load", "arrival", "arrivals", "dedicated", "flexible"}


def reading_options(panel: str, options: Iterable[Input]) -> list[Any]:
    """`assets/02-uploads.js` reads them by name."""
    controls = []
    for declared in options:
        name, wording = declared.name, declared.wording
        label = wording.label + (f" ({wording.unit})" if wording.unit else "")
        shared: dict[str, Any] = {
            "id": f"{panel}-option-{name}",
            "name": name,
            "label": label,
            "placeholder": wording.blank,
            "size": "xs",
        }
        if declared.options:
            choices = [{"value": each, "label": wording.choices[each]} for each in declared.options]
            controls.append(dmc.Select(data=choices, **shared))
        else:
            # The script lists the file's own columns.
            suggested = ["all", "weekdays", "weekends"] * (name == "days")
            controls.append(dmc.Autocomplete(value="", data=suggested, **shared))
    return controls


def profile(measured: Measured) -> Plot:
    table, hours = Table.from_rows(measured.tables.profile), [(k + 0.5) / 4 for k in range(96)]
    plot = Plot(
        Axis("Time of day (hours)", span=(0, 24)), Axis("Load (E)", from_zero=True), height=240
    )
    plot.layout["xaxis"] = {"dtick": 3}
    plot.band(
        "95% interval", hours, table["lower"], table["upper"], BLUE.but(dash="dot"), opacity=0.15
    )
    plot.line("Mean load", hours, table["load"], BLUE)
    hour, minute = map(int, measured.values.busy_hour_start.split(":"))
    plot.key("Busy hour", "@orange/0.3")
    plot.layout["shapes"] += [
        {
            "type": "rect",
            "x0": start,
            "x1": start + 1,
            "yref": "y domain",
            "y0": 0,
            "y1": 1,
            "fillcolor": "@orange/0.3",
            "line": {"width": 0},
            "layer": "below",
        }
        for start in (hour + minute / 60, hour + minute / 60 - 24)
    ]
    return plot


def busy_hour(measured: Measured) -> Answer:
    values, holding = measured.values, measured.values.mean_holding_seconds
    return Answer(
        f"The busy hour starts at {values.busy_hour_start}, and its load is {number(values.load)} E.",
        [
            Number(
                "Confidence interval",
                f"{number_range(values.load_lower, values.load_upper)} E",
                f"95%, from {counted(values.days, 'day')}",
            ),
            Number("Mean holding time", f"{number(holding)} s" if holding else "Unknown"),
            Number("Rows used", number(values.records), f"{values.skipped:,} skipped"),
        ],
    )


def _filled(page: Page, measured: Measured, study: Study[Any]) -> Texts:
    given = page.traffic.inputs(measured)[0] | {"traffic_range": measured.traffic_range}
    return {
        name: write_value(study.inputs[name], value)
        for name, value in given.items()
        if name in study.inputs
    }


def is_filled_from(page: Page, measured: Measured, scenario: Scenario) -> bool:
    """Whether the scenario has the file's traffic. Targets and sizes are the user's own."""
    try:
        filled = _filled(page, measured, scenario.study)
    except InputError:
        return False
    texts, traffic = texts_of(scenario), filled.keys() & _TRAFFIC_INPUTS
    return bool(traffic) and all(texts[name] == filled[name] for name in traffic)


def _offers(site: Site, page: Page, measured: Measured, typed: dict[str, Texts]) -> dict[str, str]:
    """An address for each study. Inputs that the user has set in it are kept where they still fit."""
    addresses = {}
    for name in page.traffic.studies:
        study = find_study(page.model, name)
        filled = _filled(page, measured, study)
        try:
            scenario = read_texts(study, typed.get(name, {}) | filled)
        except InputError:
            scenario = read_texts(study, filled)
        addresses[name] = address_of(site.prefix, scenario)
    return addresses


def warnings_for(page: Page, measured: Measured) -> list[str]:
    values, use = measured.values, page.traffic
    cases = (values.bursty, use.if_bursty), (values.non_exponential, use.if_not_exponential)
    return [meaning for holds, meaning in cases if holds]


def _folded_table(title: str, rows: list[dict[str, Any]]) -> list[Any]:
    if not rows:
        return []
    page = spoken_rows(Table.from_rows(rows))
    table = dmc.Table(data=page, verticalSpacing=3)
    return [html.Details([html.Summary(title), html.Div(table, className="scroller", tabIndex=0)])]


def _group_question(measured: Measured) -> dict[str, Any]:
    """Groups that have channels of their own must not be sized as one."""
    named = [
        each
        for each in measured.tables.classes
        if not re.fullmatch(r"\([\d,]+ others\)", each.name)
    ]
    busiest = sorted(named, key=lambda each: -each.own_load)[:6]
    return {
        "question": "This file has several groups. If each has channels of its own, they must be sized one by one.",
        "groups": {
            each.name: f"Only {each.name[:40]}: {number(each.own_load)} E from {each.own_busy_hour_start}"
            for each in busiest
        },
    }


def present_traffic(
    site: Site, page: Page, measured: Measured, typed: dict[str, Texts], is_shared: bool = False
) -> dict[str, Any]:
    """`is_shared` tells that the user has said that all groups share one link."""
    if measured.values.separate_groups and not (is_shared or page.traffic.takes_groups):
        return _group_question(measured)
    values, addresses = measured.values, {}
    try:
        addresses = _offers(site, page, measured, typed)
        links = [
            html.A(label, href=addresses[name], className="route button plain")
            for name, label in page.traffic.studies.items()
        ]
        offers = [
            html.P(explained(page.traffic.inputs(measured)[1])),
            html.Div(
                [*links, button("Plan it, and replay its calls", "planThisFile")],
                className="buttons",
            ),
        ]
    except InputError as error:
        offers = [
            html.P(
                f"The inputs cannot be filled in. {error.problems[0].message}", className="problem"
            )
        ]
    tables = measured.tables
    classes = [each.model_dump(by_alias=True) for each in tables.classes]
    return {
        "addresses": addresses,
        "summary": [
            *answer_block(busy_hour(measured), site.prefix),
            html.P(
                [values.reading, " ", button("Correct this", "correctReading", "link")],
                id="reading",
            ),
        ],
        "plot": profile(measured).figure(),
        "details": [
            html.Div(offers, className="offers"),
            *(
                html.P(explained(text), className="complaint")
                for text in warnings_for(page, measured)
            ),
            html.Ul(notes_block(measured.remarks)),
            *_folded_table("The first rows, as they were read", tables.preview),
            *_folded_table(
                "Classes, in the common busy hour and in their own",
                classes if len(classes) > 1 else [],
            ),
            *_folded_table("Days that were left out", tables.days_left_out),
            *_folded_table("Rows that were skipped", tables.skipped),
            *_folded_table("The daily profile", tables.profile),
        ],
    }
