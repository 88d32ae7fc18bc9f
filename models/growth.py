"""A study whose traffic is first grown by a percentage."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import create_model

from models.declaration import InputError, parameter, real, refusal
from models.study import Study

NAME = "growth"


def scaled_by(value: Any, factor: float) -> Any:
    if isinstance(value, list | tuple):
        return [scaled_by(each, factor) for each in value]
    return value and float(f"{value * factor:.12g}")


def grown(given: Any) -> Any:
    """The parameters that are solved. Those of a study with no growth stay as they are."""
    growth = getattr(given, NAME, 0)
    if not growth:
        return given
    own = given.model_dump()
    more = {name: scaled_by(own[name], 1 + growth / 100) for name in given.growing()}
    try:
        return type(given).parse(own | more | {NAME: 0})
    except InputError as error:
        raise refusal(NAME, f"After a growth of {growth:g}%, {error.problems[0]}") from None


def with_growth(study: Study[Any], *scaled: str) -> Study[Any]:
    """Add the input `growth`, which multiplies the inputs named in `scaled`."""
    help = "Plan for this much more traffic than is entered."
    parameters = create_model(
        study.parameters.__name__,
        __base__=study.parameters,
        growth=(
            Annotated[float, *real(ge=-90, le=10_000)],
            parameter(0.0, "Growth", help, unit="%"),
        ),
    )
    parameters.growing = staticmethod(lambda: scaled)

    def case(given: Any) -> Any:
        return study.parameters.parse(grown(given).model_dump(include=set(study.inputs)))

    return replace(
        study,
        parameters=parameters,
        plan=lambda given: study.plan(case(given)),
        combine=lambda given, results: study.combine(case(given), results),
    )
