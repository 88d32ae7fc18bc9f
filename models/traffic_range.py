"""A study solved also at both ends of the interval in which the measured traffic lies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, create_model

from models.declaration import InputError, parameter, real, refusal
from models.growth import scaled_by
from models.study import Outcome, Part, Study
from models.table import Table

NAME = "traffic_range"
Factor = Annotated[float, *real(ge=1e-3, le=1e3)]


def _around_one(factors: tuple[float, float]) -> tuple[float, float]:
    if not factors[0] <= 1 <= factors[1]:
        raise ValueError("Must run from at most 1 to at least 1, such as 0.95 to 1.05.")
    return factors


def with_traffic_range(study: Study[Any], *scaled: str) -> Study[Any]:
    """Add the input `traffic_range`: two factors for the inputs named in `scaled`."""
    help = "Also solve with the traffic at these two multiples, such as the ends of its confidence interval."
    declared = parameter(None, "Traffic range", help, blank="none", rare=True)
    kind = Annotated[tuple[Factor, Factor], AfterValidator(_around_one)] | None
    parameters = create_model(
        study.parameters.__name__, __base__=study.parameters, traffic_range=(kind, declared)
    )

    def cases(given: Any) -> list[Any]:
        own = given.model_dump(exclude={NAME})
        found = [study.parameters.parse(own)]
        for factor in given.traffic_range or ():
            try:
                found.append(
                    study.parameters.parse(
                        own | {name: scaled_by(own[name], factor) for name in scaled}
                    )
                )
            except InputError as error:
                raise refusal(
                    NAME, f"At {factor:g} times the traffic, {error.problems[0]}"
                ) from None
        return found

    def plan(given: Any) -> list[Part]:
        return [part for case in cases(given) for part in study.plan(case)]

    def combine(given: Any, results: Sequence[Any]) -> Outcome | None:
        if not given.traffic_range:
            return study.combine(given, results)
        solved, left = [], list(results)
        for case in cases(given):
            count = len(study.plan(case))
            solved.append((case, study.combine(case, left[:count])))
            del left[:count]
        middle, ends = solved[0][1], [(case, outcome) for case, outcome in solved[1:] if outcome]
        if middle and None not in results:
            # At a factor of 1 an end shares its parts, and so its dictionaries, with the middle.
            middle = replace(middle, values=dict(middle.values), ends=ends)
            for end, (_, outcome) in zip(("low", "high"), ends, strict=True):
                middle.values |= {
                    f"{name}_at_{end}_traffic": value for name, value in outcome.values.items()
                }
            first = next(iter(middle.tables))
            pieces = [
                Table(traffic_factor=factor, **outcome.tables[first].columns)
                for factor, (_, outcome) in zip(given.traffic_range, ends, strict=True)
            ]
            middle.tables[f"{first}_at_ends"] = Table.stacked(pieces)
        return middle

    return replace(study, parameters=parameters, plan=plan, combine=combine)
