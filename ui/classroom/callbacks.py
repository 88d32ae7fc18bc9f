"""The callback that draws a link for a class to scan."""

from typing import Any

from dash import Dash, Input

from service.web.server import MOST_URL_BYTES
from ui.classroom.qr_code import qr_code
from ui.wiring import Message, listen, read, relay


class Link(Message):
    link: str


def register_classroom(app: Dash) -> None:
    @relay(app, "share", "share-reply")
    def draw_link(message: Any) -> dict[str, Any]:
        asked = read(Link, message)
        return {"picture": qr_code(asked.link[:MOST_URL_BYTES]), "request_id": asked.request_id}

    listen(app, "onShareReply", Input("share-reply", "data"))
