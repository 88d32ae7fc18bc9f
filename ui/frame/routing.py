"""From an address to the study, the form and the presets of the workbench."""

import re
from typing import Any
from urllib.parse import parse_qsl

from dash import html

from models.declaration import unknown_name
from service.scenario import Scenario
from ui.classroom.lessons import built_in_lesson
from ui.controls import labelled
from ui.form.carry_over import carried_over
from ui.form.field_texts import (
    VIEW_OPTIONS,
    Texts,
    address_of,
    query_of,
    texts_from_query,
    texts_of,
)
from ui.form.fields import form
from ui.frame.addresses import LONGEST_NAME
from ui.frame.manual import method_text
from ui.page import Page, Preset, Site, View

_TRACKING = re.compile(r"utm_\w+|fbclid|gclid")


def _heading(site: Site, page: Page, view: View, complaints: list[str]) -> list[Any]:
    groups: list[list[Any]] = []
    for place, listed in enumerate(page.views):
        if place in page.groups:
            groups.append([html.Span(page.groups[place])])
        elif not groups:
            groups.append([])
        current: Any = {"aria-current": "page"} if listed is view else {}
        address = f"{site.prefix}/{page.model}?study={listed.study.name}"
        groups[-1].append(html.A(listed.label, href=address, className="route", **current))
    links = [html.Div(group) for group in groups]
    return [
        html.Nav(links, className="studies", **labelled("Studies")),
        *(html.P(text, className="complaint", role="alert") for text in complaints),
    ]


class Router:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._presets: dict[str, list[dict[str, Any]]] = {}

    def _list_presets(self, page: Page) -> list[dict[str, Any]]:
        def entry(view: View, preset: Preset) -> dict[str, str]:
            scenario = Scenario.of(view.study, preset.parameters)
            address = address_of(self._site.prefix, scenario, figure=preset.figure)
            return {"label": preset.label, "value": address}

        return [
            {"group": view.label, "items": [entry(view, preset) for preset in view.presets]}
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
            return {"heading": [], "name": name[:LONGEST_NAME]}
        pairs = parse_qsl(search.removeprefix("?"), keep_blank_values=True)
        options = {key: value for key, value in pairs if key in VIEW_OPTIONS}
        given = [
            (key, value)
            for key, value in pairs
            if key not in options and not _TRACKING.fullmatch(key)
        ]
        view = page.view(options.get("study"))
        complaints = []
        if view is None:
            names = [known.study.name for known in page.views]
            view = page.views[0]
            given = []
            complaints = [unknown_name(options["study"], names, "study") + " The first is shown."]
        if given:
            texts, complaints = texts_from_query(view.study, given)
        else:
            texts = texts_of(view.opening)
            options.setdefault("figure", view.presets[0].figure)
        if typed and (source := page.view(typed[0])):
            texts = carried_over(source.study, typed[1], view.study, texts)
        if page.model not in self._presets:
            self._presets[page.model] = self._list_presets(page)
        return {
            "heading": _heading(site, page, view, complaints),
            "name": name,
            "model": page.model,
            "study": view.study.name,
            "options": {key: value for key, value in options.items() if key != "study"},
            "texts": texts,
            "form": form(view.study, texts),
            "opening": query_of(view.opening),
            "presets": self._presets[page.model],
            "method": method_text(page.model),
            "labels": {
                name: declared.wording.label for name, declared in view.study.inputs.items()
            },
            "lesson": built_in_lesson(site.prefix, page),
        }
