"""Reading a file in which each row holds the traffic of one interval."""

from dataclasses import dataclass

import numpy as np

from models.declaration import refusal
from solvers.arrays import Floats
from traffic.observations import DAY, HOUR, Indices, Intervals, ranks
from traffic.options import UNIT_SECONDS, NeedsChoice
from traffic.reading import units
from traffic.reading.amounts import Amounts, choose_amounts, in_erlangs, read_amount, unit_of
from traffic.reading.counters import Series
from traffic.reading.durations import Durations, skip_bad_durations
from traffic.reading.fields import Field, Fields, joined
from traffic.reading.keys import (
    ask_about_unnamed_keys,
    key_fields,
    paired,
    refuse_measures_as_classes,
    total_classes,
)
from traffic.reading.legs import repeats_of
from traffic.reading.moments import Moment, Moments, between
from traffic.reading.names import is_mean
from traffic.reading.numbers import both_readings, spelt_durations
from traffic.reading.rows import Rows
from traffic.reading.zones import local_clock

MOST_DISAGREEMENT = 1.15
"""Between two columns that each give the load. Blocked calls explain a smaller one."""


def _mode(values: Floats) -> float:
    sizes, counts = np.unique(values, return_counts=True)
    return float(sizes[counts.argmax()])


def _step(clock: Floats) -> float:
    """The usual time between rows, allowing for a poller that is a little early or late."""
    steps = np.diff(np.unique(clock))
    if not len(steps):
        raise refusal("file", "Has counts for one time only, so their interval is unknown.")
    # The cells of one poll may be read a second or two apart.
    if (steps > 50).sum() > 0.02 * len(steps) and np.median(steps) < np.median(
        steps[steps > 50]
    ) / 50:
        steps = steps[steps > 50]
    rounded = np.where(steps > 50, np.round(steps / 60) * 60, steps)
    step = _mode(np.where(np.abs(steps - rounded) <= steps / 10, rounded, steps))
    if step > HOUR:
        raise refusal(
            "file",
            f"Its rows are {step / 60:g} minutes apart. A busy hour needs intervals of at most 60.",
        )
    return step


def is_constant(values: Floats) -> bool:
    """Nearly always the same, as the length of an interval is."""
    values = values[np.isfinite(values)]
    return len(values) > 2 and bool(
        np.mean(np.abs(values - np.median(values)) <= 1) > 0.7 and np.median(values) > 0
    )


def _length_field(fields: Fields, anchor: Moment) -> Field | None:
    """A column that is named so, or a duration that is always the time between the rows."""
    steps = np.diff(np.unique(anchor.sample[np.isfinite(anchor.sample)]))
    for each in fields.free():
        values = np.fmin(each.numbers, each.spelt_seconds)
        if each.is_amount and is_constant(values):
            is_step = len(steps) and np.nanmedian(values) in (
                np.median(steps),
                np.median(steps) / 60,
            )
            if each.rank("length") == 0 or (
                is_step and each.stretch == "whole" and not is_mean(each.name)
            ):
                return each
    return None


def _stated_lengths(rows: Rows, field: Field) -> Floats:
    cells = rows.sheet.column(field.place).cells
    numbers = np.fmin(*both_readings(cells))
    unit = field.duration_unit or (
        "minutes" if np.nanmedian(field.numbers if field.is_number else 0) <= 60 else "seconds"
    )
    spelt, two_parts = spelt_durations(cells)
    return np.fmin(
        numbers * UNIT_SECONDS[unit], np.where(two_parts & (spelt <= 60), 60 * spelt, spelt)
    )


@dataclass
class _Times:
    anchor: Moment
    clock: Floats
    """On the steps of the file."""
    slots: Indices
    step: float
    length: float
    """What each row's amounts were measured over, which is the step unless the file says otherwise."""


def _read_times(
    rows: Rows, anchor: Moment, role: str, end: Moment | None, length: Field | None
) -> _Times:
    times, column = anchor.usable_times(rows, role), rows.sheet.column(anchor.field.place)
    rows.require_most()
    lengths = _stated_lengths(rows, length) if length else None
    if end and end is not anchor:
        lengths = np.round(between(anchor, end, times.clock, end.times(rows).clock) / 60) * 60
    usual = 0.0
    if lengths is not None and is_constant(lengths[rows.kept]):
        usual = float(np.nanmedian(lengths[rows.kept]))
        longer = (
            np.isfinite(lengths) & (lengths > 1.5 * usual) & (np.abs(lengths - usual - HOUR) > 1)
        )
        rows.skip(longer, "the row covers a longer period than the others", column, excused=True)
    clock = np.round(local_clock(times, column, rows.options.time_zone, rows.notes))
    step = _step(clock[rows.kept])
    rows.skip_strays(clock, column)
    phase = _mode(clock[rows.kept] % step)
    phase = 0.0 if min(phase, step - phase) <= step / 50 else phase
    slot = np.round((clock - phase) / step)
    off = np.abs(clock - phase - slot * step) > step / 10
    rows.skip(off, f"the time is not on the {step / 60:g}-minute steps of the others", column)
    slots = ranks(np.where(rows.kept, slot, slot[rows.kept][0]))[0]
    is_other = usual and 0.1 < usual / step < 13 and abs(usual / step - 1) > 0.05
    return _Times(anchor, slot * step + phase, slots, step, usual if is_other else step)


def _skip_repeats(
    rows: Rows, fields: Fields, times: _Times, series: Indices, amount: Floats
) -> None:
    column, keys = rows.sheet.column(times.anchor.field.place), paired(times.slots, series)
    repeated = repeats_of(keys, rows.kept)
    differing = repeated & ~repeats_of(paired(keys, ranks(np.nan_to_num(amount))[0]), rows.kept)
    if differing.sum() > rows.kept.sum() / 10:
        message = f"{column.cite(differing)}, an interval that an earlier row has too."
        if fields.free() and not fields.given("class"):
            message += " Choose the column with the class or cell that tells them apart."
            raise fields.ask("class", message, ([each] for each in fields.free()[:40]))
        raise refusal("file", message + " Keep one row for each interval and class.")
    rows.skip(repeated, "an earlier row has the same interval", column, excused=True)


class _Values:
    """The amounts of each row, with counters turned into their increases."""

    def __init__(self, rows: Rows, amounts: Amounts, durations: Durations) -> None:
        self._rows, self._amounts, self._durations = rows, amounts, durations
        self.counters: list[Field] = []
        self._raw = {each: read_amount(rows, each, "arrivals") for each in amounts.arrivals}
        for each in amounts.traffic:
            is_time = each.is_spelt
            self._raw[each] = (
                durations.read(rows, [each], believable=False)
                if is_time
                else read_amount(rows, each, "erlangs")
            )
            rows.skip(
                np.isnan(self._raw[each]),
                "the erlangs are missing or cannot be read",
                rows.sheet.column(each.place),
            )
        if amounts.totals:
            totals = durations.read(
                rows, amounts.totals, self.sum(amounts.arrivals), believable=bool(amounts.arrivals)
            )
            self._raw[amounts.totals[0]] = np.where(self._is_idle(), np.nan_to_num(totals), totals)
            column = rows.sheet.column(amounts.totals[0].place)
            rows.skip(
                ~(self._raw[amounts.totals[0]] >= 0),
                "the duration is missing or cannot be read",
                column,
            )
        rows.require_most()

    def _is_idle(self) -> np.ndarray:
        arrivals = self.sum(self._amounts.arrivals)
        return np.zeros(len(self._rows.kept), bool) if arrivals is None else arrivals == 0

    def sum(self, columns: list[Field]) -> Floats | None:
        return np.sum([self._raw[each] for each in columns], axis=0) if columns else None

    @property
    def leading(self) -> Floats:
        """The amount that is compared between rows."""
        amounts = self._amounts
        found = self.sum(amounts.arrivals or amounts.traffic or amounts.totals[:1])
        assert found is not None
        return found

    def take_increases(self, series: Series) -> None:
        for each, values in list(self._raw.items()):
            if series.is_counter(each, values):
                self.counters.append(each)
                self._raw[each] = series.increases(values)
        for each in self.counters:
            reason = "the counter has no reading just before, or was reset"
            self._rows.skip(
                np.isnan(self._raw[each]), reason, self._rows.sheet.column(each.place), excused=True
            )

    def traffic(self, fields: Fields, series: Series, seconds: float) -> tuple[Floats | None, str]:
        """In erlangs, and the name of the unit that it was in."""
        total, said = None, ""
        for each in self._amounts.traffic:
            unit = unit_of(each, fields, self._durations, series.scatter(self._raw[each]))
            unit = units.Unit("call-seconds", "call-seconds", 1) if each.is_spelt else unit
            erlangs = in_erlangs(self._raw[each], unit, seconds, fields.options.flow_mbps)
            total, said = erlangs if total is None else total + erlangs, unit.name
            said += (
                f", at {fields.options.flow_mbps:g} Mbit/s a flow"
                if unit.kind.startswith("bit")
                else ""
            )
        return total, said

    def work(self, arrivals: Floats | None) -> Floats | None:
        """The seconds of holding time that each row's calls bring."""
        amounts, work = self._amounts, self.sum(self._amounts.totals[:1])
        if amounts.means and arrivals is not None:
            believable = not amounts.totals
            means = np.where(
                arrivals == 0,
                0,
                self._durations.read(self._rows, amounts.means, believable=believable),
            )
            if not amounts.traffic:
                skip_bad_durations(self._rows, means, amounts.means[0])
            work = arrivals * means + (0 if work is None else work)
        return work


def _compare(fields: Fields, amounts: Amounts, erlangs: Floats, other: Floats, rows: Rows) -> None:
    both = rows.kept & np.isfinite(other)
    first, second = float(erlangs[both].sum()), float(other[both].sum())
    if second and not 1 / MOST_DISAGREEMENT < first / second < MOST_DISAGREEMENT:
        times = joined(amounts.means + amounts.totals)
        product = f"{joined(amounts.arrivals)} times {times}" if amounts.means else times
        message = f"{joined(amounts.traffic)} is {first / second:.3g} times the load that {product} gives. Choose one."
        raise fields.ask("erlangs", message, [amounts.traffic], product.replace("'", ""))


def _sentence(times: _Times, role: str, by: list[Field], held: str, values: _Values) -> str:
    key = f" of one {joined(by, ' and ')}" if by else ""
    counter = f", from the increases of the counter {joined(values.counters, ' and ')}" * bool(
        values.counters
    )
    interval = f"{times.length / 60:g}-minute interval{key}"
    return f"Each row is a {interval} that {role}s at {times.anchor.field}, {held}{counter}."


def read_intervals(fields: Fields, moments: Moments) -> tuple[Intervals, Rows, str, bool]:
    """With the account of its rows, how it was read, and whether it has dates."""
    options, sheet, durations = fields.options, fields.sheet, Durations(fields)
    starts, ends = moments.named("start"), moments.named("end")
    starts = starts or ([] if ends else moments.all)
    if len(starts) == 2 and not ends:
        apart = starts[1].sample - starts[0].sample
        if is_constant(apart) and np.nanmedian(apart) <= HOUR:
            starts, ends = starts[:1], starts[1:]
    role = "start" if starts else "end"
    chosen = fields.one_of(role, [each.field for each in starts or ends], f"the {role} time")
    if chosen is None:
        raise refusal("start_column", "A start or an end is needed.")
    anchor, end = moments.of(chosen), ends[0] if len(ends) == 1 else None
    fields.take("end", end.fields if end else [])
    fields.take(role, anchor.fields)
    fields.take("length", [length := _length_field(fields, anchor)])
    amounts = choose_amounts(fields, durations)
    sheet.load(each.place for each in (*fields.roles, *fields.best("class", fields.free())))

    rows = Rows(sheet, options, sheet.column(anchor.field.place))
    times = _read_times(rows, anchor, role, end, length)
    values = _Values(rows, amounts, durations)
    by_class, further = key_fields(fields, rows, times.slots)
    fields.take("class", by_class)
    fields.take("added up", further)
    classes, labels = rows.classes(tuple(each.place for each in by_class))
    series, series_labels = rows.classes(tuple(each.place for each in by_class + further))
    leading = sheet.column(amounts.fields[0].place)
    if by_class and not fields.is_set("class"):
        refuse_measures_as_classes(labels, by_class[0])
        ask_about_unnamed_keys(fields, by_class + further, anchor.is_dated)
    rows.skip_sums(values.leading, None, leading)
    days = ranks(np.nan_to_num(times.clock // DAY))[0]
    rows.skip_sums(values.leading, paired(days, series), leading)
    _skip_repeats(rows, fields, times, series, values.leading)
    pairs = Series(rows, times.clock, series, times.step)
    values.take_increases(pairs)
    totals = total_classes(rows, times.slots, series, series_labels, values.leading)
    if totals.any():
        column = sheet.column((by_class + further)[0].place)
        rows.skip(totals[series], "the class is the sum of others", column, excused=True)

    scale, counted = times.step / times.length, values.sum(amounts.arrivals)
    if counted is not None and (period := units.arrivals_period(amounts.arrivals[0].name)):
        counted = counted * times.length / period
    erlangs, unit = values.traffic(fields, pairs, times.length)
    work, holding = values.work(counted), None
    held = f"with its arrivals in {joined(amounts.arrivals)}"
    if erlangs is not None:
        if work is not None and not fields.is_set("erlangs"):
            _compare(fields, amounts, erlangs, work / times.length, rows)
        held = f"with its traffic in {joined(amounts.traffic)}, in {unit}"
    elif work is not None and amounts.means and counted is not None:
        holding = np.divide(work, counted, out=np.zeros(len(work)), where=counted > 0)
        held += f", which each keep a channel busy for {durations.spoken(amounts.means + amounts.totals)}"
    elif work is not None:
        erlangs = work / times.length
        held = f"whose calls keep channels busy for a total of {durations.spoken(amounts.totals)}"
    elif options.holding_seconds is None:
        raise NeedsChoice(
            "holding_seconds",
            f"The column {joined(amounts.arrivals)} counts arrivals, but nothing says how long they stay. "
            "Give the mean holding time in seconds.",
        )
    else:
        held += f", which are taken to last {options.holding_seconds:g} s on average"
    rows.require_most()
    is_polled = values.counters and anchor.field.rank("start") != 0 and not fields.is_set("start")
    role = "end" if is_polled and not pairs.labelled_by_start else role
    kept = rows.kept
    found = Intervals(
        times.clock[kept] - times.step * (role == "end"),
        classes[kept],
        labels,
        times.step,
        *(
            None if each is None else each[kept]
            for each in (None if counted is None else counted * scale, erlangs, holding)
        ),
    )
    return found, rows, _sentence(times, role, by_class + further, held, values), anchor.is_dated
