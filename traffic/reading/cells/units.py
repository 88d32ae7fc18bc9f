"""The units that headers state."""

import re
from typing import NamedTuple

from traffic.options import UNIT_SECONDS
from traffic.reading.cells.shapes import words

_DURATIONS = {
    "microseconds": "[µμu]s|[µμu]secs?|micros|micro ?seconds?",
    "milliseconds": "ms|m ?secs?|millis|milli ?sec(ond)?s?|毫秒",
    "seconds": "s|secs?|seconds?|sek|sekunden|secondes|segundos|秒",
    "minutes": "mins?|minutes?|minuten|minutos|分|分钟",
    "hours": "h|hrs?|hours?|stunden",
    "days": "d|days?",
}
_NO_UNIT = re.compile(
    r"((avg|average|mean|total|sum|all|in|out|inbound|outbound|offered|carried|answered|calls?|talk|tch"
    r"|local|utc|incl|excl|ring(ing)?|hold|integer|int|number|count|numeric|float|double|interval|time) ?)*"
)
ARRIVAL_PERIODS = {"calls": None, "calls a second": 1, "calls a minute": 60, "calls an hour": 3600}
"""The seconds for which arrivals are counted. A plain count is for the row's own interval."""
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


class Unit(NamedTuple):
    """A unit of traffic. An amount times `factor` is in erlangs, call-seconds, bit/s or bits."""

    name: str
    kind: str
    factor: float

    @property
    def is_for_the_interval(self) -> bool:
        return self.kind in ("call-seconds", "bits")


def _units(*rows: tuple[str, str, float, str]) -> dict[str, Unit]:
    return {pattern: Unit(name, kind, factor) for name, kind, factor, pattern in rows}


_TRAFFIC = _units(
    ("call-hours", "call-seconds", 3600, r"(call|erl(ang)?) ?(hours?|hrs?|h)"),
    ("call-minutes", "call-seconds", 60, r"(call|erl(ang)?) ?(min(ute)?s?)|mou|minutes of use"),
    ("call-seconds", "call-seconds", 1, r"(call|erl(ang)?) ?(sec(ond)?s?)"),
    ("milli-erlangs", "erlangs", 1e-3, r"m(illi)? ?erl(ang)?s?|m e|0 001 ?erl"),
    ("centi-erlangs", "erlangs", 1e-2, r"c(enti)? ?erl(ang)?s?|0 01 ?erl\w*|erl\w* (x ?)?100|1 100 ?erl\w*"),
    ("deci-erlangs", "erlangs", 0.1, r"d(eci)? ?erl(ang)?s?|0 1 ?erl\w*|erl\w* (x ?)?10|1 10 ?erl\w*"),
    ("erlangs", "erlangs", 1, r"\w*erlangs?|(traffic|load|carried|offered)?erl|爱尔兰|アーラン"),
    ("CCS", "call-seconds", 100, r"[ch]cs"),
)  # fmt: skip
ERLANGS = next(unit for unit in _TRAFFIC.values() if unit.name == "erlangs")


def bracketed(name: str) -> str:
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]?\s*$", name)
    return found[1].strip() if found else ""


def duration_unit(name: str) -> str | None:
    if re.search(r"(?<!:)\bh+:mm\b(?!:)", name.casefold()):
        return "minutes"
    if re.search(r"m:ss|billsec", name.casefold()):
        return "seconds"
    # A unit stands last or in brackets. With a number before it, as in 1/10 s, it is another one.
    for text in (words(bracketed(name)), words(name), words(name.split("(")[0])):
        for unit, names in _DURATIONS.items():
            if re.search(rf"(?<!\d )(?<!per )(?<!of )\b({names})$", text):
                return unit
    glued = re.search(
        r"(duration|time|talk|ring|hold|wait)(ms|secs?|seconds|mins?|minutes)$", words(name)
    )
    return duration_unit(glued[2]) if glued else None


def _bits(text: str) -> Unit | None:
    """Case matters here: a capital B is a byte."""
    pattern = (
        r"(?<![A-Za-z])([kKmMgGtT]?)(i?)((?i:bits?|bytes?|octets?)|[bB])"
        r"((?i:/s(?:ec)?|ps|[ _]per[ _]sec\w*))?(?![a-z])"
    )
    text = re.sub(r"(?=kB(?![a-oq-z]))|(?<=[a-z])(?=Octets|Bytes|Bits)", " ", text)
    for found in re.finditer(pattern, re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)):
        prefix, binary, stem, rate = found.groups()
        if len(found[0]) > 1:
            is_byte = (
                stem.lower()[:2] in ("by", "oc")
                or (stem == "B" and rate != "PS")
                or not (rate or stem[1:])
            )
            size = _PREFIXES[prefix.lower()]
            size *= 1.024 ** (len(f"{size:.0f}") // 3) if binary else 1
            return Unit(found[0], "bit/s" if rate else "bits", size * (8 if is_byte else 1))
    return None


def traffic_unit(name: str) -> Unit | None:
    text = words(name)
    for pattern, unit in _TRAFFIC.items():
        if re.search(rf"\b({pattern})\b", text):
            return unit
    return ERLANGS if bracketed(name) == "E" or name == "E" else _bits(name)


def traffic_unit_called(name: str) -> Unit | None:
    """Find the unit of a layout, which may also be a time of use such as call-milliseconds."""
    seconds = UNIT_SECONDS.get(name.removeprefix("call-"))
    return Unit(name, "call-seconds", seconds) if seconds else traffic_unit(name)


def unknown_unit(name: str, below: str) -> str:
    """Return what stands where a unit would, if it is neither a known unit nor a harmless word."""
    for text in (bracketed(name), below.strip("()[] ")):
        if text and not (words(text) and _NO_UNIT.fullmatch(words(text))):
            return text
    odd = re.search(
        r"\b(cs|ds|ns|nanos\w*|ticks|tenths|centi\w+|deci\w+|pulses|units|frames)$", words(name)
    )
    return odd[0] if odd else ""


def arrivals_unit(name: str) -> str:
    """Tell which of `ARRIVAL_PERIODS` a header states."""
    text = words(name.replace("/", " per "))
    patterns = {
        "calls a second": "per s(ec(ond)?)?|ca?ps",
        "calls a minute": "per min(ute)?",
        "calls an hour": "per h(ou)?r?|bhca",
    }
    stated = (unit for unit, pattern in patterns.items() if re.search(rf"\b({pattern})\b", text))
    return next(stated, "calls")
