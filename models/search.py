"""The inverse questions: the least capacity, or the highest load, that meets a target.

A search may bisect only what is proved to be monotone. Anything else is scanned, between a floor
and a ceiling that simple bounds give.
"""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal

import numpy as np

from models.declaration import parameter, real
from models.study import Outcome, report_progress
from models.table import Table

Target = Annotated[float, *real(ge=1e-12, lt=1)]
Row = dict[str, Any]
Check = Literal["exact", "bound", "simulation", "correction"]
"""How an answer was shown to meet its targets on the finite system."""
_PER_DECADE = 9000


def target_parameter(default: float, label: str, help: str, **wording: Any) -> Any:
    return parameter(default, label, f"{help} Write it like 1% or 0.01.", **wording)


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
    meets: Callable[[float], bool], least: float, most: float, guess: float, step: int = 256
) -> float | None:
    """The highest load that meets a monotone condition, rounded down to four digits."""
    first, last = _index(least), _index(most)
    failing = first_true(
        lambda k: not meets(_load(k)), first, last, _index(min(max(guess, least), most)), step
    )
    return None if failing == first else _load(last if failing is None else failing - 1)


def next_load(load: float) -> float:
    return _load(_index(load) + 1)


def rounded_down(load: float) -> float:
    """To four digits."""
    return _load(_index(load))


def verdict(check: str, **met: bool) -> Row:
    """The end of a row. `met` tells, by the name of each target's input, whether it is met."""
    missed = [name for name, is_met in met.items() if not is_met]
    return {"meets": not missed, "missed": ", ".join(missed) or None, "check": check}


class Trials:
    """The cases that a search has tried. `measure` gives a row that ends in a `verdict`.

    `meets` may be given where the verdict alone is cheaper than the whole row.
    """

    def __init__(
        self,
        name: str,
        measure: Callable[[Any], Row],
        expected: int = 12,
        meets: Callable[[Any], bool] | None = None,
    ) -> None:
        self._name, self._measure, self._expected = name, measure, expected
        self._meets = meets or (lambda value: bool(self.at(value)["meets"]))
        self._verdicts: dict[Any, bool] = {}
        self.rows: dict[Any, Row] = {}

    def _record(self, value: Any, meets: bool) -> None:
        self._verdicts[value] = meets
        report_progress(1 - math.exp(-2 * len(self._verdicts) / self._expected))

    def at(self, value: Any) -> Row:
        if value not in self.rows:
            self.rows[value] = {self._name: value} | self._measure(value)
            self._record(value, self.rows[value]["meets"])
        return self.rows[value]

    def meets(self, value: Any) -> bool:
        if value not in self._verdicts:
            self._record(value, self._meets(value))
        return self._verdicts[value]

    def _outcome(self, answer: Any, neighbour: Any, best: Any, method: str, reason: str) -> Outcome:
        """The values are the answer's row. Without an answer they are the row of `best`, with
        the searched quantity null, and `reason` says why."""
        found = answer is not None
        values = dict(self.at(answer if found else best))
        del values["meets"], values["missed"]
        missed = self.at(neighbour)["missed"] if found and neighbour is not None else None
        values |= {
            self._name: answer,
            "found": found,
            "neighbour": neighbour if missed else None,
            "decided_by": missed,
            "best_tried": None if found else best,
            "reason": None if found else reason,
        }
        notes = [] if found else [f"{reason} The values are the best that was reached."]
        table = Table.from_rows([self.rows[key] for key in sorted(self.rows)])
        return Outcome(values, {"search": table}, notes, method, error=values.pop("error", None))

    def size_outcome(
        self, size: int | None, sizes: range, method: str, reason: str, unscanned: str = ""
    ) -> Outcome:
        """`sizes` are all that may be asked for. `unscanned` tells which smaller ones were neither
        solved nor ruled out by a proof, if any."""
        holds_from, neighbour = None, None
        if size is not None:
            failing = [each for each, meets in self._verdicts.items() if each > size and not meets]
            holds_from = max(failing) + sizes.step if failing else size
            neighbour = size - sizes.step if size > sizes[0] else None
            for shown in (max(failing), holds_from) if failing and holds_from in sizes else ():
                self.at(shown)
        outcome = self._outcome(size, neighbour, sizes[-1], method, reason)
        outcome.values |= {
            "holds_from": holds_from if holds_from and holds_from in sizes else None,
            "exhaustive": not unscanned,
        }
        outcome.notes += [unscanned] if unscanned else []
        return outcome

    def show_around(self, size: int | None, sizes: range) -> None:
        """Add the cases next to an answer, for its figure."""
        middle = size or sizes[-1]
        for nearby in range(middle - 2 * sizes.step, middle + 2 * sizes.step, sizes.step):
            if nearby in sizes:
                self.at(nearby)

    def bisect_load(self, least: float, most: float, guess: float) -> float | None:
        """For a measure that is proved to rise with the load."""
        return highest_load(self.meets, least, most, guess)

    def scan_load(
        self, least: float, most: float, safe: float, hopeless: float, points: int
    ) -> float | None:
        """The highest load up to which all loads meet the targets, for a measure that may fall again.

        Bounds show that all loads up to `safe` do, and that none from `hopeless` does. Between
        them `points` loads are tried, and a few more just below the answer.
        """
        safe, hopeless = (min(max(each, least), most) for each in (safe, hopeless))
        loads = np.geomspace(safe, max(hopeless, safe), points)
        failing = [load for load in map(rounded_down, loads) if not self.meets(load)]
        ceiling = failing[0] if failing else math.inf
        while True:
            load = self._last_before(ceiling, least, most)
            near = [rounded_down(load * (1 - 0.002 * 2**k)) for k in range(4)] if load else []
            failing = [each for each in near if each > safe and not self.meets(each)]
            if not failing:
                return load
            ceiling = min(failing)

    def _last_before(self, ceiling: float, least: float, most: float) -> float | None:
        """Bisect between a failing load and the highest one below it that was seen to pass."""
        floor = max((k for k, meets in self._verdicts.items() if meets and k < ceiling), default=0)
        return highest_load(
            lambda load: load <= floor or (load < ceiling and self.meets(load)),
            least,
            most,
            min(ceiling, most),
        )

    def show_loads(
        self, load: float | None, most: float, factors: Sequence[float] = (0.8, 0.9, 1.1, 1.2)
    ) -> None:
        for factor in factors if load else ():
            self.at(min(rounded_down(factor * (load or 0)), most))

    def load_outcome(self, load: float | None, least: float, most: float, method: str) -> Outcome:
        reason = f"The target is missed even at {least:g}, the least that can be asked for."
        neighbour = next_load(load) if load and load < most else None
        higher = [each for each, meets in self._verdicts.items() if meets and each > (load or most)]
        outcome = self._outcome(load, neighbour, least, method, reason)
        outcome.values["meets_again_at"] = max(higher, default=None)
        if load == most:
            outcome.notes.append(
                "The target is met even at the highest load that can be asked for."
            )
        return outcome
