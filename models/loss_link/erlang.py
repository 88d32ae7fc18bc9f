"""The study `loss-link / erlang`: any two of channels, load and blocking give the third."""

from typing import Annotated, Any, Self

import numpy as np
import scipy
from pydantic import model_validator

from models.declaration import Parameters, parameter, real, refusal, whole
from models.study import Outcome, single_part_study
from models.table import Table
from solvers.arrays import EPSILON
from solvers.erlang import erlang_b, log_blocking, log_erlang_b

MOST_CHANNELS = 1_000_000
QUANTITIES = ("channels", "load", "blocking")
_BLANK = "to be found"


class Erlang(Parameters):
    channels: Annotated[int, *whole(1, MOST_CHANNELS)] | None = parameter(
        None, "Channels", "Calls that the link can carry at once.", symbol="c", blank=_BLANK
    )
    load: Annotated[float, *real(ge=1e-12, le=1e9)] | None = parameter(
        None,
        "Load",
        "Calls per unit of time, times their mean holding time.",
        symbol="ρ",
        unit="E",
        blank=_BLANK,
    )
    blocking: Annotated[float, *real(gt=0, lt=1)] | None = parameter(
        None,
        "Blocking",
        "A target such as 1%. Leave one of the three empty, and it is found.",
        symbol="B",
        blank=_BLANK,
    )

    @model_validator(mode="before")
    @classmethod
    def _take_the_example(cls, given: Any) -> Any:
        return given or {"load": 90, "blocking": 0.01}

    @model_validator(mode="after")
    def _check_two_given(self) -> Self:
        absent = [name for name in QUANTITIES if getattr(self, name) is None]
        if len(absent) != 1:
            raise refusal(
                absent[0] if absent else "blocking",
                f"Give exactly two of channels, load and blocking, and the third is found. "
                f"You gave {('none', 'one', 'two', 'all three')[3 - len(absent)]}.",
            )
        if self.blocking and not 1e-100 <= self.blocking <= 1 - 1e-9:
            raise refusal("blocking", "Must lie between 1e-100 and 0.999999999.")
        return self


def fewest_channels(load: float, target: float) -> int:
    most = int(min(load + 25 * np.sqrt(load) + 200, MOST_CHANNELS))
    logs = log_erlang_b(most, load)
    # A target that is met exactly must not be lost to rounding.
    meets = logs <= np.log(target) + 1e-13
    if not meets[-1]:
        raise refusal(
            "load",
            f"Needs more than the limit of {MOST_CHANNELS:,} channels, which would block {np.exp(logs[-1]):.3g}.",
        )
    return int(meets.argmax())


def highest_load(channels: int, target: float) -> float:
    """The carried load is below the channels, and B(c) is below load^c, which brackets it."""
    low, high = np.log(target) / channels - 1, np.log(channels / (1 - target)) + 1
    found = scipy.optimize.brentq(
        lambda x: log_blocking(channels, np.exp(x)) - np.log(target), low, high, xtol=1e-15
    )
    return float(np.exp(found))


def solve(given: Erlang) -> Outcome:
    channels, load, target = given.channels, given.load, given.blocking or 0.0
    channels = channels or fewest_channels(load or 0.0, target)
    load = load or highest_load(channels, target)
    blocking = erlang_b(channels, load) if given.load else target
    reach = int(3 * np.sqrt(channels)) + 5
    sizes = np.append(
        np.linspace(max(channels - reach, 1), channels + reach, 200).round(),
        [channels - 1, channels],
    )
    sizes = np.unique(sizes[sizes > 0]).astype(int)
    loads = load * np.exp(np.linspace(-1, 1, 61) * min(3 / np.sqrt(channels), 1.0))
    values = {
        "channels": channels,
        "load": load,
        "blocking": blocking,
        "carried_load": load * (1 - blocking),
        "blocking_with_one_fewer": erlang_b(channels - 1, load),
    }
    tables = {
        "by_channels": Table(channels=sizes, blocking=np.exp(log_erlang_b(sizes[-1], load)[sizes])),
        "by_load": Table(load=loads, blocking=[erlang_b(channels, each) for each in loads]),
    }
    error = blocking * EPSILON * (4 * channels + 1500)
    return Outcome(values, tables, [], "Erlang's recursion", channels + 1, error)


STUDY = single_part_study(
    "loss-link",
    "erlang",
    "Erlang B: any two of channels, load and blocking give the third. With none, it is 90 E at 1%.",
    Erlang,
    solve,
    lambda given: 0.003 + 1e-7 * (given.channels or min(given.load or 0, MOST_CHANNELS)),
)
