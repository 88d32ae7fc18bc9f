"""Which column plays which role. Where two could, the user chooses."""

from dataclasses import dataclass

import numpy as np

from models.declaration import quoted, refusal, unknown_name
from service.traffic.header import Header, dated_rows
from service.traffic.names import rank, words
from service.traffic.numbers import Column, both_readings, spelt_durations
from service.traffic.options import DATE_ORDERS, NO_COLUMN, NeedsChoice, TrafficOptions
from service.traffic.shapes import as_cells
from service.traffic.times import TIME_OF_DAY, are_dates, read_times

_HOLDS = {
    "start": "the start time",
    "end": "the end time",
    "duration": "the duration",
    "holding": "the mean holding time",
    "class": "the class or cell",
    "arrivals": "the arrivals",
    "erlangs": "the erlangs",
}


@dataclass(frozen=True)
class Layout:
    counts: bool
    places: dict[str, int]
    """The column of each role. With counts, a duration is the interval's mean holding time."""
    dates: dict[str, int]
    """For a start or an end that is a time of day only, the column with its date."""


class _Chooser:
    def __init__(self, head: list[list[str]], header: Header, options: TrafficOptions) -> None:
        self.names, self.options = header.names, options
        rows = head[header.first_row :]
        rows = [row for row, dated in zip(rows, dated_rows(rows), strict=True) if dated]
        self.samples = [
            [row[place].strip() for row in rows if place < len(row) and row[place].strip()]
            for place in range(len(self.names))
        ]
        self.kinds = list(map(self._kind, self.names, self.samples))
        self.places: dict[str, int] = {}

    @staticmethod
    def _kind(name: str, sample: list[str]) -> str:
        cells = as_cells(sample)
        dated, timed = are_dates(cells)
        numeric = np.isfinite(np.fmin(*both_readings(cells)))
        if any(rank(name, role) == 0 for role in ("duration", "arrivals", "erlangs")):
            # 45000.5 could be a spreadsheet's date, but not under such a name.
            timed &= ~numeric
        shares = {
            "stamp": timed.sum(),
            "date": (dated & ~numeric).sum(),
            "clock": sum(bool(TIME_OF_DAY.fullmatch(cell)) for cell in sample),
            "number": (numeric | np.isfinite(spelt_durations(cells)[0])).sum(),
        }
        return next((kind for kind, count in shares.items() if count > len(sample) / 2), "text")

    def given(self, role: str) -> str | None:
        return getattr(self.options, f"{role}_column", None)

    def take_given(self, role: str) -> None:
        wanted = self.given(role)
        if wanted is None or wanted.casefold() == NO_COLUMN:
            return
        same = [n for n, name in enumerate(self.names) if name == wanted]
        same = same or [n for n, name in enumerate(self.names) if words(name) == words(wanted)]
        if not same and wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            same = [int(wanted) - 1]
        if not same:
            raise refusal(f"{role}_column", unknown_name(wanted, self.names, "column"))
        self.settle(role, same)

    def free(self, *kinds: str) -> list[int]:
        taken = self.places.values()
        return [n for n, kind in enumerate(self.kinds) if kind in kinds and n not in taken]

    def named(self, role: str, *kinds: str) -> list[int]:
        if self.given(role):
            return []
        ranks = {n: rank(self.names[n], role) for n in self.free(*kinds) if self.samples[n]}
        best = min((each for each in ranks.values() if each is not None), default=-1)
        return [n for n, each in ranks.items() if each == best]

    def ask(self, role: str, places: list[int], message: str, otherwise: str = "") -> NeedsChoice:
        choices = {}
        for place in places:
            name = self.names[place]
            unique = self.names.count(name) == 1 and name.casefold() != NO_COLUMN
            example = f", such as {quoted(self.samples[place][0])}" if self.samples[place] else ""
            choices[name if unique else str(place + 1)] = name + example
        choices |= {NO_COLUMN: otherwise} if otherwise else {}
        return NeedsChoice(f"{role.replace('holding', 'duration')}_column", message, choices)

    def settle(self, role: str, places: list[int]) -> None:
        if len(places) > 1:
            names = " and ".join(quoted(self.names[place]) for place in places[:5])
            message = f"The columns {names} could each hold {_HOLDS[role]}. Choose one."
            raise self.ask(role, places, message, "No classes" if role == "class" else "")
        if places:
            self.places[role] = places[0]

    def choose_times(self, asterisk: bool) -> dict[str, int]:
        duration = self.places.get("duration")
        billed = asterisk and duration is not None and words(self.names[duration]) == "billsec"
        if billed and not self.given("start"):
            self.settle(
                "start", [n for n in self.free("stamp") if words(self.names[n]) == "answer"]
            )
        kinds = ("stamp", "clock") if self.free("date") else ("stamp",)
        for role in ("start", "end"):
            if role not in self.places:
                self.settle(role, self.named(role, *kinds))
        if not self.places.keys() & {"start", "end"}:
            self.settle("start", self.free("stamp") or self.free(*kinds))
        if not self.places.keys() & {"start", "end"}:
            raise refusal("start_column", "No column has both a date and a time of day.")
        dates = {}
        for role in {"start", "end"} & self.places.keys():
            place, days = self.places[role], self.free("date")
            if self.kinds[place] == "clock" and days:
                own = [n for n in days if rank(self.names[n], role) == 0]
                dates[role] = min(own or days, key=lambda n: abs(n - place + 0.5))
            elif self.kinds[place] == "date" and self.kinds[place + 1 : place + 2] == ["clock"]:
                dates[role], self.places[role] = place, place + 1
        return dates

    def evenly_spaced(self) -> bool:
        """Whether most times are one step apart, as those of counts are."""
        place = self.places.get("start", self.places.get("end", 0))
        day = "2000-01-01 " if self.kinds[place] == "clock" else ""
        cells = as_cells([day + cell for cell in self.samples[place]])
        column = Column(self.names[place], cells, np.arange(len(cells)))
        for order in DATE_ORDERS:
            steps = np.diff(np.unique(read_times(column, order).clock))
            steps = steps[np.isfinite(steps)]
            if len(steps) and np.mean(np.abs(steps / np.median(steps) - 1) < 0.02) > 0.6:
                return True
        return False

    def choose_measures(self) -> bool:
        """Whether the file holds counts."""
        amounts = ("number", "clock")
        counts = bool(self.places.keys() & {"arrivals", "erlangs"})
        if not counts and "duration" not in self.places:
            counted = self.named("arrivals", "number") or self.named("erlangs", "number")
            lasting = self.named("duration", *amounts) or {"start", "end"} <= self.places.keys()
            counts = bool(counted) and (not lasting or self.evenly_spaced())
        if counts:
            for role in ("erlangs", "arrivals"):
                self.settle(role, self.named(role, "number"))
            if not self.given("duration") and "erlangs" not in self.places:
                self.settle("holding", self.named("holding", *amounts))
            if "holding" in self.places:
                self.places["duration"] = self.places.pop("holding")
            return True
        if not (self.given("end") and "end" in self.places and "start" in self.places):
            self.settle("duration", self.named("duration", *amounts))
        if len(self.places.keys() & {"start", "end", "duration"}) < 2:
            self.ask_for_measure()
        return False

    def ask_for_measure(self) -> None:
        numbers = self.free("number", "clock")
        order = ["duration", "end", "arrivals", "erlangs"]
        for role in order[::-1] if self.evenly_spaced() else order:
            places = self.free("stamp") if role == "end" else numbers
            if places and not self.given(role):
                message = (
                    "The header names no duration, end, arrivals or erlangs. "
                    f"Choose the column with {_HOLDS[role]}, if there is one."
                )
                raise self.ask(role, places, message, "None of these")
        raise refusal(
            "file",
            "Has times, but no column filled with durations, end times, arrivals or erlangs. "
            f"Its columns are {', '.join(map(quoted, self.names[:20]))}.",
        )


def choose_columns(head: list[list[str]], header: Header, options: TrafficOptions) -> Layout:
    chooser = _Chooser(head, header, options)
    for role in _HOLDS:
        chooser.take_given(role)
    dates = chooser.choose_times(header.asterisk)
    counts = chooser.choose_measures()
    chooser.settle("class", chooser.named("class", "text", "number"))
    return Layout(counts, chooser.places, dates)
