"""What the plan's page asks of the server. It sends its files each time, since the server keeps none."""

from functools import partial

from flask import Blueprint, Response, send_file

from service import ROOT
from service.web.upload import Uploads, attachment, query
from traffic.options import PlanOptions
from ui.files.plan.presentation import plan_report, present_plan
from ui.files.reading import with_reading
from ui.page import Site

EXAMPLE = ROOT / "examples" / "traffic" / "generated-groups.csv.gz"


def plan_routes(site: Site, uploads: Uploads) -> Blueprint:
    routes = Blueprint("plan", __name__)

    @routes.get("/_plan/example")
    def example() -> Response:
        return send_file(EXAMPLE, "application/octet-stream", download_name="example")

    @routes.post("/_plan")
    def upload_plan() -> Response:
        given = query()
        wanted = given.pop("format", "")
        title = given.pop("title", "")
        source = given.pop("source", "")
        options = PlanOptions.typed(given)
        if not wanted:
            return uploads.answer(
                "shown_plan",
                options,
                lambda reply: with_reading(reply, options, partial(present_plan, site)),
            )

        def report(plan: dict[str, object]) -> Response:
            return attachment(
                plan_report(plan, title, source[:2000]), "plan-report.html", "text/html"
            )

        return uploads.answer("plan", options, report)

    return routes
