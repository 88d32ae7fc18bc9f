"""The inverse questions: the least capacity, or the highest load, that meets a target."""

import math
from collections.abc import Callable
from typing import Annotated, Any

from models.declaration import parameter, real
from models.study import Outcome, report_progress
from models.table import Table

Target = Annotated[float, *real(ge=1e-12, lt=1)]
Row = dict[str, Any]
_PER_DECADE = 9000


def target_parameter(default: float, label: str, help: str) -> Any:
    return parameter(default, label, f"{help} Write it like 1% or 0.01.")


def first_true(
    holds: Callable[[int], bool], least: int, most: int, guess: int, step: int = 1
) -> int | None:
    """The least number for which a monotone condition holds. It gallops from `guess`, then bisects."""
    low, high, at = least - 1, most + 1, min(max(guess, least), most)
    while high - low > 1:
        low, high = (low, at) if holds(at) else (at, high)
        if high > most:
            at = min(low + step, most)
        elif low < least:
            at = max(high - step, least)
        else:
            at = (low + high) // 2
        step *= 2
    return high if high <= most else None


def _load(index: int) -> float:
    """The numbers of four significant digits, in order. Index 0 is 1."""
    power, offset = divmod(index, _PER_DECADE)
    return float(f"{1000 + offset}e{power - 3}")


def _index(load: float) -> int:
    power = math.floor(math.log10(load))
    return power * _PER_DECADE + int(load / 10.0**power * 1000 + 1e-9) - 1000


def highest_load(
    meets: Callable[[float], bool], least: float, most: float, guess: float
) -> float | None:
    """The highest load that meets a monotone condition, rounded down to four digits."""
    first, last = _index(least), _index(most)
    failing = first_true(
        lambda k: not meets(_load(k)), first, last, _index(min(max(guess, least), most)), 256
    )
    return None if failing == first else _load(last if failing is None else failing - 1)


def next_load(load: float) -> float:
    return _load(_index(load) + 1)


class Trials:
    """The cases that a search has tried. `measure` gives a row whose "meets" is the verdict."""

    def __init__(self, name: str, measure: Callable[[Any], Row], expected: int = 12) -> None:
        self._name, self._measure, self._expected = name, measure, expected
        self.rows: dict[Any, Row] = {}

    def at(self, value: Any) -> Row:
        if value not in self.rows:
            self.rows[value] = {self._name: value} | self._measure(value)
            report_progress(1 - math.exp(-2 * len(self.rows) / self._expected))
        return self.rows[value]

    def meets(self, value: Any) -> bool:
        return bool(self.at(value)["meets"])

    def outcome(self, answer: Any, neighbour: Any, best: Any, method: str) -> Outcome:
        """The values are the answer's row. Without an answer they are the row of `best`, with
        the searched quantity null. `neighbour` is the nearest case that fails."""
        found = answer is not None
        values = {
            name: each
            for name, each in self.at(answer if found else best).items()
            if name != "meets"
        }
        fails = found and neighbour is not None and not self.meets(neighbour)
        values |= {
            self._name: answer,
            "found": found,
            "neighbour": neighbour if fails else None,
            "best_tried": None if found else best,
        }
        notes = (
            []
            if found
            else [
                "Nothing within the limits meets the target. The values are the best that was reached."
            ]
        )
        table = Table.from_rows([self.rows[key] for key in sorted(self.rows)])
        return Outcome(values, {"search": table}, notes, method, error=values.pop("error", None))

    def least_size(self, least: int, most: int, guess: int, method: str) -> Outcome:
        size = first_true(self.meets, least, most, guess)
        for nearby in range(max((size or most) - 2, least), min((size or most) + 1, most) + 1):
            self.at(nearby)
        return self.outcome(size, size - 1 if size and size > least else None, most, method)

    def highest_load(self, least: float, most: float, guess: float, method: str) -> Outcome:
        load = highest_load(self.meets, least, most, guess)
        for factor in (0.8, 0.9, 1.1, 1.2) if load else ():
            self.at(min(max(float(f"{factor * (load or 0):.4g}"), least), most))
        return self.load_outcome(load, least, most, method)

    def load_outcome(self, load: float | None, least: float, most: float, method: str) -> Outcome:
        outcome = self.outcome(
            load, next_load(load) if load and load < most else None, least, method
        )
        if load == most:
            outcome.notes.append(
                "The target is met even at the highest load that can be asked for."
            )
        return outcome
