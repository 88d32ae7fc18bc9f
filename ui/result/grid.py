"""Tables that sort, filter and copy. `assets/result/grid.js` shows them in dash-ag-grid.

Importing that package would add its 2 MB of scripts to every start. So they are served from here,
and fetched when a table first comes into sight.
"""

from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from dash import html
from flask import Blueprint, Response, abort

from models.table import Table
from ui.controls import button

MOST_ROWS = 50_000
_FOLDER = f"_grid/{version('dash-ag-grid')}"
_SCRIPTS = ("dash_ag_grid.min.js", "async-community.js")

grid_routes = Blueprint("grid", __name__)


@grid_routes.get(f"/{_FOLDER}/<name>")
def _script(name: str) -> Response:
    package = find_spec("dash_ag_grid")
    if name not in _SCRIPTS or not (package and package.origin):
        abort(404)
    reply = Response(Path(package.origin).with_name(name).read_bytes(), mimetype="text/javascript")
    reply.cache_control.max_age = 365 * 86_400
    return reply


def grid_place(name: str) -> Any:
    script: Any = {"data-script": f"{_FOLDER}/{_SCRIPTS[0]}"}
    below = [html.Span(id=f"{name}-count", role="status"), button("Copy rows", f"copyRows {name}")]
    return html.Div(
        [html.Div(id=name, className="grid", **script), html.Div(below, className="buttons")],
        className="grid-place",
    )


def grid_data(table: Table) -> dict[str, Any]:
    columns = table.take(slice(MOST_ROWS)).lists()
    return {"names": list(columns), "columns": list(columns.values()), "count": len(table)}
