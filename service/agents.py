"""From a traffic file to the agents for each quarter hour of the day."""

from dataclasses import replace

import numpy as np

from models.declaration import refusal
from service.scenario import Result, Scenario, find_study
from service.solve import solve
from traffic.analysis import Files, estimate_traffic
from traffic.options import AgentOptions, NeedsChoice, TrafficOptions


def agents_for(files: Files, options: AgentOptions) -> Result:
    estimate = estimate_traffic(files, options)
    values = estimate.values
    if values["separate_groups"]:
        raise NeedsChoice(
            "group",
            "The file has several groups. Choose one, or if they share their agents, set the class column to none.",
            {name: name for name in estimate.tables["classes"]["class"][:20]},
        )
    if not values["load"]:
        raise refusal("file", "The busy hour has no load.")
    if not values["mean_holding_seconds"]:
        raise NeedsChoice(
            "holding_seconds", "Waits depend on the mean holding time. Give it in seconds."
        )
    given = options.model_dump(exclude=set(TrafficOptions.model_fields)) | {
        "load": values["load"],
        "holding_seconds": values["mean_holding_seconds"],
        "interval_loads": np.nan_to_num(estimate.tables["profile"]["load"]).tolist(),
    }
    result = solve(Scenario.of(find_study("loss-link", "waiting"), given))
    return replace(
        result, outcome=replace(result.outcome, notes=estimate.notes + result.outcome.notes)
    )
