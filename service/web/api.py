"""The HTTP API, and the health check."""

from flask import Blueprint, Response, request

from models.declaration import InputError
from service.jobs.desk import Pending
from service.jobs.failure import Failure, Kind
from service.runtime import Runtime
from service.scenario import Scenario, read_json
from service.store import StoreError
from service.web.guards import current_client, error_reply, json_reply
from service.web.openapi import openapi_document

STATUSES: dict[Kind, int] = {
    "refused": 422,
    "unsolved": 422,
    "limit": 422,
    "busy": 429,
    "unavailable": 503,
    "crashed": 500,
}


def api_routes(runtime: Runtime) -> Blueprint:
    api = Blueprint("api", __name__)
    desk = runtime.desk

    @api.post("/api/v1/solve")
    def solve() -> Response:
        client = current_client()
        answer = desk.ask(Scenario.from_document(read_json(request.get_data())), client, client.id)
        if not isinstance(answer, Pending):
            return json_reply(answer.document())
        progress = {
            "status": "solving" if answer.ahead is None else "waiting",
            "progress": round(answer.share, 4),
            "seconds_left": round(answer.seconds_left, 1),
            "jobs_ahead": answer.ahead or 0,
        }
        return json_reply(progress, 202, retry_after=1)

    @api.get("/api/v1/openapi.json")
    def openapi() -> Response:
        return json_reply(openapi_document(runtime.settings.path_prefix.rstrip("/")))

    @api.route("/api/<path:name>", methods=["GET", "POST"])
    def unknown(name: str) -> Response:
        allowed = {"v1/solve": "POST", "v1/traffic": "POST", "v1/openapi.json": "GET"}.get(name)
        if allowed is None:
            return error_reply(404, "No such route. /api/v1/openapi.json lists them.")
        reply = error_reply(405, f"This route takes {allowed}.")
        reply.headers["Allow"] = allowed
        return reply

    @api.get("/healthz")
    def health() -> Response:
        try:
            desk.cache.check()
            solvers = desk.board.change(lambda state, _: state.solvers)
        except StoreError as error:
            return error_reply(503, str(error))
        return json_reply({"status": "ok", "solvers": solvers, "compiled": desk.compiled.is_set()})

    @api.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return error_reply(422, str(error), error.problems)

    @api.errorhandler(Failure)
    def fail(failure: Failure) -> Response:
        return error_reply(STATUSES[failure.kind], failure.message, failure.problems)

    return api
