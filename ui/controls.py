"""Small pieces that the parts of the window share."""

from typing import Any

from dash import html

GRAPH_CONFIG: Any = {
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
