"""The view of an inverse question: the target as a line, the answer, and its neighbour that fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from models.study import Outcome, Study
from ui.numbers import chance, number
from ui.page import Answer, Figure, Number, Preset, View
from ui.plot import BLUE, GREEN, GREY, RED, Axis, Plot


@dataclass(frozen=True)
class Measure:
    """A column of the table `search`, and the input that holds its target."""

    column: str
    title: str
    target: str
    is_chance: bool = True
    log: bool = True
    beside: tuple[str, str] | None = None
    """Another column to compare with, and its name."""

    def spoken(self, value: float) -> str:
        return chance(value) if self.is_chance else number(value, 4)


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
    marks = (
        ("Its neighbour fails", values["neighbour"], RED),
        ("The answer", values[searched], GREEN),
        ("The best reached", values["best_tried"], RED),
    )
    for panel, measure in enumerate(measures):
        plot.line("Cases tried", table[searched], table[measure.column], BLUE, panel)
        if measure.beside:
            plot.line(measure.beside[1], table[searched], table[measure.beside[0]], GREY, panel)
        plot.rule("Target", y=getattr(given, measure.target), panel=panel)
        for name, place, style in marks:
            if place is not None:
                plot.points(
                    name,
                    [place],
                    table.where(**{searched: place})[measure.column],
                    style,
                    panel,
                    size=18 if style is RED else 12,
                )
    caption = "The answer is the last case on the right side of the target. Its neighbour, one step further, misses it."
    return Figure(
        "search",
        "The search",
        caption if values["found"] else "No case within the limits reaches the target.",
        "search",
        plot,
    )


def inverse_view(
    study: Study[Any],
    presets: Sequence[Preset],
    axis: str,
    measures: Sequence[Measure],
    say: Callable[[Any, dict[str, Any]], tuple[str, Sequence[Number]]],
) -> View:
    """`say(given, values)` words an answer that was found."""

    def answer(given: Any, outcome: Outcome) -> Answer:
        values = outcome.values
        reached = [
            Number(
                each.title,
                each.spoken(values[each.column]),
                f"The target is {each.spoken(getattr(given, each.target))}",
            )
            for each in measures
        ]
        if values["found"]:
            sentence, numbers = say(given, values)
            return Answer(sentence, [*numbers, *reached][:4])
        best = Number(axis, number(values["best_tried"]), "The limit of the search")
        return Answer(
            "Nothing within the limits meets the target. This is the best that was reached.",
            [best, *reached],
        )

    label = "Capacity needed" if study.name == "dimension" else "Highest load"
    return View(
        study,
        label,
        presets,
        answer,
        lambda given, outcome: [_figure(given, outcome, axis, measures)],
    )


def say_highest_load(_: Any, values: dict[str, Any]) -> tuple[str, list[Number]]:
    """For traffic that is scaled in its given proportions."""
    load = f"{number(values['load'], 4)} E"
    sentence = (
        f"The target is met up to a total load of {load}, which is {number(values['factor'])} "
        "times the traffic entered."
    )
    return sentence, [Number("Highest load", load)]
