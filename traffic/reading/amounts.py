"""Which columns hold the traffic of an interval, and reading them as arrivals, erlangs and holding times."""

from dataclasses import dataclass, field

import numpy as np

from models.declaration import quoted, refusal
from solvers.arrays import Floats
from traffic.options import TRAFFIC_UNITS, NeedsChoice, TrafficOptions
from traffic.reading import names, units
from traffic.reading.durations import Durations
from traffic.reading.fields import Field, Fields, joined
from traffic.reading.holding import Stretches
from traffic.reading.numbers import read_numbers
from traffic.reading.rows import Rows

_LARGEST = 1e18


@dataclass
class Amounts:
    """Each list is of columns to add up."""

    arrivals: list[Field] = field(default_factory=list)
    traffic: list[Field] = field(default_factory=list)
    means: list[Field] = field(default_factory=list)
    """Times for each call."""
    totals: list[Field] = field(default_factory=list)
    """Times for all calls of the interval."""

    @property
    def fields(self) -> list[Field]:
        return [*self.arrivals, *self.traffic, *self.means, *self.totals]


def _best(ranks: dict[Field, int | None]) -> list[Field]:
    known = {each: rank for each, rank in ranks.items() if rank is not None}
    return [each for each, rank in known.items() if rank == min(known.values())]


def arrival_fields(fields: Fields) -> list[Field]:
    numbers = [each for each in fields.free() if each.is_number and not each.traffic_unit]
    return _best({each: names.arrivals_rank(each.name) for each in numbers})


def _traffic_rank(column: Field) -> int | None:
    """Units of traffic come first, then bare names, and bits last."""
    if not (column.is_number and names.is_amount(column.name.replace("%", ""))) or names.is_outcome(
        column.name
    ):
        return None
    if column.traffic_unit:
        return (
            0
            if column.traffic_unit.kind in ("erlangs", "call-seconds")
            else 2 + (column.traffic_unit.kind == "bits")
        )
    if names.is_gauge(column.name):
        return 0
    is_bare = (
        names.is_traffic(column.name)
        and names.arrivals_rank(column.name) is None
        and not column.stretch
    )
    return 1 if is_bare else None


def traffic_fields(fields: Fields) -> list[Field]:
    return _best({each: _traffic_rank(each) for each in fields.free()})


def _close(first: Floats, second: Floats) -> bool:
    both = np.isfinite(first + second)
    return bool(both.any() and np.abs(first - second)[both].sum() <= 0.02 * first[both].sum())


def _one_or_their_sum(fields: Fields, role: str, found: list[Field], holds: str) -> list[Field]:
    """Of several columns: the one that is the sum of others, any of equal ones, or else a question."""
    if len(found) < 2:
        return found
    values = {
        each: each.numbers * (each.traffic_unit.factor if each.traffic_unit else 1)
        for each in found
    }
    largest = max(found, key=lambda each: np.nansum(values[each]))
    others = [values[each] for each in found if each is not largest]
    if all(_close(values[largest], each) for each in others):
        return [largest]
    if len(others) > 1 and _close(values[largest], np.nansum(others, axis=0)):
        return [largest]
    message = f"The columns {joined(found[:5], ' and ')} could each hold {holds}. Choose one, or their sum."
    raise fields.ask(role, message, [*([each] for each in found[:40]), found])


def _is_total(column: Field, seconds: Floats, arrivals: Floats | None) -> bool:
    """A total grows with the calls of its interval, and a mean does not."""
    if names.is_mean(column.name):
        return False
    if arrivals is None:
        return True
    used = (seconds > 0) & (arrivals > 0)
    counts, times = np.log(arrivals[used]), np.log(seconds[used])
    if used.sum() > 5 and counts.std() > 0.2:
        return bool(np.polyfit(counts, times, 1)[0] > 0.5)
    return names.is_total(column.name) or bool(used.any() and np.median(seconds[used]) > 1800)


def _ask_for_any(fields: Fields, numbers: list[Field]) -> None:
    for role, holds in (("arrivals", "the arrivals"), ("erlangs", "the traffic")):
        if numbers and not fields.is_set(role):
            message = f"The header names no arrivals or traffic. Choose the column with {holds}, if there is one."
            raise fields.ask(role, message, ([each] for each in numbers[:40]), "None of these")


def _ask_about_attempts(fields: Fields, attempts: list[Field]) -> None:
    """A carrier's "ACD" is the mean of answered calls, and many of its attempts are never answered."""
    numbers = [each for each in fields.free() if each.is_number and each not in attempts]
    answered = [each for each in numbers if names.arrivals_rank(each.name) == 3]
    if answered and any(names.words(each.name).split()[:1] == ["asr"] for each in numbers):
        raise fields.ask(
            "arrivals",
            f"The mean duration may be that of {answered[0]} alone, or of all {joined(attempts)}. "
            "Choose the calls that last that long.",
            [answered[:1], attempts],
        )


def choose_amounts(fields: Fields, durations: Durations) -> Amounts:
    options = fields.options
    arrivals, traffic = fields.given("arrivals"), fields.given("erlangs")
    if not fields.is_set("erlangs"):
        found = traffic_fields(fields)
        is_bits = any(
            each.traffic_unit and each.traffic_unit.kind.startswith("bit") for each in found
        )
        has_calls = arrivals or (not fields.is_set("arrivals") and arrival_fields(fields))
        if not (is_bits and has_calls and not options.flow_mbps):
            traffic = _one_or_their_sum(fields, "erlangs", found, "the traffic")
    fields.take("erlangs", traffic)
    if not fields.is_set("arrivals"):
        found = arrival_fields(fields)
        # Beside a column of traffic, the arrivals do not change the load.
        arrivals = (
            []
            if traffic and len(found) > 1
            else _one_or_their_sum(fields, "arrivals", found, "the arrivals")
        )
    if arrivals and not (traffic or fields.is_set("arrivals")):
        _ask_about_attempts(fields, arrivals)
    fields.take("arrivals", arrivals)
    times = fields.given("duration")
    if not fields.is_set("duration") and not (
        traffic and (fields.is_set("erlangs") or not arrivals)
    ):
        try:
            times = Stretches(fields, durations, fields.free()).parts(are_means=True)
        except NeedsChoice:
            if not traffic:
                raise
    numbers = [
        each
        for each in fields.free()
        if each.is_number and each not in times and names.is_amount(each.name)
    ]
    if not (arrivals or traffic):
        counted = [
            each
            for each in numbers
            if each.is_whole and not each.stretch and np.nanstd(each.numbers)
        ]
        if (
            len(counted) == len(numbers) == 1
            and options.holding_seconds
            and not fields.is_set("arrivals")
        ):
            arrivals = counted
        elif not times or any(names.is_mean(each.name) for each in times):
            _ask_for_any(fields, numbers)
        elif counted and not any(names.is_total(each.name) for each in times):
            _ask_for_any(fields, counted)
    is_open = not (traffic or times or fields.is_set("duration") or options.holding_seconds)
    if is_open and (unnamed := [each for each in fields.free() if each.stretch]):
        message = "No column is named as the mean holding time. Choose it, if there is one."
        raise fields.ask(
            "duration", message, [*([each] for each in unnamed), unnamed], "None of these"
        )
    counts = np.nansum([each.numbers for each in arrivals], axis=0) if arrivals else None
    totals = [each for each in times if _is_total(each, durations.sample(each), counts)]
    amounts = Amounts(arrivals, traffic, [each for each in times if each not in totals], totals)
    if not (arrivals or traffic or totals):
        listed = ", ".join(map(quoted, fields.sheet.names[:20]))
        raise refusal(
            "file",
            "Has times, but no column filled with durations, end times, arrivals or erlangs. "
            f"Its columns are {listed}.",
        )
    fields.take("arrivals", arrivals)
    fields.take("duration", times)
    return amounts


def read_amount(rows: Rows, column: Field, what: str) -> Floats:
    cells = rows.sheet.column(column.place)
    values = read_numbers(cells, rows.options.decimal_mark, rows.sheet.comma_separated)
    rows.skip(np.isnan(values), f"the {what} are missing or cannot be read", cells)
    rows.skip(
        (values < 0) | (values > _LARGEST), f"the {what} are negative or impossibly many", cells
    )
    return values


def _ask_for_unit(message: str, column: Field) -> NeedsChoice:
    return TrafficOptions.asking(
        "traffic_unit", f"The column {column} {message} Choose its unit.", *TRAFFIC_UNITS
    )


def unit_of(column: Field, fields: Fields, durations: Durations, scatter: float) -> units.Unit:
    """`scatter` is the variance of neighbouring values over their mean, which is below 1 for erlangs."""
    options, title = fields.options, units.traffic_unit(fields.sheet.header.title)
    unit = units.traffic_unit(options.traffic_unit or "") or column.traffic_unit
    if unit is None and (column.duration_unit or column.is_spelt):
        unit = durations.usage_unit(column)
    if unit is None and (fields.is_set("erlangs") or names.is_gauge(column.name)):
        unit = units.ERLANGS
    if unit is None and column.unknown_unit:
        raise _ask_for_unit(
            f"is in {quoted(column.unknown_unit)}, which is no known unit of traffic.", column
        )
    if (
        unit is None
        and title is None
        and (scatter > 1.5 or (column.is_whole and np.nanmax(column.numbers) > 100))
    ):
        raise _ask_for_unit("states no unit, and its values are not what erlangs would be.", column)
    unit = unit or title or units.ERLANGS._replace(name="erlangs, as no unit is stated")
    if unit.kind.startswith("bit") and options.flow_mbps is None:
        raise NeedsChoice(
            "flow_mbps",
            f"The column {column} is in {unit.name}. That gives erlangs only with the bit rate of one "
            "flow. Give it in Mbit/s.",
        )
    return unit


def in_erlangs(values: Floats, unit: units.Unit, seconds: float, flow_mbps: float | None) -> Floats:
    """Of an interval that lasts `seconds`."""
    factor = unit.factor / (seconds if unit.is_for_the_interval else 1)
    return values * factor / (1e6 * (flow_mbps or 0) if unit.kind.startswith("bit") else 1)
