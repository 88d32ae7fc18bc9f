"""Finding a header whose columns are the times of a day, or days."""

import re
from collections.abc import Callable

import numpy as np

from models.declaration import quoted, refusal
from traffic.observations import DAY, Mask
from traffic.options import MOST_COLUMNS
from traffic.reading.cells.numbers import any_numbers
from traffic.reading.cells.shapes import are_empty, as_cells, tidy
from traffic.reading.cells.times import are_dates, times_of_day
from traffic.reading.detect import names
from traffic.reading.files.wide import Across

_TITLE_ROWS = 20
_ROWS_BELOW = 12
_LEAST_TIMES = 4
_LEAST_DAYS = 2
_LEAST_NUMBERED = 6

_HOUR = re.compile(
    r"(?:h|hr|hour|stunde|erl(?:angs?)?|traffic|calls)?[ _]?(\d\d?)(?: ?(?:-|–|to) ?\d\d?)? ?(?:h|uhr|时|時)?"
)
_ELAPSED = re.compile(r"(\d+)\.0+ s")
_WEEKDAY = (
    r"mon?|tue?s?|wed?|thu?(rs?)?|fri?|sat?|sun?|(mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|di|mi|do|so|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    r"|(lun|mar|mer|jeu|ven|sam|dim|mi[ée]|jue|vie|s[áa]b|dom|gio)"
    r"(di|credi|dredi|edi|anche|es|tes|rcoles|ves|rnes|ado|ingo|ed[ìi]|ted[ìi]|coled[ìi]|ved[ìi])?"
    r"|(周|星期)[一二三四五六日天]|[月火水木金土日](曜日?)?"
)
_DAY_OF_MONTH = (
    r"\d\d?[-/]\d\d?|\d\d?\.\d\d?\.|\d\d?[-/. ] ?[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-_ ]?\d\d?"
)
_DAY_LABEL = re.compile(rf"({_WEEKDAY})\.?(,? ?({_DAY_OF_MONTH}|\d\d?))?|{_DAY_OF_MONTH}")

Labels = dict[int, str]


def _places(chosen: Mask) -> list[int]:
    return np.flatnonzero(chosen).tolist()


def _clock(seconds: float) -> str:
    minutes = round(seconds / 60)
    return f"{minutes // 60}:{minutes % 60:02}"


def _times(row: list[str]) -> Labels:
    """A spreadsheet may hold a time of day as elapsed time, or as a share of the day."""
    cells = as_cells(row)
    labels = {place: row[place] for place in _places(np.isfinite(times_of_day(cells)[0]))}
    for place, text in enumerate(row):
        if found := _ELAPSED.fullmatch(text):
            labels[place] = _clock(int(found[1]))
    digits = {place: int(text) for place, text in enumerate(row) if re.fullmatch(r"\d{1,4}", text)}
    minutes = [number // 100 * 60 + number % 100 for number in digits.values()]
    is_hhmm = len(minutes) >= _LEAST_NUMBERED and set(np.diff(minutes)) in ({15}, {30}, {60})
    if not labels and is_hhmm and all(number % 100 < 60 for number in digits.values()):
        labels = {place: _clock(60 * minute) for place, minute in zip(digits, minutes, strict=True)}
    shares = any_numbers(cells)
    places = _places((shares >= 0) & (shares <= 1))
    steps = np.round(np.diff(shares[places]) * DAY / 60, 1)
    if not labels and len(steps) >= _LEAST_NUMBERED and not np.ptp(steps) and 0 < steps[0] <= 60:
        labels = {place: _clock(shares[place] * DAY) for place in places}
    return dict(sorted(labels.items())) if len(labels) >= _LEAST_TIMES else {}


def _numbered(row: list[str]) -> Labels:
    """Numbers that count up by one, and may begin again at midnight."""
    matches = (_HOUR.fullmatch(text.lower()) for text in row)
    labels = {place: found[1] for place, found in enumerate(matches) if found}
    numbers = np.array(list(map(int, labels.values())))
    steps = np.diff(numbers)
    counts_up = len(labels) >= _LEAST_NUMBERED and ((steps == 1) | (steps == -23)).all()
    return labels if counts_up else {}


def _dated(row: list[str], with_time: bool) -> Labels:
    cells = as_cells(row)
    dated, timed = are_dates(cells)
    dated &= np.isnan(any_numbers(cells))
    # A spreadsheet may write a date as its midnight.
    has_times = any(
        not re.search(r"\b0?0:00(:00)?$", row[place]) for place in np.flatnonzero(timed)
    )
    labels = {place: row[place] for place in _places(dated)}
    return labels if has_times == with_time and len(labels) >= _LEAST_DAYS else {}


def _day_labels(row: list[str]) -> Labels:
    labels = {place: text for place, text in enumerate(row) if _DAY_LABEL.fullmatch(text.lower())}
    is_day = re.compile(
        rf"\d.*|({_WEEKDAY}|day|tag|jour|jan|feb|apr|may|ju[nl]|aug|sep|oct|nov|dec).*"
    )
    labels = {place: text for place, text in labels.items() if is_day.fullmatch(text.lower())}
    return labels if len(labels) > _LEAST_DAYS else {}


_KINDS: list[tuple[str, str, Callable[[list[str]], Labels]]] = [
    ("times", "Time", _times),
    ("times", "Time", lambda row: _dated(row, with_time=True)),
    ("days", "Date", lambda row: _dated(row, with_time=False)),
    ("times", "Hour", _numbered),
    ("days", "Day", _day_labels),
]


def _under(below: list[list[str]], place: int) -> list[str]:
    return [row[place] if place < len(row) else "" for row in below]


def _holds_amounts(below: list[list[str]], labels: Labels) -> bool:
    """Under a row of a call's own times stand more times, and not plain numbers."""
    cells = as_cells(text for place in labels for text in _under(below, place))
    cells = cells[~are_empty(cells)]
    repeats_labels = [_under(below, place)[0] for place in labels] == list(labels.values())
    return bool(len(cells)) and np.isfinite(any_numbers(cells)).mean() > 0.8 and not repeats_labels


def _is_time_key(name: str, texts: list[str]) -> bool:
    is_clock = np.isfinite(times_of_day(as_cells(texts))[0]).mean() > 0.5
    return bool(is_clock) or names.rank(name, "hour") == 0


def _is_key(name: str, texts: list[str], is_before: bool) -> bool:
    """A total or a peak beside the times is no key, but a holding time or the channels are."""
    if names.stretch(name) or names.rank(name, "installed") is not None:
        return True
    is_summary = names.is_total(name) or names.is_statistic(name) or not names.is_amount(name)
    is_when = names.rank(name, "start") is not None or names.rank(name, "date") is not None
    if is_when and not is_summary:
        return True
    cells = as_cells(texts)
    is_number = np.isfinite(any_numbers(cells)).mean() > 0.5
    is_id = re.search(r"\b(id|code)$", name.lower().replace("_", " "))
    if is_before:
        return not (is_number and is_summary and not is_id)
    return names.group_kind(name) in ("channels", "agents")


def _across(row: list[str], below: list[list[str]]) -> Across | None:
    for kind, name, find in _KINDS:
        labels = find(row)
        if not labels or not _holds_amounts(below, labels):
            continue
        if len(set(labels.values())) < len(labels):
            twice = max(labels.values(), key=list(labels.values()).count)
            raise refusal(
                "file",
                f"Its columns are {kind}, but {quoted(twice)} heads more than one. Keep one column for "
                "each, and give each day or group a row of its own.",
            )
        keys = [
            place
            for place, text in enumerate(row)
            if place not in labels and _is_key(text, _under(below, place), place < min(labels))
        ]
        if find is not _numbered:
            return Across(kind, name, labels, keys)
        if any(_is_time_key(row[place], _under(below, place)) for place in keys):
            # Beside a time of day, bare numbers are days. With a word before them they are not.
            is_bare = all(row[place].isdecimal() for place in labels)
            return Across("days", "Day", labels, keys) if is_bare else None
        is_hours = max(map(int, labels.values())) <= 24
        return Across(kind, name if is_hours else "Interval", labels, keys)
    return None


def find_across(head: list[list[str]]) -> tuple[int, Across] | None:
    """Return the row that has a column for each time or day, and those columns."""
    rows = [[tidy(cell)[:80] for cell in row[:MOST_COLUMNS]] for row in head[: 2 * _TITLE_ROWS]]
    for place, row in enumerate(rows[:_TITLE_ROWS]):
        below = [cells for cells in rows[place + 1 :] if any(cells)][:_ROWS_BELOW]
        if sum(map(bool, row)) < _LEAST_DAYS or not below:
            continue
        if across := _across(row, below):
            # Dates may stand above runs of hours. Those then repeat, which is refused.
            if across.kind == "days" and len(below) > 1:
                _across(below[0], below[1:])
            return place, across
        if names.roles_named(row) > 1:
            return None
    return None
