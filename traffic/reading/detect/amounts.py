"""Which columns hold the times and the traffic of intervals."""

import re

import numpy as np

from models.declaration import quoted, refusal
from solvers.arrays import Floats
from traffic.layout import Role
from traffic.observations import HOUR
from traffic.options import NeedsChoice
from traffic.reading.apply.steps import is_constant
from traffic.reading.cells import units
from traffic.reading.cells.shapes import words
from traffic.reading.detect import names
from traffic.reading.detect.draft import MOST_CHOICES, Draft
from traffic.reading.detect.durations import in_seconds
from traffic.reading.detect.fields import Field, joined
from traffic.reading.detect.holding import Stretches
from traffic.reading.detect.moments import Moment, Moments

_TRAFFIC_RANKS = {"erlangs": 0, "call-seconds": 0, "bit/s": 2, "bits": 3}
_BARE_TRAFFIC_RANK = 1
_CALL_WORDS = re.compile(r"\b(calls|contacts|attempts|arrivals|offered|anrufe|appels|llamadas)\b")
_LONGEST_MEAN_SECONDS = 1800


def _best(ranks: dict[Field, int | None]) -> list[Field]:
    known = {field: rank for field, rank in ranks.items() if rank is not None}
    return [field for field, rank in known.items() if rank == min(known.values())]


def _counts(draft: Draft) -> list[Field]:
    return [field for field in draft.free() if field.is_number and not field.traffic_unit]


def arrival_fields(draft: Draft) -> list[Field]:
    return _best({field: names.arrivals_rank(field.name) for field in _counts(draft)})


def _traffic_rank(field: Field) -> int | None:
    """Units of traffic come first, then bare names, and bits last."""
    is_amount = field.is_number and names.is_amount(field.name.replace("%", ""))
    if not is_amount or names.is_outcome(field.name):
        return None
    if field.traffic_unit:
        return _TRAFFIC_RANKS[field.traffic_unit.kind]
    if names.is_gauge(field.name):
        return 0
    is_other = names.arrivals_rank(field.name) is not None or field.stretch
    return _BARE_TRAFFIC_RANK if names.is_traffic(field.name) and not is_other else None


def traffic_fields(draft: Draft) -> list[Field]:
    return _best({field: _traffic_rank(field) for field in draft.free()})


def _close(first: Floats, second: Floats, share: float = 0.02) -> bool:
    both = np.isfinite(first + second)
    return bool(both.any() and np.abs(first - second)[both].sum() <= share * first[both].sum())


def _one_or_their_sum(draft: Draft, role: Role, found: list[Field], holds: str) -> list[Field]:
    """Take the column that is the sum of the others, or any of equal ones. Else it is a question."""
    if len(found) < 2:
        return found
    values = {
        field: field.numbers * (field.traffic_unit.factor if field.traffic_unit else 1)
        for field in found
    }
    largest = max(found, key=lambda field: np.nansum(values[field]))
    others = [values[field] for field in found if field is not largest]
    if all(_close(values[largest], other) for other in others):
        return [largest]
    if len(others) > 1 and _close(values[largest], np.nansum(others, axis=0)):
        return [largest]
    listed = joined(found[:5], " and ")
    message = f"The columns {listed} could each hold {holds}. Choose one, or their sum."
    raise draft.ask(role, message, [*([field] for field in found[:MOST_CHOICES]), found])


def _is_total(field: Field, seconds: Floats, arrivals: Floats | None) -> bool:
    """A total grows with the calls of its interval, and a mean does not."""
    if names.is_mean(field.name):
        return False
    if arrivals is None:
        return True
    used = (seconds > 0) & (arrivals > 0)
    counts = np.log(arrivals[used])
    if used.sum() > 5 and counts.std() > 0.2:
        return bool(np.polyfit(counts, np.log(seconds[used]), 1)[0] > 0.5)
    is_long = used.any() and np.median(seconds[used]) > _LONGEST_MEAN_SECONDS
    return names.is_total(field.name) or bool(is_long)


def _ask_for_any(draft: Draft, numbers: list[Field]) -> None:
    holdings: dict[Role, str] = {"arrivals": "the arrivals", "erlangs": "the traffic"}
    for role, holds in holdings.items():
        if numbers and not draft.is_set(role):
            message = f"The header names no arrivals or traffic. Choose the column with {holds}, if there is one."
            choices = ([field] for field in numbers[:MOST_CHOICES])
            raise draft.ask(role, message, choices, "None of these")


def _answered(fields: list[Field]) -> list[Field]:
    return [field for field in fields if names.arrivals_rank(field.name) == names.ANSWERED]


def _ask_about_attempts(draft: Draft, attempts: list[Field]) -> None:
    """A carrier's "ACD" is the mean of answered calls, and many of its attempts are never answered."""
    numbers = [field for field in _counts(draft) if field not in attempts]
    answered = _answered(numbers)
    if answered and any(words(field.name).split()[:1] == ["asr"] for field in numbers):
        raise draft.ask(
            "arrivals",
            f"The mean duration may be that of {answered[0]} alone, or of all {joined(attempts)}. "
            "Choose the calls that last that long.",
            [answered[:1], attempts],
        )


def _offered(draft: Draft, answered: list[Field]) -> list[Field]:
    """Find the count that has the abandoned calls too, or else add them to the answered ones."""
    others = [field for field in _counts(draft) if field.is_whole and names.is_amount(field.name)]
    abandoned = [field for field in others if names.counts_abandoned(field.name)]
    handled = np.nansum([field.numbers for field in answered], axis=0)
    for field in others:
        sums = [handled + np.nan_to_num(lost.numbers) for lost in abandoned]
        if field not in abandoned and any(_close(field.numbers, total) for total in sums):
            return [field]
    for field in others:
        is_queued = re.search(r"queued\b", words(field.name)) and not field.stretch
        if is_queued and 1 <= np.nansum(field.numbers) / (handled.sum() or 1) < 2:
            return [field]
    if len(abandoned) > 1:
        message = (
            f"{joined(answered)} leaves out those who hung up. Choose all calls that were offered."
        )
        sums_of = ([*answered, lost] for lost in abandoned[:MOST_CHOICES])
        raise draft.ask("arrivals", message, [*sums_of, [*answered, *abandoned], answered])
    return answered + abandoned


def _take_wide_values(draft: Draft) -> None:
    """The cells of a wide table have no header, so its title or the flags must say what they are."""
    values = draft.all[len(draft.sheet.header.names) - 1]
    if values not in draft.free():
        return
    labels = " ".join(field.example for field in draft.all if field.distinct == 1)
    title = f"{draft.sheet.header.title} {labels}"
    unit = values.traffic_unit or units.traffic_unit(labels)
    if unit and not draft.given.traffic_unit:
        draft.units.setdefault(values.key, unit.name)
    has_holding = draft.given.holding_seconds or any(field.stretch for field in draft.free())
    is_calls = _CALL_WORDS.search(words(title)) or (has_holding and values.is_whole)
    is_traffic = unit or draft.given.traffic_unit or names.is_gauge(title)
    if not draft.is_set("erlangs") and (is_traffic or draft.is_set("arrivals")):
        draft.take("erlangs", [values])
    elif not draft.is_set("arrivals") and (is_calls or draft.is_set("erlangs")):
        draft.take("arrivals", [values])
    elif not draft.is_set("arrivals"):
        raise NeedsChoice(
            "arrivals_column",
            f"Nothing says what the numbers of this table are, such as {quoted(values.example)}.",
            {values.key: "The calls that arrived", "none": "Traffic, such as erlangs"},
        )


def _take_named_amounts(draft: Draft) -> None:
    if not draft.is_set("erlangs"):
        found = traffic_fields(draft)
        is_bits = any(field.traffic_unit and "bit" in field.traffic_unit.kind for field in found)
        has_calls = draft.chosen("arrivals") if draft.is_set("arrivals") else arrival_fields(draft)
        if not (is_bits and has_calls and not draft.given.flow_mbps):
            draft.take("erlangs", _one_or_their_sum(draft, "erlangs", found, "the traffic"))
    if draft.is_set("arrivals"):
        return
    found = arrival_fields(draft)
    if draft.chosen("erlangs"):
        # Beside a column of traffic, the arrivals do not change the load.
        draft.take("arrivals", found if len(found) == 1 else [])
        return
    arrivals = _one_or_their_sum(draft, "arrivals", found, "the arrivals")
    if arrivals:
        _ask_about_attempts(draft, arrivals)
    draft.take("arrivals", arrivals)


def _holding_times(draft: Draft) -> list[Field]:
    has_traffic = bool(draft.chosen("erlangs"))
    is_needless = has_traffic and (draft.is_set("erlangs") or not draft.chosen("arrivals"))
    if draft.is_set("duration") or is_needless:
        return draft.chosen("duration")
    try:
        return Stretches(draft, draft.free()).parts(are_means=True)
    except NeedsChoice:
        if has_traffic:
            return []
        raise


def _take_unnamed_amounts(draft: Draft, times: list[Field]) -> None:
    numbers = [
        field
        for field in draft.free()
        if field.is_number and field not in times and names.is_amount(field.name)
    ]
    counted = [
        field for field in numbers if field.is_whole and not field.stretch and field.distinct > 1
    ]
    is_only_count = len(counted) == len(numbers) == 1 and not draft.is_set("arrivals")
    if is_only_count and draft.given.holding_seconds:
        draft.take("arrivals", counted)
    elif not times or any(names.is_mean(field.name) for field in times):
        _ask_for_any(draft, numbers)
    elif counted and not any(names.is_total(field.name) for field in times):
        _ask_for_any(draft, counted)


def _count_abandoned_too(draft: Draft, has_totals: bool) -> None:
    """A total of time is that of the answered calls. Only agents are sized for more than that."""
    arrivals = draft.chosen("arrivals")
    is_open = arrivals and not draft.is_set("arrivals") and not draft.chosen("erlangs")
    if not is_open or (has_totals and draft.purpose != "agents"):
        return
    answered = _answered(arrivals)
    if answered:
        draft.take("arrivals", _offered(draft, answered))
    rates = [field for field in draft.free() if names.is_abandon_rate(field.name)]
    if len(rates) == 1 and draft.chosen("arrivals") == answered and not has_totals:
        is_percent = "%" in rates[0].example or (rates[0].numbers > 1).any()
        draft.take("abandon_rate", rates)
        draft.units[rates[0].key] = "percent" if is_percent else "share"
    if has_totals and draft.chosen("arrivals") != answered:
        draft.take("answered", (answered or _answered(_counts(draft)))[:1])


def _is_offered(draft: Draft, has_totals: bool) -> bool:
    """Usage counters and answered calls miss the blocked ones. Counts of attempts have them."""
    if traffic := draft.chosen("erlangs"):
        return any("offered" in words(field.name) for field in traffic)
    if has_totals and not draft.chosen("answered"):
        return False
    arrivals = draft.chosen("arrivals")
    has_abandoned = any(names.counts_abandoned(field.name) for field in arrivals)
    return not _answered(arrivals) or has_abandoned or bool(draft.chosen("abandon_rate"))


def _choose_amounts(draft: Draft) -> None:
    if draft.sheet.files[0].across:
        _take_wide_values(draft)
    else:
        _take_named_amounts(draft)
    times = _holding_times(draft)
    has_traffic = bool(draft.chosen("erlangs"))
    if not (draft.chosen("arrivals") or has_traffic):
        _take_unnamed_amounts(draft, times)
    is_open = not (has_traffic or times or draft.is_set("duration") or draft.given.holding_seconds)
    if is_open and (unnamed := [field for field in draft.free() if field.stretch]):
        message = "No column is named as the mean holding time. Choose it, if there is one."
        choices = [*([field] for field in unnamed), unnamed]
        raise draft.ask("duration", message, choices, "None of these")
    arrivals = draft.chosen("arrivals")
    counts = np.nansum([field.numbers for field in arrivals], axis=0) if arrivals else None
    totals = [field for field in times if _is_total(field, in_seconds(draft, field), counts)]
    if not (arrivals or has_traffic or totals):
        listed = ", ".join(map(quoted, draft.sheet.names[:20]))
        raise refusal(
            "file",
            "Has times, but no column filled with durations, end times, arrivals or erlangs. "
            f"Its columns are {listed}.",
        )
    draft.take("duration", times)
    is_all_totals = bool(totals) and totals == times
    _count_abandoned_too(draft, is_all_totals)
    for field in draft.chosen("arrivals"):
        draft.units.setdefault(field.key, units.arrivals_unit(field.name))
    draft.decide(summed=[field.key for field in totals], offered=_is_offered(draft, is_all_totals))


def _take_length(draft: Draft, anchor: Moment) -> None:
    """Take a column that is named so, or a duration that is always the time between the rows."""
    steps = np.diff(np.unique(anchor.sample[np.isfinite(anchor.sample)]))
    step = np.median(steps) if len(steps) else np.nan
    for field in draft.free():
        if not (field.is_amount and is_constant(field.amounts)):
            continue
        usual = np.nanmedian(field.amounts)
        is_step = usual in (step, step / 60) and field.stretch == "whole"
        if field.rank("length") == 0 or (is_step and not names.is_mean(field.name)):
            draft.take("length", [field])
            draft.units[field.key] = field.duration_unit or (
                "minutes" if usual <= 60 else "seconds"
            )
            return


def choose_interval_columns(draft: Draft, moments: Moments) -> None:
    draft.decide(rows="intervals")
    starts = moments.named("start")
    ends = moments.named("end")
    if not (starts or ends):
        starts = moments.all
    if len(starts) == 2 and not ends:
        for earlier, later in (starts, starts[::-1]):
            apart = later.sample - earlier.sample
            if is_constant(apart) and np.nanmedian(apart) <= HOUR:
                starts = [earlier]
                ends = [later]
    role: Role = "start" if starts else "end"
    chosen = draft.one_of(role, [moment.field for moment in starts or ends], f"the {role} time")
    assert chosen is not None
    if len(ends) == 1:
        ends[0].take_as(draft, "end")
    moments.of(chosen).take_as(draft, role)
    if not draft.is_set("length"):
        _take_length(draft, moments.of(chosen))
    _choose_amounts(draft)
