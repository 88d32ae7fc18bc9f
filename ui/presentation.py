"""A result as the browser shows it. `assets/result.js` only puts these pieces in place."""

from typing import Any

from dash import html

from models.study import Outcome
from models.table import Table
from service.scenario import Result
from ui.glossary import explained
from ui.numbers import cell, counted, number
from ui.page import Answer, Figure, Site
from ui.plot import Plot
from ui.texts import address_of

PAGE_ROWS = 12


def table_page(table: Table, page: int = 1) -> dict[str, Any]:
    rows = table.take(slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS)).rows()
    return {
        "head": [name.replace("_", " ") for name in table.columns],
        "body": [
            [cell(value, 2 if "error" in name else 6) for name, value in row.items()]
            for row in rows
        ],
        "pages": -(-len(table) // PAGE_ROWS),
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
        block.append(html.P(html.A(label, href=address_of(prefix, scenario), className="route")))
    return [*block, html.Dl(numbers, className="numbers")]


def notes_block(notes: list[str]) -> list[Any]:
    return [html.Li(explained(note)) for note in notes]


def present(site: Site, result: Result, complete: bool = True) -> dict[str, Any]:
    """An unfinished sweep has figures and tables, but no answer yet."""
    view, given, outcome = site.view(result.scenario), result.scenario.parameters, result.outcome
    shown: dict[str, Any] = {
        "figures": [figure_data(figure) for figure in view.figures(given, outcome)],
        "tables": {name: table_page(table) for name, table in outcome.tables.items()},
    }
    if complete:
        shown |= {
            "scenario": result.scenario.document,
            "answer": answer_block(view.answer(given, outcome), site.prefix),
            "notes": notes_block(outcome.notes),
            "provenance": provenance_line(outcome, result.seconds, result.cached),
        }
    return shown
