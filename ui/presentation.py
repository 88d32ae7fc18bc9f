"""A result as the browser shows it. `assets/result.js` only puts these pieces in place."""

from dataclasses import replace
from typing import Any

from dash import html

from models.growth import grown
from models.study import Outcome
from models.table import Table
from service.scenario import Result
from ui.glossary import explained
from ui.numbers import cell, counted, number
from ui.page import Answer, Figure, Site, View
from ui.plot import Plot
from ui.texts import address_of


def spoken_rows(table: Table, most: int | None = None) -> dict[str, Any]:
    rows = table.take(slice(most)).rows()
    return {
        "head": [name.replace("_", " ") for name in table.columns],
        "body": [
            [cell(value, 2 if "error" in name else 6) for name, value in row.items()]
            for row in rows
        ],
    }


def figure_data(figure: Figure) -> dict[str, Any]:
    plots = {"": figure.plots} if isinstance(figure.plots, Plot) else figure.plots
    return {
        "name": figure.name,
        "title": figure.title,
        "caption": explained(figure.caption),
        "table": figure.table,
        "variants": [{"label": label, "plot": plot.figure()} for label, plot in plots.items()],
    }


def provenance_line(outcome: Outcome, seconds: float, cached: bool) -> str:
    pieces = [f"Method: {outcome.method}"]
    if outcome.states:
        pieces.append(counted(outcome.states, "state"))
    if outcome.error is not None:
        pieces.append(f"numerical error at most {number(outcome.error, 1, 'ROUND_CEILING')}")
    time = f"{number(1000 * seconds, 2)} ms" if seconds < 1 else f"{number(seconds, 2)} s"
    pieces.append(f"solved in {time}" + (", from the cache" if cached else ""))
    return " · ".join(pieces)


def answer_block(answer: Answer, prefix: str) -> list[Any]:
    numbers = [
        html.Div([html.Dt(explained(each.label)), html.Dd(each.value), html.Dd(each.detail)])
        for each in answer.numbers
    ]
    block = [html.P(explained(answer.sentence), className="sentence")]
    if answer.link:
        label, scenario = answer.link
        block.append(
            html.P(
                html.A(label, href=address_of(prefix, scenario), className="route"),
                className="onward",
            )
        )
    return [*block, html.Dl(numbers, className="numbers")]


def notes_block(notes: list[str]) -> list[Any]:
    return [html.Li(explained(note)) for note in notes]


def answer_of(site: Site, result: Result) -> Answer:
    given = result.scenario.parameters
    answer = site.view(result.scenario).answer(grown(given), result.outcome)
    if growth := getattr(given, "growth", 0):
        change = f"{abs(growth):g}% {'more' if growth > 0 else 'less'}"
        return replace(
            answer, sentence=f"{answer.sentence} This is for {change} traffic than was entered."
        )
    return answer


def answers_at_ends(view: View, result: Result) -> list[tuple[str, str]]:
    """The answer's first sentence at each end of the traffic's interval."""
    factors = getattr(result.scenario.parameters, "traffic_range", None) or ()
    ends = dict(zip(factors, result.outcome.ends, strict=True))
    sentences = (view.answer(grown(given), outcome).sentence for given, outcome in ends.values())
    return [
        (_end_label(factor), sentence.partition(". ")[0].rstrip(".") + ".")
        for factor, sentence in zip(ends, sentences, strict=True)
    ]


def _end_label(factor: float) -> str:
    change = f"{number(100 * abs(factor - 1), 2)}% {'lower' if factor < 1 else 'higher'}"
    return f"If the traffic is {'as entered' if factor == 1 else change}:"


def _lesson_texts(site: Site, result: Result) -> dict[int, list[Any]]:
    """The explanations of the steps that this result settles, by their numbers."""
    page = site.page(result.scenario.study.model)
    assert page is not None
    return {
        place: explained(step.explain(result.outcome))
        for place, (step, scenario) in enumerate(
            zip(page.lesson, page.lesson_scenarios, strict=True), 1
        )
        if scenario.id == result.scenario.id
    }


def present(site: Site, result: Result, complete: bool = True) -> dict[str, Any]:
    """An unfinished sweep has figures and tables, but no answer yet."""
    view, given, outcome = (
        site.view(result.scenario),
        grown(result.scenario.parameters),
        result.outcome,
    )
    shown: dict[str, Any] = {
        "figures": [figure_data(figure) for figure in view.figures(given, outcome)],
        "tables": list(outcome.tables),
    }
    if complete:
        ends = [
            html.P([html.B(label), " ", text], className="end")
            for label, text in answers_at_ends(view, result)
        ]
        shown |= {
            "scene": view.scene and view.scene(given, outcome),
            "lesson": {str(place): text for place, text in _lesson_texts(site, result).items()},
            "scenario": result.scenario.document,
            "values": outcome.values,
            "answer": answer_block(answer_of(site, result), site.prefix) + ends,
            "notes": notes_block(outcome.notes),
            "provenance": provenance_line(outcome, result.seconds, cached=False),
        }
    return shown
