"""The view of an inverse question: the target as a line, the answer, and its neighbour that fails."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from typing import Any

from models.declaration import InputError, Parameters, inputs
from models.study import Outcome, Study
from service.scenario import Scenario, find_study
from ui.numbers import chance, number
from ui.page import Answer, Figure, Number, Preset, View
from ui.plot import BLUE, GREEN, GREY, RED, Axis, Plot

CHECKS = {
    "exact": "Checked by an exact solve.",
    "bound": "Checked by a guaranteed bound.",
    "simulation": "Checked by simulation, at the safe end of its 99% interval.",
    "correction": "Checked by a finite-size correction, with a margin for its measured error.",
}


@dataclass(frozen=True)
class Measure:
    """A column of the table `search`, and the input that holds its target."""

    column: str
    title: str
    target: str
    would: str
    """What the neighbour would do, with {} for its value."""
    is_chance: bool = True
    log: bool = True
    beside: tuple[str, str] | None = None
    """Another column to compare with, and its name."""

    def spoken(self, value: float | None) -> str:
        if value is None:
            return "–"
        # A bound is rounded outwards, as it is where the forward study shows it.
        rounding = ROUND_CEILING if self.column.endswith("_upper") else ROUND_HALF_EVEN
        return chance(value, rounding) if self.is_chance else number(value, 4)

    def is_missed_in(self, row: Mapping[str, Any]) -> bool:
        return self.target in (row["missed"] or "").split(", ")


@dataclass(frozen=True)
class Onward:
    """The forward study of an advised size. It also gets the inputs that have the same names."""

    label: str
    study: str
    inputs: Callable[[Any, dict[str, Any]], dict[str, Any]]

    def link(
        self, source: Study[Any], given: Any, values: dict[str, Any]
    ) -> tuple[str, Scenario] | None:
        """None where the forward study does not take that size."""
        study = find_study(source.model, self.study)
        shared = given.model_dump(include=source.inputs.keys() & study.inputs.keys())
        try:
            scenario = Scenario.of(study, shared | self.inputs(given, values))
            study.plan(scenario.parameters)
        except InputError:
            return None
        return self.label, scenario


def _figure(given: Any, outcome: Outcome, axis: str, measures: Sequence[Measure]) -> Figure:
    table, values = outcome.tables["search"], outcome.values
    searched = next(iter(table.columns))
    if values["found"]:
        near = (table[searched] >= values[searched] / 2) & (
            table[searched] <= 1.5 * values[searched] + 2
        )
        table = table.take(near | (table[searched] == (values["neighbour"] or 0)))
    x = Axis(axis, whole=table[searched].dtype.kind == "i")
    plot = Plot(
        x,
        [Axis(each.title, each.log) for each in measures],
        [each.title for each in measures] if len(measures) > 1 else (),
    )
    for panel, measure in enumerate(measures):
        plot.line("Cases tried", table[searched], table[measure.column], BLUE, panel)
        if measure.beside:
            plot.line(measure.beside[1], table[searched], table[measure.beside[0]], GREY, panel)
        plot.rule("Target", y=getattr(given, measure.target), panel=panel)
        for row in table.rows():
            place = row[searched]
            if place == values[searched]:
                name, style = "The answer", GREEN
            elif place in (values["neighbour"], values["best_tried"]) and measure.is_missed_in(row):
                name, style = "Misses this target", RED
            else:
                continue
            if row[measure.column] is not None:
                size = 18 if style is RED else 12
                plot.points(name, [place], [row[measure.column]], style, panel, size=size)
    caption = "The answer meets every target. The next case is marked at the target that it misses."
    return Figure(
        "search",
        "The search",
        caption if values["found"] else "No case within the limits reaches the target.",
        "search",
        plot,
    )


def _what_decided(given: Any, outcome: Outcome, measures: Sequence[Measure]) -> str:
    table, neighbour = outcome.tables["search"], outcome.values["neighbour"]
    if neighbour is None:
        return ""
    row = table.row(**{next(iter(table.columns)): neighbour})
    missed = [each for each in measures if each.is_missed_in(row)]
    if not isinstance(neighbour, int):
        declaration: type[Parameters] = type(given)
        labels = (inputs(declaration)[each.target].wording.label.lower() for each in missed)
        return f" Beyond that, it misses the {' and the '.join(labels)}." * (len(measures) > 1)

    def spoken(each: Measure) -> str:
        said = each.spoken(row[each.column])
        if row[each.column] is None or said == each.spoken(getattr(given, each.target)):
            return f"just {'over' if each.log else 'under'} the target"
        return said

    return (
        f" With {neighbour:,}, {' and '.join(each.would.format(spoken(each)) for each in missed)}."
    )


def _what_else_holds(values: Mapping[str, Any], searched: str) -> str:
    if again := values.get("meets_again_at"):
        return f" Some higher loads, such as {number(again, 4)}, pass again, but not all between."
    holds_from = values.get("holds_from", values[searched])
    if holds_from == values[searched]:
        return ""
    if holds_from is None:
        return " Some larger sizes miss the target again, up to the limit."
    return f" Some larger sizes miss the target again; all from {holds_from:,} on meet it."


def inverse_view(
    study: Study[Any],
    presets: Sequence[Preset],
    axis: str,
    measures: Sequence[Measure],
    say: Callable[[Any, dict[str, Any]], tuple[str, Sequence[Number]]],
    aside: Callable[[Any, dict[str, Any]], str] = lambda *_: "",
    onward: Onward | None = None,
) -> View:
    """`say(given, values)` words an answer that was found, and `aside` what it compares with."""

    def answer(given: Any, outcome: Outcome) -> Answer:
        values = outcome.values
        reached = [
            Number(
                each.title,
                each.spoken(values[each.column]),
                f"The target is {each.spoken(getattr(given, each.target))}",
            )
            for each in measures
            if values[each.column] is not None
        ]
        if not values["found"]:
            best = Number(axis, number(values["best_tried"]), "The limit of the search")
            return Answer(f"Nothing meets the target. {values['reason']}", [best, *reached])
        sentence, numbers = say(given, values)
        sentence += _what_else_holds(values, next(iter(outcome.tables["search"].columns)))
        sentence += _what_decided(given, outcome, measures)
        sentence += f" {CHECKS[values['check']]} {aside(given, values)}"
        return Answer(
            sentence.strip(),
            [*numbers, *reached][:4],
            onward.link(study, given, values) if onward else None,
        )

    label = "Capacity needed" if study.name == "dimension" else "Highest load"
    return View(
        study,
        label,
        presets,
        answer,
        lambda given, outcome: [_figure(given, outcome, axis, measures)],
    )


def at_most(value: float) -> str:
    """A highest value, rounded so that it still holds."""
    return number(value, 4, ROUND_FLOOR)


def say_highest_load(promise: str, values: dict[str, Any]) -> tuple[str, list[Number]]:
    """For traffic that is scaled in its given proportions."""
    load = f"{at_most(values['load'])} E"
    sentence = (
        f"{promise} up to a total load of {load}, which is {at_most(values['factor'])} "
        "times the traffic entered."
    )
    return sentence, [Number("Highest load", load)]
