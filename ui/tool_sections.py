"""The tools around a result: measured traffic, comparing, the lesson and the animation."""

from typing import Any

from dash import dcc, html

from ui.controls import GRAPH_CONFIG, button, labelled
from ui.traffic import reading_options


def tools_section() -> Any:
    tools = [
        ("Use measured traffic", "upload"),
        ("Open saved", "open"),
        ("Pin to compare", "pin"),
        ("Lesson", "lesson"),
        ("Present", "present"),
    ]
    return html.Div(
        [*(button(*each) for each in tools), button("Leave presentation", "leave")],
        id="tools",
        className="buttons",
    )


def _panel(name: str, title: Any, closing: str, *body: Any) -> Any:
    top = html.Div(
        [html.H2(title, id=f"{name}-title"), button("Close", closing, "quiet")], className="toolbar"
    )
    return html.Section([top, *body], id=name, className="card panel")


def panels_section() -> list[Any]:
    """Hidden until their tool is used."""
    options = html.Details(
        [
            html.Summary("Reading options"),
            html.Div(reading_options(), id="traffic-options"),
            button("Read the file again", "reread"),
        ]
    )
    return [
        _panel(
            "traffic",
            "Measured traffic",
            "closeTraffic",
            html.P(id="traffic-status", role="status"),
            html.Progress(id="traffic-bar", **labelled("Progress of the upload")),
            html.Div(id="traffic-choices", className="buttons"),
            html.Div(
                [
                    html.Div(id="traffic-summary"),
                    dcc.Graph(id="traffic-graph", config=GRAPH_CONFIG),
                    html.Div(id="traffic-details"),
                ],
                id="traffic-result",
            ),
            options,
        ),
        _panel(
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
        ),
        _panel(
            "pinned",
            "Pinned, and drawn faintly",
            "unpin",
            html.P(id="pinned-answer"),
            html.Ul(id="pinned-changes"),
        ),
    ]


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
