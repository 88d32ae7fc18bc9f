"""The parts of the window that stay while pages come and go."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from ui.page import Site

STORES = (
    "address",
    "page",
    "request",
    "reply",
    "job",
    "job-progress",
    "job-reply",
    "stop",
    "table-request",
    "table-reply",
    "export",
)
THEME = {
    "fontFamily": "var(--font)",
    "primaryColor": "blue",
    "primaryShade": {"light": 8, "dark": 8},
    "defaultRadius": "sm",
    "respectReducedMotion": True,
}
GRAPH_CONFIG = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "responsive": True,
    "showTips": False,
}


def button(label: str, action: str, kind: str = "plain", **properties: Any) -> Any:
    """A click runs the entry of that name in the scripts' `lab.actions`."""
    return html.Button(label, className=kind, **{"data-action": action}, **properties)  # type: ignore[arg-type]


def labelled(label: str) -> dict[str, Any]:
    return {"aria-label": label}


def _header(site: Site) -> Any:
    links = [
        html.A(page.title, href=f"{site.prefix}/{page.model}", className="route")
        for page in site.pages
    ]
    logo = html.Img(src=f"{site.prefix}/assets/logo.svg", alt="")
    return html.Header(
        [
            html.A("Skip to the content", href="#content", className="skip"),
            html.A([logo, "Teletraffic Lab"], href=f"{site.prefix}/", className="route brand"),
            html.Nav(links, **labelled("Models")),
            dmc.ColorSchemeToggle(
                id="theme",
                lightIcon=html.Span(className="icon moon"),
                darkIcon=html.Span(className="icon sun"),
                variant="default",
                size="lg",
                **labelled("Switch between the light and the dark theme"),
            ),
        ]
    )


def _status() -> Any:
    return html.Div(
        [
            html.P(id="status-text", role="status"),
            html.Progress(id="status-bar", value="0", max="1", **labelled("Progress")),
            button("Cancel", "cancel", id="cancel"),
            button("Try again", "retry", id="retry"),
        ],
        id="status",
    )


def _figures() -> Any:
    panel = [
        html.Div(
            [
                dmc.SegmentedControl(id="variant", data=[], size="xs", **labelled("Variant")),
                dmc.Slider(
                    id="variant-slider",
                    min=0,
                    max=1,
                    updatemode="drag",
                    label=None,
                    thumbLabel="Step",
                ),
                html.Span(id="variant-name"),
            ],
            id="variants",
        ),
        html.Div(dcc.Graph(id="graph", config=GRAPH_CONFIG), id="graph-frame", role="img"),  # type: ignore[arg-type]
        html.P(id="caption"),
    ]
    return dmc.Tabs(
        [dmc.TabsList([], id="figure-list"), dmc.TabsPanel(panel, id="figure-panel", value="none")],
        id="figure-tabs",
        value="none",
        className="card",
    )


def _table() -> Any:
    downloads = [
        ("CSV", "export csv"),
        ("Scenario", "export scenario"),
        ("Result", "export result"),
        ("SVG", "image svg"),
        ("PNG", "image png"),
    ]
    return html.Section(
        [
            html.Div(
                [
                    dmc.Select(
                        id="table-name",
                        data=[],
                        allowDeselect=False,
                        size="xs",
                        **labelled("Table"),
                    ),
                    html.Div(
                        [html.Span("Download"), *(button(*each) for each in downloads)],
                        className="buttons",
                    ),
                ],
                className="toolbar",
            ),
            html.Div(
                dmc.Table(id="table", tabularNums=True, verticalSpacing=4),
                className="scroller",
                tabIndex=0,
                role="region",
                **labelled("The numbers"),
            ),
            html.Div(
                [
                    button("Previous", "turn -1", id="previous-page"),
                    html.Span(id="table-place"),
                    button("Next", "turn 1", id="next-page"),
                ],
                id="pager",
                className="buttons",
            ),
        ],
        id="data",
        className="card",
    )


def _workbench() -> Any:
    inputs = html.Section(
        [
            dmc.Select(
                id="preset",
                label="Preset",
                placeholder="Your own case",
                data=[],
                allowDeselect=False,
                maxDropdownHeight=420,
            ),
            html.Div(id="form"),
        ],
        id="inputs",
        className="card",
        **labelled("Inputs"),
    )
    results = html.Section(
        [
            _status(),
            html.Div(id="answer", className="card", **{"aria-live": "polite"}),  # type: ignore[arg-type]
            _figures(),
            html.Ul(id="notes"),
            html.P(id="provenance"),
            _table(),
            html.Details(
                [html.Summary("Method", **{"data-action": "method"}), html.Div(id="method")],  # type: ignore[arg-type]
                id="method-fold",
                className="card",
            ),
        ],
        id="results",
        **labelled("Results"),
    )
    return html.Div([inputs, results], id="workbench")


def shell(site: Site) -> Any:
    main = html.Main([html.Div(id="heading"), _workbench()], id="content", tabIndex=-1)
    stores = [dcc.Store(id=name) for name in STORES]
    return dmc.MantineProvider(
        html.Div([_header(site), main, *stores, dcc.Download(id="download")], id="app"),
        theme=THEME,
        defaultColorScheme="auto",
    )
