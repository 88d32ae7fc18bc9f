"""The form's messages, and the handlers that follow its fields and sliders in the browser."""

from typing import Annotated

from dash import ALL, Dash, Input, State
from pydantic import BaseModel, Field

from ui.wiring import listen

Typed = dict[str, Annotated[list[str], Field(max_length=256)]]


class Form(BaseModel):
    study: str
    texts: Typed


def register_form(app: Dash) -> None:
    fields = {"type": "field", "name": ALL, "index": ALL}
    sliders = fields | {"type": "slider"}
    listen(app, "onFields", Input(fields, "value"), State(fields, "id"))
    listen(app, "onSliders", Input(sliders, "value"))
    listen(app, "onPreset", Input("preset", "value"))
