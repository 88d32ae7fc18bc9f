"""Numbers and durations, however they are spelt. What cannot be read becomes NaN."""

import re

import numpy as np

from solvers.arrays import Floats
from traffic.observations import Mask
from traffic.options import DECIMAL_MARKS, UNIT_SECONDS, NeedsChoice
from traffic.reading.cells.column import Column
from traffic.reading.cells.shapes import Cells, Shape, shapes

_NUMBER = (
    r"'?(?P<sign>[+\-−])?(?=[{mark}]?0)(?P<whole>0{{1,3}}(?:[{group} '’]000)+|0*)"
    r"(?:[{mark}](?P<fraction>0*))?(?:e(?P<power>[+-]?0{{1,3}}))?"
)
_POINT = re.compile(_NUMBER.format(mark=".", group=","))
_COMMA = re.compile(_NUMBER.format(mark=",", group="."))
_CLOCK = re.compile(
    r"(?:(?P<d>0+)(?: ?d(?:ays?)?,? |[.:](?=00:00:00)))?"
    r"(?:(?P<h>0+):)?(?P<m>0*)(?P<mark>[:'’])(?P<s>00?)(?:[.,](?P<fraction>0+))?(?:\"|'')?"
)
_WORDS = re.compile(
    r"(?:pt)?(?=0)(?:(?P<h>0+) ?h(?:ours?|rs?)? ?)?(?:(?P<m>0+) ?m(?:in(?:ute)?s?)? ?)?"
    r"(?:(?P<s>0+)(?:[.,](?P<fraction>0+))? ?s(?:ec(?:ond)?s?)?)?(?:(?P<ms>0+) ?ms)?"
)
_MOST_EXACT_DIGITS = 15
_PART_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}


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


def _plain_digits(cells: Cells) -> Floats | None:
    """Read a column that has nothing but short whole numbers, which needs no patterns."""
    if not 0 < cells.itemsize <= _MOST_EXACT_DIGITS or not np.strings.isdigit(cells).all():
        return None
    value = np.zeros(len(cells))
    for codes in np.ascontiguousarray(cells).view(np.uint8).reshape(-1, cells.itemsize).T:
        is_digit = codes > 0
        np.multiply(value, 10, out=value, where=is_digit)
        value += np.maximum(codes, ord("0")) - ord("0")
    return value


def both_readings(cells: Cells) -> tuple[Floats, Floats]:
    """Read the cells with a decimal point, and with a decimal comma. They may be one array."""
    if (whole := _plain_digits(cells)) is not None:
        return whole, whole
    point = np.full(len(cells), np.nan)
    comma = np.full(len(cells), np.nan)
    for shape in shapes(cells):
        point[shape.rows] = value = _read(shape, _POINT)
        comma[shape.rows] = value if shape.text.isdigit() else _read(shape, _COMMA)
    return point, comma


def any_numbers(cells: Cells) -> Floats:
    """Read the cells whatever their decimal mark is, which is good enough to tell what they hold."""
    return np.fmin(*both_readings(cells))


def read_numbers(column: Column, mark: str | None) -> Floats:
    """A number such as 1,234 is read as `mark` says. Without a mark, it is a question."""
    point, comma = both_readings(column.cells)
    if point is comma:
        return point
    is_point = np.isfinite(point)
    is_comma = np.isfinite(comma)
    if mark is None and (unsure := is_point & is_comma & (point != comma)).any():
        row = unsure.argmax()
        raise NeedsChoice(
            "decimal_mark",
            f"{column.cite(unsure)}, which may be {point[row]:g} or {comma[row]:g}. "
            "Choose the decimal mark.",
            DECIMAL_MARKS,
        )
    np.copyto(point, comma, where=is_comma if mark == "comma" else ~is_point)
    return point


def spelt_durations(cells: Cells) -> tuple[Floats, Mask]:
    """Return the seconds of 0:03:25, 3'25 or 3m 25s, and which cells have two parts, as 3:25 has."""
    seconds = np.full(len(cells), np.nan)
    two_parts = np.zeros(len(cells), dtype=bool)
    for shape in shapes(cells):
        if match := _CLOCK.fullmatch(shape.text) or _WORDS.fullmatch(shape.text):
            parts = [
                shape.number(match, part) * size
                for part, size in _PART_SECONDS.items()
                if part in match.re.groupindex
            ]
            seconds[shape.rows] = sum(parts) + shape.fraction(match, "fraction")
            has_colon = match.re is _CLOCK and match["mark"] == ":"
            two_parts[shape.rows] = has_colon and not (match["h"] or match["fraction"])
    return seconds, two_parts


def read_seconds(column: Column, unit: str, mark: str | None) -> Floats:
    """The unit is that of a plain number, and of the last part where all cells look like 3:25."""
    seconds = read_numbers(column, mark)
    seconds *= UNIT_SECONDS[unit]
    is_plain = np.isfinite(seconds)
    if is_plain.all():
        return seconds
    spelt, two_parts = spelt_durations(column.cells)
    if two_parts[np.isfinite(spelt)].all():
        spelt *= UNIT_SECONDS[unit]
    return np.where(is_plain, seconds, spelt)
