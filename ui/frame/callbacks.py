"""The callbacks that every page shares. Each takes one message from the browser and returns one.

`assets/form/run.js` sends a request whenever an input changes. A cached or cheap scenario is answered
at once. For any other the reply is an estimate of the wait, and the browser starts the background
callback.
"""

from typing import Annotated, Any, TypeVar

import orjson
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, set_props
from dash.exceptions import PreventUpdate
from flask import Response, g, request
from pydantic import Base64Bytes, BaseModel, Field

from models.declaration import InputError
from service.encoding import to_json
from service.jobs.failure import Failure
from service.jobs.jobs import Jobs, Pending
from service.memo import Memo
from service.scenario import Result, Scenario, find_study, read_json
from service.settings import Settings
from service.web.guards import current_client
from service.web.server import MOST_URL_BYTES
from ui.classroom.lessons import is_lesson, own_lesson
from ui.classroom.qr_code import qr_code
from ui.files.measured_traffic import Measured, Source
from ui.files.traffic_panel import present_traffic
from ui.form.field_texts import address_of, is_relevant, query_of, read_texts
from ui.frame.routing import Router
from ui.numbers import counted, duration
from ui.page import Site
from ui.result.downloads import export
from ui.result.drawn_cache import Replies
from ui.result.grid import grid_data
from ui.result.job_manager import JobManager, Poll
from ui.result.pinned import comparison
from ui.result.report import Setting

POLL_MILLISECONDS = 150
M = TypeVar("M", bound=BaseModel)
Typed = dict[str, Annotated[list[str], Field(max_length=256)]]


class Form(BaseModel):
    study: str
    texts: Typed


class Address(BaseModel):
    path: str = Field(max_length=MOST_URL_BYTES)
    search: str
    typed: Form | None = None
    request_id: int


class Request(Form):
    model: str
    request_id: int


class AboutResult(BaseModel):
    scenario: dict[str, Any]
    kind: str = ""
    table: str = ""
    request_id: int


class Export(AboutResult):
    title: str = Field("", max_length=200)
    source: Source | None = None
    pinned: dict[str, Any] | None = None


class Pair(BaseModel):
    scenario: dict[str, Any]
    pinned: dict[str, Any]
    request_id: int


class Link(BaseModel):
    link: str
    request_id: int


class SavedFile(BaseModel):
    content: Base64Bytes
    request_id: int


class Upload(BaseModel):
    measured: Measured
    model: str
    typed: dict[str, Typed]
    shared: bool = False
    request_id: int


def read(kind: type[M], message: Any) -> M:
    """From here on, an error is the server's own and no longer the sender's."""
    if message is None:
        raise PreventUpdate
    parsed = kind.model_validate(message)
    g.reached_callback = True
    return parsed


def _failed(error: Failure | InputError) -> dict[str, Any]:
    problems = [vars(problem) for problem in error.problems]
    is_passing = isinstance(error, Failure) and error.is_passing
    return {"problems": problems} if problems else {"failure": str(error), "isPassing": is_passing}


def _waiting(pending: Pending) -> dict[str, Any]:
    done, total = len(pending.entries), len(pending.plan.parts)
    if pending.ahead is not None:
        ahead = f"{counted(pending.ahead, 'job')} ahead" if pending.ahead else "for a solver"
        text = f"Waiting, {ahead}. Solving will take {duration(pending.seconds_left)}."
    else:
        points = f" {done} of {total} points done," if done else ""
        text = f"Solving:{points} {duration(pending.seconds_left)} to go."
    return {"text": text, "share": pending.share}


def _solved(jobs: Jobs, document: dict[str, Any]) -> Result:
    answer = jobs.ask(Scenario.from_document(document), current_client(), None)
    if isinstance(answer, Pending):
        raise Failure("unavailable", "This result has left the cache. Solve it again first.")
    return answer


def _answer(replies: Replies, jobs: Jobs, asked: Request) -> dict[str, Any]:
    reply: dict[str, Any] = {"request_id": asked.request_id}
    try:
        study = find_study(asked.model, asked.study)
        declared = study.inputs.values()
        reply["hidden"] = [each.name for each in declared if not is_relevant(each, asked.texts)]
        scenario = read_texts(study, asked.texts)
        reply["query"] = query_of(scenario)
        if known := replies.find(scenario):
            return reply | known
        answer = jobs.ask(scenario, current_client(), None)
    except (InputError, Failure) as error:
        return reply | _failed(error)
    if not isinstance(answer, Pending):
        return reply | replies.whole(answer)
    waiting = _waiting(answer)
    if not jobs.live.compiled.is_set():
        waiting["text"] += " The solvers are still being prepared, which may add a little."
    return reply | {"waiting": waiting, "scenario": scenario.document}


def _follow(replies: Replies, jobs: Jobs, poll: Poll, asked: AboutResult) -> dict[str, Any] | None:
    try:
        scenario = Scenario.from_document(asked.scenario)
        poll.memory["job"] = scenario.id
        if known := replies.find(scenario):
            jobs.leave(scenario.id, poll.watcher)
            return {"request_id": asked.request_id} | known
        answer = jobs.ask(scenario, current_client(), poll.watcher)
    except (InputError, Failure) as error:
        return {"request_id": asked.request_id} | _failed(error)
    if not isinstance(answer, Pending):
        return {"request_id": asked.request_id} | replies.whole(answer)
    poll.progress = {
        "request_id": asked.request_id,
        "watcher": poll.watcher,
        "waiting": _waiting(answer),
    }
    poll.progress["pause"] = round(1000 * answer.pause)
    if len(answer.entries) > poll.memory.get("drawn", 0):
        count, partial = replies.partial(answer)
        if count > poll.memory.get("drawn", 0):
            poll.memory["drawn"], poll.progress["partial"] = count, partial
    return None


def _register_server(app: Dash, site: Site, jobs: Jobs, settings: Settings) -> None:
    router, replies = Router(site), Replies(site, settings)
    pages = Memo[dict[str, Any]](32, 60)
    manager = JobManager(jobs, lambda message: {"failure": message, "isPassing": True})

    def relay(source: str, target: str, **options: Any) -> Any:
        wires = Output(target, "data"), Input(source, "data")
        return app.callback(*wires, prevent_initial_call=True, **options)

    @relay("address", "page")
    def route(message: Any) -> dict[str, Any]:
        address = read(Address, message)
        typed = (address.typed.study, address.typed.texts) if address.typed else None

        def show() -> dict[str, Any]:
            shown = router.show(address.path, address.search, typed)
            return {name: orjson.Fragment(to_json(part)) for name, part in shown.items()}

        page = show() if typed else pages.get((address.path, address.search), show)
        return page | {"request_id": address.request_id}

    @relay("request", "reply")
    def answer(message: Any) -> dict[str, Any]:
        return _answer(replies, jobs, read(Request, message))

    @relay(
        "job",
        "job-reply",
        background=True,
        manager=manager,
        interval=POLL_MILLISECONDS,
        progress=Output("job-progress", "data"),
        cancel=Input("stop", "data"),
    )
    def follow(poll: Poll, message: Any) -> dict[str, Any] | None:
        return _follow(replies, jobs, poll, read(AboutResult, message))

    @relay("table-request", "table-reply")
    def list_rows(message: Any) -> dict[str, Any]:
        about = read(AboutResult, message)
        try:
            table = _solved(jobs, about.scenario).outcome.tables.get(about.table)
        except (InputError, Failure) as error:
            return {"failure": str(error)}
        return {"request_id": about.request_id, "rows": table is not None and grid_data(table)}

    @relay("export", "download")
    def download(message: Any) -> dict[str, Any]:
        about = read(Export, message)
        try:
            pinned = _solved(jobs, about.pinned) if about.pinned else None
            setting = Setting(about.title, about.source, pinned)
            return export(site, _solved(jobs, about.scenario), about.kind, about.table, setting)
        except (InputError, Failure) as error:
            set_props("table-reply", {"data": {"failure": str(error)}})
            raise PreventUpdate from None

    @relay("pair", "pair-reply")
    def compare(message: Any) -> dict[str, Any]:
        pair = read(Pair, message)
        try:
            rows = comparison(site, _solved(jobs, pair.pinned), _solved(jobs, pair.scenario))
        except (InputError, Failure):
            rows = []
        return {"rows": rows, "request_id": pair.request_id}

    @relay("share", "share-reply")
    def draw_link(message: Any) -> dict[str, Any]:
        asked = read(Link, message)
        return {"picture": qr_code(asked.link[:MOST_URL_BYTES]), "request_id": asked.request_id}

    @relay("saved", "saved-reply")
    def open_saved(message: Any) -> dict[str, Any]:
        saved = read(SavedFile, message)
        try:
            if is_lesson(document := read_json(saved.content)):
                return {"lesson": own_lesson(site.prefix, document), "request_id": saved.request_id}
            address = address_of(site.prefix, Scenario.from_document(document))
            return {"address": address, "request_id": saved.request_id}
        except InputError as error:
            return {
                "failure": f"This file cannot be opened. {error}",
                "request_id": saved.request_id,
            }

    @relay("upload", "upload-reply")
    def show_traffic(message: Any) -> dict[str, Any]:
        upload = read(Upload, message)
        page = site.page(upload.model)
        if page is None:
            raise PreventUpdate
        return present_traffic(site, page, upload.measured, upload.typed, upload.shared) | {
            "request_id": upload.request_id
        }

    @app.server.post("/_leave")
    def leave() -> Response:
        """A closing tab says so, and its job need not wait to count as abandoned."""
        manager.terminate_job(request.get_data(as_text=True)[:64])
        return Response(status=204, mimetype="text/plain")


def _register_browser(app: Dash) -> None:
    def listen(handler: str, *wires: Any, initial: bool = False) -> None:
        function = ClientsideFunction("teletraffic", handler)
        app.clientside_callback(function, *wires, prevent_initial_call=not initial)

    fields = {"type": "field", "name": ALL, "index": ALL}
    listen("onStart", Input("app", "id"), initial=True)
    listen("onPage", Output("form", "children"), Input("page", "data"))
    listen("onFields", Input(fields, "value"), State(fields, "id"))
    listen("onReply", Input("reply", "data"))
    listen("onJobNews", Input("job-progress", "data"))
    listen("onJobNews", Input("job-reply", "data"))
    listen("onPreset", Input("preset", "value"))
    listen("onFigure", Input("figure-tabs", "value"))
    listen("onVariant", Input("variant", "value"))
    listen("onVariantSlider", Input("variant-slider", "value"))
    listen("onTableName", Input("table-name", "value"))
    listen("onTableReply", Input("table-reply", "data"))
    listen("onSavedReply", Input("saved-reply", "data"))
    listen("onUploadReply", Input("upload-reply", "data"))
    listen("onPairReply", Input("pair-reply", "data"))
    listen("onShareReply", Input("share-reply", "data"))
    listen("onSliders", Input({**fields, "type": "slider"}, "value"))


def register_callbacks(app: Dash, site: Site, jobs: Jobs, settings: Settings) -> None:
    _register_server(app, site, jobs, settings)
    _register_browser(app)
