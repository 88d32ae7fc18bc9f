"""The empty places in which a result is shown."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from ui.controls import button, graph, labelled, panel
from ui.result.grid import grid_place


def status_section() -> Any:
    return html.Div(
        [
            html.P(id="status-text", role="status"),
            html.Progress(id="status-bar", value="0", max="1", **labelled("Progress")),
            button("Cancel", "cancel", id="cancel"),
            button("Try again", "retry", id="retry"),
        ],
        id="status",
    )


def pinned_panel() -> Any:
    table = html.Div(
        dmc.Table(id="pinned-table", tabularNums=True, verticalSpacing=3),
        className="scroller",
        tabIndex=0,
    )
    return panel("pinned", "Pinned, and drawn faintly", "unpin", html.P(id="pinned-answer"), table)


def figures_section() -> Any:
    contents = [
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
        html.Div(graph("graph"), id="graph-frame", role="img"),
        html.P(id="caption"),
    ]
    # The panel is no child of the tabs. Their rendering would hand the graph its former figure again.
    tabs = dmc.Tabs(dmc.TabsList([], id="figure-list"), id="figure-tabs", value="none")
    shown = html.Div(contents, id="figure-panel", role="tabpanel", **labelled("Figure"))
    return html.Div([tabs, shown], id="figures", className="card")


def report_section() -> Any:
    title = dmc.TextInput(
        id="report-title",
        placeholder="A title for the report",
        inputProps={"maxLength": 200},
        **labelled("Title of the report"),
    )
    return html.Div(
        [title, button("Report", "export report", "primary")], id="reporting", className="card"
    )


def table_section() -> Any:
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
                        [
                            html.Span("Download"),
                            *(button(label, action) for label, action in downloads),
                        ],
                        className="buttons",
                    ),
                ],
                className="toolbar",
            ),
            grid_place("table"),
        ],
        id="data",
        className="card",
    )
