"""Plotly figures in the house style, built as plain dictionaries because that is many times faster.

A page makes a `Plot` from its `Axis` objects, and draws lines, bands and bars on it in a `Style`.
"""

from ui.plot.axes import LOG_FLOOR, Axis, axis_suffix
from ui.plot.marks import Plot, linear_and_log
from ui.plot.styles import (
    BLUE,
    GREEN,
    GREY,
    INK,
    OLIVE,
    ORANGE,
    PURPLE,
    RED,
    RULE,
    SKY,
    Style,
    nth_style,
)

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "LOG_FLOOR",
    "OLIVE",
    "ORANGE",
    "PURPLE",
    "RED",
    "RULE",
    "SKY",
    "Axis",
    "Plot",
    "Style",
    "axis_suffix",
    "linear_and_log",
    "nth_style",
]
