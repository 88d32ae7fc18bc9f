"""The callbacks about a result that is on the screen: its tables, its downloads and its pinned twin."""

from typing import Any

from dash import Dash, Input, set_props
from dash.exceptions import PreventUpdate
from pydantic import Field

from models.declaration import InputError
from service.jobs.estimating import Pending
from service.jobs.failure import Failure
from service.jobs.jobs import Jobs
from service.scenario import Result, Scenario
from service.web.guards import current_client
from ui.files.measured_traffic import Source
from ui.page import Site
from ui.result.downloads import export
from ui.result.grid import grid_data
from ui.result.pinned import comparison
from ui.result.report import Setting
from ui.result.solving import AboutResult
from ui.wiring import listen, read, relay


class AboutTable(AboutResult):
    table: str = ""


class Export(AboutTable):
    kind: str = ""
    title: str = Field("", max_length=200)
    source: Source | None = None
    pinned: dict[str, Any] | None = None


class Pair(AboutResult):
    pinned: dict[str, Any]


def _solved(jobs: Jobs, document: dict[str, Any]) -> Result:
    answer = jobs.ask(Scenario.from_document(document), current_client(), None)
    if isinstance(answer, Pending):
        raise Failure("unavailable", "This result has left the cache. Solve it again first.")
    return answer


def register_result(app: Dash, site: Site, jobs: Jobs) -> None:
    @relay(app, "table-request", "table-reply")
    def list_rows(message: Any) -> dict[str, Any]:
        about = read(AboutTable, message)
        try:
            table = _solved(jobs, about.scenario).outcome.tables.get(about.table)
        except (InputError, Failure) as error:
            return {"failure": str(error)}
        return {"request_id": about.request_id, "rows": table is not None and grid_data(table)}

    @relay(app, "export", "download")
    def download(message: Any) -> dict[str, Any]:
        about = read(Export, message)
        try:
            pinned = _solved(jobs, about.pinned) if about.pinned else None
            setting = Setting(about.title, about.source, pinned)
            return export(site, _solved(jobs, about.scenario), about.kind, about.table, setting)
        except (InputError, Failure) as error:
            set_props("table-reply", {"data": {"failure": str(error)}})
            raise PreventUpdate from None

    @relay(app, "pair", "pair-reply")
    def compare(message: Any) -> dict[str, Any]:
        pair = read(Pair, message)
        try:
            rows = comparison(site, _solved(jobs, pair.pinned), _solved(jobs, pair.scenario))
        except (InputError, Failure):
            rows = []
        return {"rows": rows, "request_id": pair.request_id}

    listen(app, "onFigure", Input("figure-tabs", "value"))
    listen(app, "onVariant", Input("variant", "value"))
    listen(app, "onVariantSlider", Input("variant-slider", "value"))
    listen(app, "onTableName", Input("table-name", "value"))
    listen(app, "onTableReply", Input("table-reply", "data"))
    listen(app, "onPairReply", Input("pair-reply", "data"))
