"""A plot as a Plotly figure that needs no page: in the light theme, with its panels side by side."""

import math
import re
from functools import cache
from typing import TYPE_CHECKING, Any

import orjson

from service import ROOT
from service.encoding import to_json
from ui.plot.marks import Plot

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_KEYS_IN_A_ROW = 3
_LEGEND_ROW_PIXELS = 23


@cache
def _palette() -> dict[str, list[int]]:
    light = (ROOT / "assets" / "colours.css").read_text(encoding="utf-8").partition("}")[0]
    return {
        name: list(bytes.fromhex(code)) for name, code in re.findall(r"--(\w+): #(\w{6})", light)
    }


def _colour(token: str) -> str:
    name, *tint = token.removeprefix("@").split("/")
    channels = _palette()[name]
    opacity = float(tint[0]) if tint else 1.0
    if "solid" in tint:
        paper = _palette()["paper"]
        mixed = zip(channels, paper, strict=True)
        channels = [round(own * opacity + back * (1 - opacity)) for own, back in mixed]
        opacity = 1.0
    return "rgba({},{},{},{:g})".format(*channels, opacity)


def _resolved(value: Any, is_colour: bool = False) -> Any:
    if isinstance(value, dict):
        return {
            key: _resolved(entry, key.endswith(("color", "colorscale")))
            for key, entry in value.items()
        }
    if isinstance(value, list):
        return [_resolved(entry, is_colour) for entry in value]
    return _colour(value) if is_colour and str(value).startswith("@") else value


def standalone_figure(plot: Plot) -> "Figure":
    from plotly.graph_objects import Figure

    data, layout = orjson.loads(to_json(plot.figure())).values()
    size = layout.pop("meta")
    keys = sum(bool(trace.get("showlegend")) for trace in data)
    layout |= {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "@ink"},
        "height": size["height"] + _LEGEND_ROW_PIXELS * math.ceil(keys / _KEYS_IN_A_ROW),
        "margin": {"l": 10, "r": 16, "t": 30, "b": 10},
        "showlegend": keys > 0,
    }
    if size["panels"] > 1:
        xgap = 0.1 * size["panels"]
        layout["grid"] = {
            "rows": 1,
            "columns": size["panels"],
            "pattern": "independent",
            "xgap": xgap,
        }
    return Figure(_resolved({"data": data, "layout": layout}))
