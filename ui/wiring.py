"""How the browser and the server talk.

A script writes a message into a `dcc.Store`, a callback on the server answers into another store,
and a handler of the scripts' `lab` object takes the answer from there.
"""

from typing import Any, TypeVar

from dash import ClientsideFunction, Dash, Input, Output
from dash.exceptions import PreventUpdate
from flask import g
from pydantic import BaseModel

M = TypeVar("M", bound=BaseModel)


class Message(BaseModel):
    request_id: int
    """The answer repeats it, so that the browser can drop one that comes too late."""


def read(kind: type[M], message: Any) -> M:
    """Checks a message. From here on, an error is the server's own and no longer the sender's."""
    if message is None:
        raise PreventUpdate
    parsed = kind.model_validate(message)
    g.reached_callback = True
    return parsed


def relay(app: Dash, source: str, target: str, **options: Any) -> Any:
    """Returns a decorator for the callback that answers the store `source` in the store `target`."""
    wires = Output(target, "data"), Input(source, "data")
    return app.callback(*wires, prevent_initial_call=True, **options)


def listen(app: Dash, handler: str, *wires: Any, initial: bool = False) -> None:
    """Lets Dash call `lab[handler]` in the browser."""
    function = ClientsideFunction("teletraffic", handler)
    app.clientside_callback(function, *wires, prevent_initial_call=not initial)
