"""The tools around a result: measured traffic, comparing, the lesson and the animation."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from models.declaration import inputs
from traffic.options import TrafficOptions
from ui.controls import button, graph, labelled, later
from ui.files.traffic_panel import reading_options


def tools_section() -> Any:
    tools = [
        ("Open a topology", "openTopology"),
        ("Use measured traffic", "upload"),
        ("Open saved", "open"),
        ("Pin to compare", "pin"),
        ("Lesson", "lesson"),
        ("Share", "share"),
        ("Present", "present"),
    ]
    return html.Div(
        [
            *(button(*each) for each in tools),
            button("Leave presentation", "leave"),
            html.A("Manual", id="manual", target="_blank", className="button plain", href="#"),
        ],
        id="tools",
        className="buttons",
    )


def _panel(name: str, title: Any, closing: str, *body: Any) -> Any:
    """Hidden until its tool is used."""
    top = html.Div(
        [html.H2(title, id=f"{name}-title"), button("Close", closing, "quiet")], className="toolbar"
    )
    return html.Section([top, *body], id=name, className="card panel")


def traffic_panel() -> Any:
    fields = reading_options("traffic", inputs(TrafficOptions).values())
    options = html.Details(
        [
            html.Summary("Reading options"),
            later("traffic-options", fields, className="reading-options"),
            button("Read the file again", "reread"),
        ]
    )
    return _panel(
        "traffic",
        "Measured traffic",
        "closeTraffic",
        html.P(id="traffic-status", role="status"),
        html.Progress(id="traffic-bar", **labelled("Progress of the upload")),
        html.Div(id="traffic-choices", className="buttons choices"),
        html.Div(
            [
                html.Div(id="traffic-summary"),
                later("traffic-figure", graph("traffic-graph")),
                html.Div(id="traffic-details"),
            ],
            id="traffic-result",
        ),
        options,
    )


def topology_panel() -> Any:
    return _panel(
        "topology", "Topology", "closeTopology", html.P(id="topology-status", role="status")
    )


def lesson_panel() -> Any:
    return _panel(
        "lesson",
        "Lesson",
        "closeLesson",
        html.P(id="lesson-question", className="sentence"),
        html.P(id="lesson-text", role="status"),
        html.Div(
            [
                button("Back", "lessonStep -1", id="lesson-back"),
                button("Show what happens", "reveal", "primary", id="lesson-reveal"),
                button("Next question", "lessonStep 1", "primary", id="lesson-next"),
            ],
            className="buttons",
        ),
    )


def pinned_panel() -> Any:
    table = html.Div(
        dmc.Table(id="pinned-table", tabularNums=True, verticalSpacing=3),
        className="scroller",
        tabIndex=0,
    )
    return _panel("pinned", "Pinned, and drawn faintly", "unpin", html.P(id="pinned-answer"), table)


def share_panel() -> Any:
    copying = [
        button("Copy link", "copyLink", "primary"),
        html.Span(id="share-status", role="status"),
    ]
    beside = html.Div([html.P(id="share-link"), html.Div(copying, className="buttons")])
    return _panel(
        "sharing",
        "Share this case",
        "closeShare",
        html.Div([html.Div(id="share-code"), beside], className="sides"),
    )


def player_section() -> Any:
    stages = [
        html.Canvas(id=name, role="img", **labelled(label))
        for name, label in (("scene", "The animation"), ("meter", "The running estimate"))
    ]
    controls = [
        button("Play", "play", "primary", id="play"),
        button("Step", "step"),
        button("Reset", "reset"),
        button("Slower", "speed -1"),
        html.Span(id="speed"),
        button("Faster", "speed 1"),
    ]
    body = [
        html.Div(controls, className="buttons"),
        html.Div(stages, className="stages"),
        html.P(id="narration"),
    ]
    return html.Section(body, id="player", className="card")
