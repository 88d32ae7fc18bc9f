"""What the name of a column says about its role and its unit."""

import re

from service.traffic.shapes import tidy

_UNITS = {
    "milliseconds": "ms|msecs?|millis|milliseconds?",
    "seconds": "s|secs?|seconds?|sek|sekunden",
    "minutes": "mins?|minutes?|minuten",
    "hours": "hrs?|hours",
}
_UNIT = "|".join(_UNITS.values())
_TRAILER = re.compile(rf"( ({_UNIT}|utc|gmt|local|epoch|unix|iso|h+ mm ss|m+ ss))+$")
_OF = "(call|flow|session|connection|interval|period)?"
_WHEN = "(date|time|datetime|timestamp|ts|at)?"
_CALLS = "(calls|flows|sessions|attempts|requests)"

# Each role has likely names and then possible ones, matched without spaces, case or units.
_ROLES = {
    "start": (
        f"{_OF}(start|started|begin|setup|seizure){_WHEN}|(date|time|datetime)(start|started)"
        "|stime|firstseen|datefirstseen|dateflowstart|firstswitched|datetimeorigination"
        "|arrivaltime|beginn|startzeit|d[ée]but|inicio|inizio",
        f"{_OF}(date|time|datetime|dateandtime|timestamp)|ts|epoch|when|interval|period|hour|day"
        "|arrival|first|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|horodatage",
    ),
    "end": (
        f"{_OF}(end|ended|stop|finish|finished|release|disconnect|hangup){_WHEN}"
        "|(date|time|datetime)(end|ended|disconnect)|etime|ltime|(date)?lastseen|lastswitched"
        "|ende|endzeit|fin",
        "te|last",
    ),
    "duration": (
        f"{_OF}(duration|dur|holding|holdingtime)|(gesprächs)?dauer|dur[ée]e|duraci[óo]n|durata",
        f"{_OF}length|billsec|talktime|holdtime|servicetime|elapsed|td|{_UNIT}|.+duration",
    ),
    "class": (
        "(traffic|service|flow|qos)?class(name|id)?|cell(name|id)?|klasse|classe|zelle|cellule",
        "(call|flow|service|traffic)?type|service|category|sector|site|trunk(group)?|group|queue",
    ),
    "arrivals": (
        f"arrivals|(n|num|numberof|total|new|call|offered)?{_CALLS}(offered)?"
        "|(call|flow|arrival)count|anrufe|appels|llamadas",
        "counts?|n|offered|seizures|bids|volume|pegcount|anzahl",
    ),
    "erlangs": (
        ".*erlangs?|(traffic|load|carried|offered)?erl",
        "(carried|offered)?(traffic|load)",
    ),
    "holding": ("aht|mht|acd|(mean|avg|average)(call)?(hold|holding|handle|duration)(time)?",),
}


def words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def rank(name: str, role: str) -> int | None:
    """0 for a likely name of the role, 1 for a possible one."""
    if role == "erlangs" and re.search(r"\berl(angs?)?\b", words(name)):
        return 0
    plain = words(re.sub(r"[(\[].*", "", name))
    keys = {text.replace(" ", "") for text in (plain, _TRAILER.sub("", plain))}
    keys |= {re.sub("(milli)?seconds$", "", key) for key in keys}
    for place, pattern in enumerate(_ROLES[role]):
        if any(re.fullmatch(pattern, key) for key in keys):
            return place
    return None


def roles_named(row: list[str]) -> int:
    return sum(any(rank(cell[:80], role) is not None for cell in row) for role in _ROLES)


def unit_in(name: str) -> str | None:
    if re.search(r"(?<!:)\bh+:mm\b(?!:)", name.casefold()):
        return "minutes"
    if re.search(r"m:ss|billsec", name.casefold()):
        return "seconds"
    spelt = words(name).replace("milli seconds", "ms")
    found = (unit for unit, names in _UNITS.items() if re.search(rf"\b({names})$", spelt))
    return next(found, "hours" if spelt.endswith(" h") else None)
