"""From an address to what the window shows."""

import difflib
import re
from typing import Any
from urllib.parse import parse_qsl

from dash import html

from models.declaration import unknown_name
from service.scenario import Scenario
from ui.carrying import carried_over
from ui.controls import labelled
from ui.form import form
from ui.glossary import explained
from ui.manual import method_text
from ui.page import Page, Site, View
from ui.texts import VIEW_OPTIONS, Texts, address_of, query_of, texts_from_query, texts_of

PRODUCT = "Teletraffic Lab"
_TRACKING = re.compile(r"utm_\w+|fbclid|gclid")


def _cards(site: Site) -> Any:
    cards = [
        html.A(
            [
                html.Img(src=f"{site.prefix}/assets/cards/{page.model}.svg", alt=""),
                html.H2(page.title),
                html.P(page.question),
            ],
            href=f"{site.prefix}/{page.model}",
            className="route card",
        )
        for page in site.pages
    ]
    return html.Div(cards, className="cards")


def _home(site: Site) -> list[Any]:
    lead = (
        "Five teletraffic papers and the classic loss link, as tools. Pick a model and change its "
        "inputs. Every number comes with its error, and every page can be shared as a link."
    )
    title = html.H1("How often will it block, and how much capacity do you need?")
    return [html.Div([title, html.P(lead)], className="hero"), _cards(site)]


def _not_found(site: Site, name: str) -> list[Any]:
    models = [page.model for page in site.pages]
    advice: list[Any] = [f"There is no page at /{name[:60]}. "]
    for model in difflib.get_close_matches(name[:60].lower(), models, n=1, cutoff=0.4):
        link = html.A(f"/{model}", href=f"{site.prefix}/{model}", className="route")
        advice += ["Did you mean ", link, "? "]
    heading = [html.H1("Page not found"), html.P([*advice, "These are the models:"])]
    return [html.Div(heading, className="hero"), _cards(site)]


def _heading(site: Site, page: Page, view: View, complaints: list[str]) -> list[Any]:
    groups: list[list[Any]] = []
    for place, each in enumerate(page.views):
        if place in page.groups or not groups:
            groups.append([html.Span(page.groups[place])] if place in page.groups else [])
        current: Any = {"aria-current": "page"} if each is view else {}
        address = f"{site.prefix}/{page.model}?study={each.study.name}"
        groups[-1].append(html.A(each.label, href=address, className="route", **current))
    links = [html.Div(each) for each in groups]
    return [
        html.Div([html.H1(page.title), html.P(explained(page.question))], className="title"),
        html.Nav(links, className="studies", **labelled("Studies")),
        *(html.P(text, className="complaint", role="alert") for text in complaints),
    ]


class Router:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._presets = {page.model: self._list_presets(page) for page in site.pages}

    def _list_presets(self, page: Page) -> list[dict[str, Any]]:
        def entry(view: View, index: int) -> dict[str, str]:
            preset = view.presets[index]
            scenario = Scenario.of(view.study, preset.parameters)
            address = address_of(self._site.prefix, scenario, figure=preset.figure)
            return {"label": preset.label, "value": address}

        return [
            {"group": view.label, "items": [entry(view, k) for k in range(len(view.presets))]}
            for view in page.views
        ]

    def show(
        self, path: str, search: str, typed: tuple[str, Texts] | None = None
    ) -> dict[str, Any]:
        """`typed` is a study and its form, when that gains or loses a row or moves to another study."""
        site = self._site
        name = path.removeprefix(site.prefix).strip("/")
        page = site.page(name)
        if page is None:
            title = f"Page not found · {PRODUCT}" if name else PRODUCT
            return {"title": title, "heading": _not_found(site, name) if name else _home(site)}
        pairs = parse_qsl(search.removeprefix("?"), keep_blank_values=True)
        options = {key: value for key, value in pairs if key in VIEW_OPTIONS}
        given = [
            pair for pair in pairs if pair[0] not in options and not _TRACKING.fullmatch(pair[0])
        ]
        view, complaints = page.view(options.get("study")), []
        if view is None:
            names = [each.study.name for each in page.views]
            view, given = page.views[0], []
            complaints = [unknown_name(options["study"], names, "study") + " The first is shown."]
        if given:
            texts, complaints = texts_from_query(view.study, given)
        else:
            texts = texts_of(view.opening)
            options.setdefault("figure", view.presets[0].figure)
        if typed and (source := page.view(typed[0])):
            texts = carried_over(source.study, typed[1], view.study, texts)
        return {
            "title": f"{page.title} · {PRODUCT}",
            "heading": _heading(site, page, view, complaints),
            "model": page.model,
            "study": view.study.name,
            "options": {key: value for key, value in options.items() if key != "study"},
            "texts": texts,
            "form": form(view.study, texts),
            "opening": query_of(view.opening),
            "presets": self._presets[page.model],
            "method": method_text(page.model),
            "labels": {name: each.wording.label for name, each in view.study.inputs.items()},
            "lesson": [
                {
                    "question": explained(step.question),
                    "address": address_of(site.prefix, scenario, figure=step.figure),
                }
                for step, scenario in zip(page.lesson, page.lesson_scenarios, strict=True)
            ],
        }
