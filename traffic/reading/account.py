"""How a file was read, told so that a person sees a wrong reading at once."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from models.declaration import quoted
from solvers.arrays import Floats
from traffic.layout import Layout
from traffic.observations import DAY, HOUR, Calls, Intervals, Reading
from traffic.reading.cells.shapes import tidy
from traffic.reading.files.sheet import Sheet

_FIRST_ROWS = 6
_MOST_SHOWN_COLUMNS = 120
_MOST_SHOWN_ACROSS = 6
_LONGEST_CELL = 40
_MOST_NAMED_GROUPS = 3
_MOST_LISTED_GROUPS = 200
_BARS = " ▁▂▃▄▅▆▇█"


@dataclass(frozen=True)
class ShownColumn:
    key: str
    """What a layout calls it. The times of a wide table all have the key of its numbers."""
    name: str
    cells: list[str]


@dataclass(frozen=True)
class Account:
    """After a question or a refusal the layout is partial, and there are no facts."""

    layout: Layout
    headers: list[str]
    columns: list[ShownColumn]
    sentence: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    profile: list[float] = field(default_factory=list)
    """The mean load in each hour of the day, with every call in the hour of its start."""
    groups: list[str] = field(default_factory=list)

    def document(self) -> dict[str, Any]:
        return vars(self) | {
            "layout": self.layout.document(),
            "columns": list(map(vars, self.columns)),
        }

    def as_text(self) -> str:
        top = max(self.profile, default=0) or 1
        bars = "".join(_BARS[int(np.ceil(load / top * (len(_BARS) - 1)))] for load in self.profile)
        facts = self.facts | {"The day": f"0 h |{bars}| 24 h, up to {top:.3g} E"}
        width = max(map(len, facts))
        return "\n".join(
            [self.sentence, *(f"  {name:{width}}  {fact}" for name, fact in facts.items())]
        )


def _first_rows(sheet: Sheet) -> list[ShownColumn]:
    """Show the table as the file has it, so a wide one with its times across."""
    file = sheet.files[0]
    if file.across is None:
        places = range(min(len(sheet.sample), _MOST_SHOWN_COLUMNS))
        rows = range(min(len(sheet.sample[0].cells), _FIRST_ROWS))
        return [
            ShownColumn(
                sheet.key(place),
                sheet.names[place],
                [sheet.sample[place].text(row)[:_LONGEST_CELL] for row in rows],
            )
            for place in places
        ]
    keys = {place: sheet.key(own) for own, place in enumerate(file.across.keys)}
    values = sheet.key(len(file.header.names) - 1)
    keys |= dict.fromkeys(islice(file.across.labels, _MOST_SHOWN_ACROSS), values)
    header = file.grid.head[file.header.row - 1]
    below = file.grid.head[file.header.first_row :][:_FIRST_ROWS]
    return [
        ShownColumn(
            key,
            tidy(header[place])[:_LONGEST_CELL],
            [tidy("".join(row[place : place + 1]))[:_LONGEST_CELL] for row in below],
        )
        for place, key in sorted(keys.items())
    ]


def _calls_and_work(traffic: Calls | Intervals, holding: float) -> tuple[Floats | None, Floats]:
    """Return each row's calls, if the file counts them, and the seconds for which they last."""
    if isinstance(traffic, Calls):
        ones = np.broadcast_to(1.0, len(traffic.start))
        return ones, ones * holding if traffic.seconds is None else traffic.seconds
    if traffic.erlangs is not None:
        return traffic.arrivals, traffic.erlangs * traffic.step
    assert traffic.arrivals is not None
    return traffic.arrivals, traffic.arrivals * (
        holding if traffic.holding is None else traffic.holding
    )


def _spoken_time(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes} min {rest} s" if seconds < HOUR else f"{minutes // 60:,} h {minutes % 60} min"
    )


def _groups_fact(sheet: Sheet, layout: Layout, groups: list[str]) -> str:
    keys = layout.columns("class")
    if not keys:
        return "One, since no column names any"
    columns = " and ".join(quoted(sheet.names[sheet.called(key)[0]]) for key in keys)
    named = ", ".join(group[:_LONGEST_CELL] for group in groups[:_MOST_NAMED_GROUPS])
    more = ", …" if len(groups) > _MOST_NAMED_GROUPS else ""
    return f"{len(groups):,} under {columns}: {named}{more}"


def _left_out_fact(reading: Reading) -> str:
    skipped = reading.skipped.rows()
    if not skipped:
        return "None"
    count = sum(row["rows"] for row in skipped)
    reason = max(skipped, key=lambda row: row["rows"])["reason"]
    return f"{count:,}, {'mostly ' if len(skipped) > 1 else ''}because {reason}"


def unfinished_account(sheet: Sheet, layout: Layout) -> Account:
    return Account(layout, sheet.header.names, _first_rows(sheet))


def account_of(sheet: Sheet, layout: Layout, reading: Reading) -> Account:
    traffic = reading.traffic
    calls, work = _calls_and_work(traffic, layout.holding_seconds or 0.0)
    hours = (traffic.start // HOUR).astype(np.int64)
    by_hour = np.bincount(hours - hours.min() // 24 * 24, work)
    by_day = np.pad(by_hour, (0, -len(by_hour) % 24)).reshape(-1, DAY // HOUR)
    days = int(by_day.any(axis=1).sum()) or 1
    sizes = np.bincount(traffic.classes)
    groups = [traffic.labels[place] for place in np.flatnonzero(sizes)]
    facts = {"Groups": _groups_fact(sheet, layout, groups)}
    count = 0.0 if calls is None else float(calls.sum())
    over = "in 1 day" if days == 1 else f"over {days:,} days"
    facts["Calls a day"] = f"{count / days:,.0f}, {over}" if count else f"Not counted, {over}"
    whose = ""
    if isinstance(traffic, Calls) and traffic.abandoned is not None:
        whose = ", of those answered"
        facts["Hung up unanswered"] = f"{traffic.abandoned.mean():.1%} of the calls"
        work = work[~traffic.abandoned]
        count = len(work)
    holding = work.sum() / count if count else layout.holding_seconds
    facts["Mean holding time"] = _spoken_time(holding) + whose if holding else "Not in the file"
    facts["Rows left out"] = _left_out_fact(reading)
    profile = (by_day.sum(axis=0) / days / HOUR).tolist()
    listed = groups[:_MOST_LISTED_GROUPS]
    return Account(
        layout, sheet.header.names, _first_rows(sheet), reading.sentence, facts, profile, listed
    )
