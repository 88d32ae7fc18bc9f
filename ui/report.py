"""A result as one HTML file that opens offline."""

import re
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from jinja2 import Environment
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from service import ROOT, VERSION
from service.encoding import to_json
from service.scenario import Result
from ui.manual import method_text
from ui.page import Figure, Site
from ui.plot import Plot
from ui.presentation import answers_at_ends, provenance_line, table_page
from ui.texts import is_relevant, texts_of

MOST_ROWS = 200
_MATH = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)


@cache
def _method_html(model: str) -> Markup:
    """Browsers draw MathML themselves, so the file needs no script for its equations."""
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        formulas.append(
            convert((found[1] or found[2]).strip(), display="block" if found[1] else "inline")
        )
        return f"FORMULA{len(formulas) - 1}END"

    text = MarkdownIt().enable("table").render(_MATH.sub(set_aside, method_text(model)))
    return Markup(
        re.sub(r"FORMULA(\d+)END", lambda found: formulas[int(found[1])], text).replace(
            "h2>", "h3>"
        )
    )


def _plots(figure: Figure) -> dict[str, Plot]:
    """Each variant that shows something else: one scale of an axis, and the last of many steps."""
    if isinstance(figure.plots, Plot):
        return {"": figure.plots}
    labels = list(figure.plots)
    kept = (
        labels[:1] if "Log" in labels else labels[-1:] if labels[0].startswith("Step") else labels
    )
    return {label: figure.plots[label] for label in kept}


def report(site: Site, result: Result) -> str:
    scenario, outcome = result.scenario, result.outcome
    view, texts = site.view(scenario), texts_of(scenario)
    figures = [(figure, _plots(figure)) for figure in view.figures(scenario.parameters, outcome)]
    data = {"plots": [plot.figure() for _, plots in figures for plot in plots.values()]}
    template = Environment(autoescape=True).from_string(
        Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    )
    return template.render(
        page=site.page(scenario.study.model),
        view=view,
        answer=view.answer(scenario.parameters, outcome),
        ends=answers_at_ends(view, result),
        inputs=[
            (each.wording, texts[name])
            for name, each in scenario.study.inputs.items()
            if is_relevant(each, texts) and "".join(texts[name])
        ],
        figures=figures,
        notes=outcome.notes,
        tables=[
            (name, len(table), table_page(table, size=MOST_ROWS))
            for name, table in outcome.tables.items()
            if len(table)
        ],
        method=_method_html(scenario.study.model),
        provenance=provenance_line(outcome, result.seconds, result.cached),
        version=VERSION,
        date=datetime.now(UTC).date(),
        scenario=to_json(scenario.document).decode(),
        data=Markup(to_json(data).decode().replace("<", "\\u003c")),
        colours=Markup((ROOT / "assets" / "colours.css").read_text(encoding="utf-8")),
        scripts=[
            Markup(get_plotlyjs()),
            Markup((ROOT / "assets" / "figure.js").read_text(encoding="utf-8")),
        ],
    )
