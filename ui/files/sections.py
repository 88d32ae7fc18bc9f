"""The empty panels in which an opened file is shown."""

from typing import Any

from dash import html

from models.declaration import inputs
from traffic.options import TrafficOptions
from ui.controls import button, graph, labelled, later, panel
from ui.files.traffic_panel import reading_options


def traffic_panel() -> Any:
    fields = reading_options("traffic", inputs(TrafficOptions).values())
    options = html.Details(
        [
            html.Summary("Reading options"),
            later("traffic-options", fields, className="reading-options"),
            button("Read the file again", "reread"),
        ]
    )
    return panel(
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
    return panel(
        "topology", "Topology", "closeTopology", html.P(id="topology-status", role="status")
    )
