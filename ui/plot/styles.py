"""The colours and line styles of figures.

A colour is a token: "@blue", "@blue/0.2" with an opacity, or "@blue/0.2/solid" for that tint with
nothing showing through. `assets/result/figure.js` resolves it for the theme in use, and
`standalone.py` does that for Python.
"""

from dataclasses import dataclass, replace
from typing import Any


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
"""These follow Okabe and Ito's palette for colour-blind readers. The line style repeats the colour."""
BLUE, ORANGE, GREEN, PURPLE, RED, SKY, OLIVE, GREY = STYLES
INK = Style("@ink")
RULE = Style("@ink", "dash", width=1.4)
SEQUENTIAL = [[0, "@pale"], [0.5, "@sky"], [1, "@deep"]]


def nth_style(index: int) -> Style:
    return STYLES[index % len(STYLES)]
