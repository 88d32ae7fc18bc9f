"""Numbers and durations, however they are spelt. What cannot be read becomes NaN."""

import re
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Floats
from traffic.observations import Mask
from traffic.options import DECIMAL_MARKS, NeedsChoice
from traffic.reading.shapes import Cells, Shape, shapes

if TYPE_CHECKING:
    from traffic.reading.sheet import Column

_NUMBER = (
    r"'?(?P<sign>[+\-−])?(?=[{mark}]?0)(?P<whole>0{{1,3}}(?:[{group} '’]000)+|0*)"
    r"(?:[{mark}](?P<fraction>0*))?(?:e(?P<power>[+-]?0{{1,3}}))?"
)
_POINT = re.compile(_NUMBER.format(mark=".", group=","))
_COMMA = re.compile(_NUMBER.format(mark=",", group="."))
_CLOCK = re.compile(
    r"(?:(?P<d>0+)(?: ?d(?:ays?)?,? |[.:](?=00:00:00)))?"
    r"(?:(?P<h>0+):)?(?P<m>0*):(?P<s>00?)(?:[.,](?P<fraction>0+))?"
)
_WORDS = re.compile(
    r"(?:pt)?(?=0)(?:(?P<h>0+) ?h(?:ours?|rs?)? ?)?(?:(?P<m>0+) ?m(?:in(?:ute)?s?)? ?)?"
    r"(?:(?P<s>0+)(?:[.,](?P<fraction>0+))? ?s(?:ec(?:ond)?s?)?)?(?:(?P<ms>0+) ?ms)?"
)


def _read(shape: Shape, pattern: re.Pattern[str]) -> Floats:
    match = pattern.fullmatch(shape.text)
    if not match:
        return np.full(len(shape.rows), np.nan)
    decimals = len(match["fraction"] or "")
    digits = shape.number(match, "whole") * 10.0**decimals + shape.number(match, "fraction")
    power = shape.number(match, "power") * (-1 if "e-" in shape.text else 1) - decimals
    scale = 10.0 ** np.minimum(np.abs(power), 200)
    value = np.where(power < 0, digits / scale, digits * scale)
    if not match["whole"].isdigit() and match["whole"]:
        # Thousands are never grouped after a leading zero.
        value[shape.codes[:, match.start("whole")] == ord("0")] = np.nan
    return -value if match["sign"] in ("-", "−") else value


def both_readings(cells: Cells) -> tuple[Floats, Floats]:
    """With a decimal point, and with a decimal comma."""
    point, comma = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    for shape in shapes(cells):
        point[shape.rows] = value = _read(shape, _POINT)
        comma[shape.rows] = value if shape.text.isdigit() else _read(shape, _COMMA)
    return point, comma


def read_numbers(column: "Column", mark: str | None, comma_separated: bool) -> Floats:
    """A number such as 1,234 is read as `mark` says, or else as the column's others show."""
    point, comma = both_readings(column.cells)
    is_point, is_comma = np.isfinite(point), np.isfinite(comma)
    unsure = is_point & is_comma & (point != comma)
    if mark is None and unsure.any():
        points, commas = (is_point & ~is_comma).any(), (is_comma & ~is_point).any()
        points |= comma_separated and not commas and (point <= comma)[unsure].all()
        if points == commas:
            row = unsure.argmax()
            raise NeedsChoice(
                "decimal_mark",
                f"{column.cite(unsure)}, which may be {point[row]:g} or {comma[row]:g}. "
                "Choose the decimal mark.",
                DECIMAL_MARKS,
            )
        mark = "point" if points else "comma"
    np.copyto(point, comma, where=is_comma if mark == "comma" else ~is_point)
    return point


def spelt_durations(cells: Cells) -> tuple[Floats, Mask]:
    """Seconds from 0:03:25 or 3m 25s, and which cells have two parts only, as 3:25 has."""
    seconds, two_parts = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    for shape in shapes(cells):
        if match := _CLOCK.fullmatch(shape.text) or _WORDS.fullmatch(shape.text):
            units = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}
            parts = [shape.number(match, n) * units[n] for n in units if n in match.re.groupindex]
            seconds[shape.rows] = sum(parts) + shape.fraction(match, "fraction")
            two_parts[shape.rows] = match.re is _CLOCK and not (match["h"] or match["fraction"])
    return seconds, two_parts
