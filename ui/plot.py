"""Plotly figures in the house style, built as plain dictionaries because that is many times faster.

A colour is a token: "@blue", "@blue/0.2" with an opacity, or "@blue/0.2/solid" for that tint with
nothing showing through. `assets/result/figure.js` resolves it for the theme in use, and arranges the panels
for the width at hand. `ui/standalone.py` does that for Python.
"""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ui.numbers import number

MOST_POINTS = 600
LOG_FLOOR = 1e-12


@dataclass(frozen=True)
class Style:
    colour: str
    dash: str = "solid"
    symbol: str = "circle"
    width: float = 2.2

    def but(self, **changes: Any) -> "Style":
        return replace(self, **changes)


STYLES = (
    Style("@blue", "solid", "circle"),
    Style("@orange", "dash", "square"),
    Style("@green", "dot", "diamond"),
    Style("@purple", "dashdot", "triangle-up"),
    Style("@red", "longdash", "triangle-down"),
    Style("@sky", "longdashdot", "cross"),
    Style("@olive", "4px,8px", "star"),
    Style("@grey", "2px,3px", "x"),
)
"""After Okabe and Ito's palette for colour-blind readers. The line style repeats the colour."""
BLUE, ORANGE, GREEN, PURPLE, RED, SKY, OLIVE, GREY = STYLES
INK = Style("@ink")
RULE = Style("@ink", "dash", width=1.4)
SEQUENTIAL = [[0, "@pale"], [0.5, "@sky"], [1, "@deep"]]

_AXIS = {
    "automargin": True,
    "gridcolor": "@grid",
    "linecolor": "@line",
    "zeroline": False,
    "showline": True,
    "ticks": "outside",
    "tickcolor": "@line",
    "exponentformat": "power",
    "minexponent": 4,
    "separatethousands": True,
}
_HOUSE_LAYOUT = {
    "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
    "paper_bgcolor": "@paper",
    "plot_bgcolor": "@paper",
    "barmode": "overlay",
    "hovermode": "closest",
    "legend": {
        "orientation": "h",
        "x": 0,
        "xref": "container",
        "y": 0,
        "yref": "container",
        "yanchor": "bottom",
        "tracegroupgap": 0,
        "traceorder": "normal",
        "maxheight": 0.6,
    },
}
"""What depends on neither the theme nor the width."""


def nth_style(index: int) -> Style:
    return STYLES[index % len(STYLES)]


@dataclass(frozen=True)
class Axis:
    title: str
    log: bool = False
    span: tuple[float, float] | None = None
    from_zero: bool = False
    whole: bool = False
    """Ticks at whole numbers only."""
    names: Sequence[str] = ()
    """Labels for the positions 0, 1, 2 and so on."""


def _floats(values: Any) -> Any:
    return np.asarray(values, dtype=float)


def axis_suffix(panel: int) -> str:
    """Plotly names its axes x, x2, x3 and so on."""
    return str(panel + 1) if panel else ""


def _thinned(count: int) -> Any:
    """Every early point, where curves move fastest, and an even sample of the rest."""
    if count <= MOST_POINTS:
        return slice(None)
    early = np.geomspace(1, count, MOST_POINTS // 2) - 1
    return np.unique(
        np.append(early, np.linspace(0, count - 1, MOST_POINTS // 2)).round().astype(int)
    )


class Plot:
    """`panels` are the titles of plots side by side, with one y axis for all or one each."""

    def __init__(
        self, x: Axis, y: Axis | Sequence[Axis], panels: Sequence[str] = (), height: int = 380
    ) -> None:
        self._panels, self._height = list(panels), height
        self._x, self._ys = x, [y] * max(len(panels), 1) if isinstance(y, Axis) else list(y)
        self._traces: list[dict[str, Any]] = []
        self._seen: dict[str, list[Any]] = {}
        self._named: set[str] = set()
        self.layout: dict[str, Any] = {"shapes": [], "annotations": []}

    def add(self, name: str, panel: int = 0, **trace: Any) -> None:
        """Any trace. Those of one name share a legend entry."""
        suffix = axis_suffix(panel)
        for letter, axis in (("x", self._x), ("y", self._ys[panel])):
            if letter in trace:
                values = _floats(trace[letter])
                self._seen.setdefault(letter + suffix, []).append(values)
                trace[letter] = np.where(values <= 0, 1e-300, values) if axis.log else values
        name = html.escape(name, quote=False)
        listed = trace.pop("showlegend", bool(name)) and name not in self._named
        if listed:
            self._named.add(name)
        self._traces.append(
            {"type": "scatter", "name": name, "legendgroup": name, "showlegend": listed}
            | {"xaxis": "x" + suffix, "yaxis": "y" + suffix}
            | trace
        )

    def _hover(self, panel: int, value: str = "%{customdata:.4~g}") -> str:
        where = "" if self._x.names else f"{self._x.title}: %{{x:,.6~g}}<br>"
        what = self._ys[panel].title
        return f"<b>%{{fullData.name}}</b><br>{where}{what}: {value}<extra></extra>"

    def _series(self, name: str, x: Any, y: Any, panel: int, **trace: Any) -> None:
        """One value for each x. Hovering shows it as given, even where a log axis lifts a zero."""
        hover = self._hover(panel)
        self.add(name, panel, x=x, y=y, customdata=_floats(y), hovertemplate=hover, **trace)

    def line(
        self, name: str, x: Any, y: Any, style: Style, panel: int = 0, shape: str = "linear"
    ) -> None:
        keep = _thinned(len(x)) if shape == "linear" else slice(None)
        x, y = _floats(x)[keep], _floats(y)[keep]
        self._series(
            name,
            x,
            y,
            panel,
            mode="lines+markers" if len(x) <= 6 else "lines",
            line={"color": style.colour, "dash": style.dash, "width": style.width, "shape": shape},
            marker={"color": style.colour, "symbol": style.symbol, "size": 7},
        )

    def band(
        self,
        name: str,
        x: Any,
        lower: Any,
        upper: Any,
        style: Style,
        panel: int = 0,
        opacity: float | str = 0.2,
    ) -> None:
        known = np.isfinite(_floats(lower) + _floats(upper))
        x, lower, upper = (
            _floats(each)[known][_thinned(known.sum())] for each in (x, lower, upper)
        )
        shared = {
            "x": x,
            "mode": "lines" if len(x) > 1 else "markers",
            "marker": {"color": style.colour},
            "line": {"color": style.colour, "dash": style.dash, "width": 1.2},
            "customdata": np.column_stack((lower, upper)),
            "hovertemplate": self._hover(panel, "%{customdata[0]:.4~g} to %{customdata[1]:.4~g}"),
        }
        self.add(name, panel, y=lower, showlegend=False, **shared)
        self.add(
            name, panel, y=upper, fill="tonexty", fillcolor=f"{style.colour}/{opacity}", **shared
        )

    def points(
        self, name: str, x: Any, y: Any, style: Style, panel: int = 0, size: int = 9
    ) -> None:
        self._series(
            name,
            x,
            y,
            panel,
            mode="markers",
            cliponaxis=self._ys[panel].log,
            marker={
                "color": style.colour,
                "symbol": style.symbol,
                "size": size,
                "line": {"color": "@paper", "width": 1},
            },
        )

    def intervals(
        self,
        name: str,
        x: Any,
        lower: Any,
        upper: Any,
        style: Style,
        panel: int = 0,
        middle: Any = None,
    ) -> None:
        """Vertical whiskers, with a marker at `middle` if it is given."""
        lower, upper = _floats(lower), _floats(upper)
        centre = upper if middle is None else _floats(middle)
        self._seen.setdefault("y" + axis_suffix(panel), []).extend((lower, upper))
        reach = np.maximum(lower, 1e-13 * centre) if self._ys[panel].log else lower
        interval = "%{customdata[0]:.4~g} to %{customdata[1]:.4~g}"
        symbol = "line-ew-open" if middle is None else style.symbol
        self.add(
            name,
            panel,
            x=x,
            y=centre,
            mode="markers",
            customdata=np.column_stack((lower, upper, centre)),
            hovertemplate=self._hover(
                panel, interval if middle is None else f"%{{customdata[2]:.4~g}} ({interval})"
            ),
            marker={
                "color": style.colour,
                "symbol": symbol,
                "size": 8,
                "line": {"width": 0 if middle is not None else style.width},
            },
            error_y={
                "array": upper - centre,
                "arrayminus": centre - reach,
                "color": style.colour,
                "thickness": style.width,
                "width": 4,
            },
        )

    def bars(
        self,
        name: str,
        x: Any,
        y: Any,
        style: Style,
        panel: int = 0,
        opacity: float = 0.85,
        **options: Any,
    ) -> None:
        """A histogram. Past a few hundred bars it is drawn as their outline, filled."""
        fill = f"{style.colour}/{opacity}"
        if len(x) <= 300:
            self._series(name, x, y, panel, type="bar", marker={"color": fill}, **options)
            return
        keep = np.unique(np.linspace(0, len(x) - 1, 2000).round().astype(int))
        x, y = _floats(x)[keep], _floats(y)[keep]
        self._series(
            name,
            x,
            y,
            panel,
            fill="tozeroy",
            fillcolor=fill,
            mode="lines",
            line={"color": style.colour, "width": 1, "shape": "hvh"},
        )

    def heatmap(self, title: str, x: Any, y: Any, z: Any, panel: int = 0, **options: Any) -> None:
        """`z[i, j]` belongs to `x[i]` and `y[j]`. A NaN is left blank."""
        cells = np.ascontiguousarray(_floats(z).T, dtype="<f4")
        packed = {
            "dtype": "f4",
            "bdata": base64.b64encode(cells.tobytes()).decode(),
            "shape": ", ".join(map(str, cells.shape)),
        }
        place = f"{self._x.title}: %{{x:.4~g}}<br>{self._ys[panel].title}: %{{y:.4~g}}"
        defaults = {
            "colorscale": SEQUENTIAL,
            "colorbar": {
                "title": {"text": title, "side": "right"},
                "thickness": 12,
                "outlinewidth": 0,
                "exponentformat": "power",
            },
            "hovertemplate": f"{place}<br>{title}: %{{z:.4~g}}<extra></extra>",
            "hoverongaps": False,
        }
        self.add("", panel, type="heatmap", x=x, y=y, z=packed, **(defaults | options))

    def key(self, name: str, colour: str, symbol: str = "square", width: float = 0) -> None:
        """A legend entry by itself. Traces of the same name that follow do not get their own."""
        outline = {"width": width, "color": colour}
        marker = {"color": colour, "symbol": symbol, "size": 11, "line": outline}
        self.add(name, x=[np.nan], y=[np.nan], mode="markers", marker=marker)

    def rule(
        self,
        name: str,
        *,
        x: float | None = None,
        y: float | None = None,
        panel: int = 0,
        style: Style = RULE,
    ) -> None:
        """A line right across the panel. It is named in the legend, where no data can hide it."""
        suffix = axis_suffix(panel)
        along, across, value = ("x", "y", x) if y is None else ("y", "x", y)
        self._seen.setdefault(along + suffix, []).append(_floats([value]))
        line = {"color": style.colour, "dash": style.dash, "width": style.width}
        self.layout["shapes"].append(
            {
                "type": "line",
                "line": line,
                f"{along}ref": along + suffix,
                f"{along}0": value,
                f"{along}1": value,
                f"{across}ref": f"{across}{suffix} domain",
                f"{across}0": 0,
                f"{across}1": 1,
            }
        )
        self.add(name, panel, x=[np.nan], y=[np.nan], mode="lines", line=line)

    def _axis(self, axis: Axis, key: str) -> dict[str, Any]:
        layout: dict[str, Any] = {"title": {"text": axis.title}, "type": "linear"}
        values = np.concatenate([[], *self._seen.get(key, [])])
        values = _floats(axis.span) if axis.span else values[np.isfinite(values)]
        if axis.names:
            places = list(range(len(axis.names)))
            ends = [-0.6, len(places) - 0.4]
            layout |= {"tickvals": places, "ticktext": axis.names, "showgrid": False, "range": ends}
        elif axis.log:
            layout |= _log_axis(values, padded=not axis.span)
        elif axis.span:
            layout["range"] = axis.span
        elif axis.from_zero:
            layout["rangemode"] = "tozero"
        if axis.whole and len(values) and np.ptp(values) < 8:
            layout["dtick"] = 1
        return layout

    def figure(self) -> dict[str, Any]:
        layout = (
            self.layout
            | _HOUSE_LAYOUT
            | {"meta": {"panels": len(self._ys), "height": self._height}}
        )
        titles = []
        for panel, axis in enumerate(self._ys):
            suffix = axis_suffix(panel)
            layout[f"xaxis{suffix}"] = self._axis(self._x, f"x{suffix}") | self.layout.get(
                f"xaxis{suffix}", {}
            )
            layout[f"yaxis{suffix}"] = self._axis(axis, f"y{suffix}") | self.layout.get(
                f"yaxis{suffix}", {}
            )
            titles += [
                {
                    "text": f"<b>{title}</b>",
                    "showarrow": False,
                    "xref": f"x{suffix} domain",
                    "yref": f"y{suffix} domain",
                    "x": 0,
                    "y": 1,
                    "xanchor": "left",
                    "yanchor": "bottom",
                }
                for title in self._panels[panel : panel + 1]
            ]
        layout["annotations"] = self.layout["annotations"] + titles
        return {"data": self._traces, "layout": layout}


def _log_axis(values: Any, padded: bool) -> dict[str, Any]:
    """The axis stops at `LOG_FLOOR`, so that a zero or a speck cannot squeeze the rest flat."""
    positive = values[values > 0]
    greatest = positive.max() if len(positive) else 1.0
    least = max(positive.min() if len(positive) else 0.0, min(LOG_FLOOR, greatest * 1e-3))
    low, high = np.log10([least, greatest])
    margin = max(0.04 * (high - low), 0.02) if padded or low == high else 0.0
    layout = {"type": "log", "range": [low - margin, high + margin]}
    if high - low > 2.2:
        return layout | {
            "dtick": int(np.ceil((high - low) / 8)),
            "minexponent": 0 if low < -3 else 4,
        }
    if high - low < 0.75:
        return layout
    powers = range(int(np.floor(low)), int(np.ceil(high)) + 1)
    ticks = [step * 10.0**power for power in powers for step in (1, 2, 5)]
    return layout | {"tickvals": ticks, "ticktext": [number(tick) for tick in ticks]}


def linear_and_log(draw: Any, log_first: bool = False) -> dict[str, Plot]:
    """The two variants of `draw(log)`."""
    order = (True, False) if log_first else (False, True)
    return {"Log" if log else "Linear": draw(log) for log in order}
