"""A study solved also at both ends of the interval in which the measured traffic lies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import AfterValidator, create_model

from models.declaration import InputError, parameter, real, refusal
from models.study import Outcome, Part, Study
from models.table import Table

NAME = "traffic_range"
Factor = Annotated[float, *real(ge=1e-3, le=1e3)]


def _around_one(factors: tuple[float, float]) -> tuple[float, float]:
    if not factors[0] <= 1 <= factors[1]:
        raise ValueError("Must run from at most 1 to at least 1, such as 0.95 to 1.05.")
    return factors


def _at_end(middle: Any, factor: float) -> Any:
    try:
        return middle.with_traffic_times(factor)
    except InputError as error:
        raise refusal(NAME, f"At {factor:g} times the traffic, {error.problems[0]}") from None


def _with_ends(
    middle: Outcome, factors: Sequence[float], ends: Sequence[tuple[Any, Outcome]]
) -> Outcome:
    """Add the values at both ends, and their rows of the main table."""
    # At a factor of 1 an end shares its parts, and so its dictionaries, with the middle.
    values = dict(middle.values)
    main_table = next(iter(middle.tables))
    pieces = []
    for end, factor, (_, outcome) in zip(("low", "high"), factors, ends, strict=True):
        values |= {f"{name}_at_{end}_traffic": value for name, value in outcome.values.items()}
        pieces.append(Table(traffic_factor=factor, **outcome.tables[main_table].columns))
    tables = middle.tables | {f"{main_table}_at_ends": Table.stacked(pieces)}
    return replace(middle, values=values, tables=tables, ends=ends)


def with_traffic_range(study: Study[Any]) -> Study[Any]:
    """Add the input `traffic_range`: two factors for the inputs that are declared as traffic."""
    help = "Also solve with the traffic at these two multiples, such as the ends of its confidence interval."
    declared = parameter(None, "Traffic range", help, blank="none", rare=True)
    kind = Annotated[tuple[Factor, Factor], AfterValidator(_around_one)] | None
    parameters = create_model(
        study.parameters.__name__, __base__=study.parameters, traffic_range=(kind, declared)
    )

    def cases(given: Any) -> list[Any]:
        middle = study.parameters.parse(given.model_dump(exclude={NAME}))
        return [middle, *(_at_end(middle, factor) for factor in given.traffic_range or ())]

    def plan(given: Any) -> list[Part]:
        return [part for case in cases(given) for part in study.plan(case)]

    def combine(given: Any, results: Sequence[Any]) -> Outcome | None:
        if not given.traffic_range:
            return study.combine(given, results)
        solved = []
        remaining = list(results)
        for case in cases(given):
            count = len(study.plan(case))
            solved.append((case, study.combine(case, remaining[:count])))
            del remaining[:count]
        _, middle = solved[0]
        if middle is None or None in results:
            return middle
        ends = [(case, outcome) for case, outcome in solved[1:] if outcome]
        return _with_ends(middle, given.traffic_range, ends)

    return replace(study, parameters=parameters, plan=plan, combine=combine)
