"""From a traffic file to the agents for each quarter hour of the day."""

from dataclasses import replace

from models.declaration import refusal
from service.scenario import Result, Scenario, find_study
from service.solve import solve
from traffic.analysis import Files, Listener, read_traffic
from traffic.observations import Reading
from traffic.options import AdviceOptions, AgentOptions, NeedsChoice

_MOST_CHOICES = 20
_QUARTER_MINUTES = 15
_SECONDS = 1e-3, 1e7
"""The study takes times between these."""


def _within_limits(seconds: float) -> float:
    return min(max(seconds, _SECONDS[0]), _SECONDS[1])


def staff(reading: Reading, options: AgentOptions) -> Result:
    """The result is that of a scenario of `loss-link / waiting`, which opens on its page."""
    from traffic.estimating.estimate import estimate_with_demand

    estimate, demand = estimate_with_demand(reading, options)
    if estimate.values["separate_groups"]:
        raise NeedsChoice(
            "group",
            "The file has several groups. Choose one, or if they share their agents, set the class column to none.",
            {name: name for name in estimate.tables["classes"]["class"][:_MOST_CHOICES]},
        )
    if not estimate.values["load"]:
        raise refusal("file", "The busy hour has no load.")
    if demand is None:
        if estimate.values["mean_holding_seconds"]:
            raise refusal("file", "No call was answered, so it does not show how long one takes.")
        raise NeedsChoice(
            "holding_seconds", "Waits depend on the mean holding time. Give it in seconds."
        )
    holding = _within_limits(demand.holding_seconds)
    given = options.model_dump(exclude=set(AdviceOptions.model_fields)) | {
        "load": demand.load,
        "calls": demand.load * 60 * _QUARTER_MINUTES / holding,
        "interval_minutes": _QUARTER_MINUTES,
        "interval_calls": demand.in_quarters().round(4).tolist(),
        "holding_seconds": holding,
        "holding_cv": round(demand.holding_cv, 2),
        "day_variation": demand.day_variation,
        "burst_peakedness": demand.peakedness,
    }
    if options.patience_seconds is None and demand.patience_seconds:
        given["patience_seconds"] = _within_limits(demand.patience_seconds)
    result = solve(Scenario.of(find_study("loss-link", "waiting"), given))
    notes = estimate.notes + result.outcome.notes
    return replace(result, outcome=replace(result.outcome, notes=notes))


def agents_for(files: Files, options: AgentOptions, listener: Listener = None) -> Result:
    return staff(read_traffic(files, options, listener), options)
