"""The callbacks that open a saved file, and that show the traffic of an uploaded one."""

from typing import Any

from dash import Dash, Input
from dash.exceptions import PreventUpdate
from pydantic import Base64Bytes

from models.declaration import InputError
from service.scenario import Scenario, read_json
from ui.classroom.lessons import is_lesson, own_lesson
from ui.files.measured_traffic import Measured
from ui.files.traffic_panel import present_traffic
from ui.form.callbacks import Typed
from ui.form.field_texts import address_of
from ui.page import Site
from ui.wiring import Message, listen, read, relay


class SavedFile(Message):
    content: Base64Bytes


class Upload(Message):
    measured: Measured
    model: str
    typed: dict[str, Typed]
    shared: bool = False


def _opened(site: Site, content: bytes) -> dict[str, Any]:
    try:
        document = read_json(content)
        if is_lesson(document):
            return {"lesson": own_lesson(site.prefix, document)}
        return {"address": address_of(site.prefix, Scenario.from_document(document))}
    except InputError as error:
        return {"failure": f"This file cannot be opened. {error}"}


def register_files(app: Dash, site: Site) -> None:
    @relay(app, "saved", "saved-reply")
    def open_saved(message: Any) -> dict[str, Any]:
        saved = read(SavedFile, message)
        return _opened(site, saved.content) | {"request_id": saved.request_id}

    @relay(app, "upload", "upload-reply")
    def show_traffic(message: Any) -> dict[str, Any]:
        upload = read(Upload, message)
        page = site.page(upload.model)
        if page is None:
            raise PreventUpdate
        shown = present_traffic(site, page, upload.measured, upload.typed, upload.shared)
        return shown | {"request_id": upload.request_id}

    listen(app, "onSavedReply", Input("saved-reply", "data"))
    listen(app, "onUploadReply", Input("upload-reply", "data"))
