"""A study whose traffic is first grown by a percentage."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import create_model

from models.declaration import InputError, parameter, real, refusal
from models.study import Study

NAME = "growth"


def grown(given: Any) -> Any:
    """Return the parameters that are solved. Those of a study with no growth stay as they are."""
    growth = getattr(given, NAME, 0)
    if not growth:
        return given
    try:
        return given.with_traffic_times(1 + growth / 100, growth=0)
    except InputError as error:
        raise refusal(NAME, f"After a growth of {growth:g}%, {error.problems[0]}") from None


def with_growth(study: Study[Any]) -> Study[Any]:
    """Add the input `growth`, which multiplies the inputs that are declared as traffic."""
    declared = parameter(
        0.0, "Growth", "Plan for this much more traffic than is entered.", unit="%"
    )
    percentage = Annotated[float, *real(ge=-90, le=10_000)]
    parameters = create_model(
        study.parameters.__name__, __base__=study.parameters, growth=(percentage, declared)
    )

    def case(given: Any) -> Any:
        return study.parameters.parse(grown(given).model_dump(include=set(study.inputs)))

    return replace(
        study,
        parameters=parameters,
        plan=lambda given: study.plan(case(given)),
        combine=lambda given, results: study.combine(case(given), results),
    )
