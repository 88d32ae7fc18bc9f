"""A queue through a day on which the calls and the agents change from interval to interval.

Calls that last, and callers who wait, carry one interval's work into the next, which no formula for
a single load describes. So many days are simulated. A call starts when fewer agents are busy than
its interval has, callers are served in order, and no call is cut off. Times are in seconds.
"""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from solvers.arrays import Floats, Integers, compiled

DAY_MINUTES = 1440
_DAY = 60.0 * DAY_MINUTES
_QUANTILES = 1024
_SIMULATED_CALLS = 1_500_000
_FEWEST_DAYS, _MOST_DAYS = 20, 2000
_SEED = 1


def by_minute(calls: Floats, minutes: int) -> Floats:
    """Spread each interval's calls over its minutes, and fill the day with zeros.

    Where both neighbours agree that the rate rises, or that it falls, it does so within the interval
    by the lesser of the two steps. So a ramp stays a ramp, and a step stays a step.
    """
    is_whole_day = len(calls) * minutes == DAY_MINUTES
    steps = np.diff(np.pad(calls, 1, "wrap") if is_whole_day else np.pad(calls, 1))
    before, after = steps[:-1], steps[1:]
    slopes = np.where(before * after > 0, np.sign(after) * np.minimum(abs(before), abs(after)), 0)
    offsets = (np.arange(minutes) + 0.5) / minutes - 0.5
    rates = (calls[:, None] + slopes[:, None] * offsets).ravel() / minutes
    return np.pad(rates, (0, DAY_MINUTES - len(rates)))


def arrivals_behind(loads: Floats, length: float) -> Floats:
    """The arrivals that leave these mean loads in intervals of so many exponential holding times.

    They are in erlangs: calls in a mean holding time.
    """
    fading = math.exp(-length)
    inherited = -math.expm1(-length) / length
    arrivals = []
    in_progress = float(loads[0] + loads[-1]) / 2
    for load in loads.tolist():
        arriving = max((load - inherited * in_progress) / (1 - inherited), 0.0)
        in_progress = arriving + (in_progress - arriving) * fading
        arrivals.append(arriving)
    return np.array(arrivals)


@compiled
def _serve(
    start: Floats, holding: Floats, patience: Floats, agents: Integers, step: float, answer: float
) -> Floats:
    """For each interval: its calls, those that wait, are in time and leave, and their total wait.

    The last of `agents` stay until the day ends.
    """
    last = len(agents) - 1
    totals = np.zeros((5, len(agents)))
    ends = [np.inf]
    turn = 0.0
    for call in range(len(start)):
        arrival = start[call]
        turn = max(turn, arrival)
        while True:
            while ends[0] <= turn:
                heapq.heappop(ends)
            midnight = math.floor(turn / _DAY) * _DAY
            interval = min(int((turn - midnight) / step), last)
            if len(ends) - 1 < agents[interval]:
                break
            change = midnight + (_DAY if interval == last else (interval + 1) * step)
            turn = min(ends[0], change)
        wait = turn - arrival
        own = min(int(arrival % _DAY / step), last)
        totals[0, own] += 1
        totals[1, own] += wait > 0
        totals[4, own] += min(wait, patience[call])
        if wait > patience[call]:
            totals[3, own] += 1
        else:
            totals[2, own] += wait <= answer
            heapq.heappush(ends, turn + holding[call])
    return totals


@dataclass(frozen=True)
class Served:
    """What the simulated days gave in each interval. The shares are 0 where no call came."""

    calls: Floats
    waiting: Floats
    in_time: Floats
    abandoned: Floats
    mean_wait: Floats


@dataclass(frozen=True)
class DayQueue:
    calls: Floats
    """The mean calls of each interval, from the opening on."""
    minutes: int
    holding: float
    holding_cv: float
    patience: float | None
    peakedness: float
    variation: float
    """Each day's calls are the mean times a gamma factor with this standard deviation."""

    @cached_property
    def _holding_times(self) -> Floats:
        """Equally likely holding times, in order. They are gamma, or lognormal if they spread widely."""
        shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        if self.holding_cv > 1.1:
            times = np.exp(math.sqrt(math.log1p(self.holding_cv**2)) * scipy.special.ndtri(shares))
        else:
            times = scipy.special.gammaincinv(max(self.holding_cv, 1e-3) ** -2, shares)
        return times * self.holding / times.mean()

    @cached_property
    def loads(self) -> Floats:
        """The mean calls in progress in each interval if none had to wait, earlier ones included."""
        edges = 60.0 * np.arange(DAY_MINUTES + 1)[:, None]
        held = np.minimum(self._holding_times, edges)
        integral = (edges * held - held**2 / 2).mean(axis=1)
        # This is the share of each later minute for which a call is in progress.
        lasting = np.diff(integral, 2, prepend=0) / 60**2
        lasting += (self.holding / 60 - lasting.sum()) / DAY_MINUTES
        rates = by_minute(self.calls, self.minutes)
        loads = np.fft.irfft(np.fft.rfft(rates) * np.fft.rfft(lasting))
        means = loads[: len(self.calls) * self.minutes].reshape(-1, self.minutes).mean(axis=1)
        return np.where(means > 1e-9 * means.max(), means, 0.0)

    def _batch_size(self) -> float:
        """The mean of the geometric batches that have the peakedness."""
        pairs_as_shorter = np.arange(2.0 * _QUANTILES - 1, 0, -2)
        overlap = self._holding_times @ pairs_as_shorter / _QUANTILES**2 / self.holding
        return float(1 + (self.peakedness - 1) / (2 * overlap))

    @property
    def days(self) -> int:
        """How many are simulated."""
        wanted = _SIMULATED_CALLS / max(float(self.calls.sum()), 1.0)
        return int(min(max(wanted, _FEWEST_DAYS), _MOST_DAYS))

    @cached_property
    def _callers(self) -> tuple[Floats, Floats, Floats]:
        """The start, holding time and patience of each. Every staffing is tried on the same ones."""
        random = np.random.default_rng(_SEED)
        shape = max(self.variation, 1e-4) ** -2
        shares = (random.permutation(self.days) + 0.5) / self.days
        factors = scipy.special.gammaincinv(shape, shares) / shape
        batch = self._batch_size()
        rates = by_minute(self.calls, self.minutes) / batch
        counts = random.poisson(np.outer(factors, rates)).ravel()
        start = np.arange(len(counts)).repeat(counts) + random.random(counts.sum())
        start = 60 * np.sort(start).repeat(random.geometric(1 / batch, len(start)))
        patience = np.full(len(start), np.inf)
        if self.patience:
            patience = random.exponential(self.patience, len(start))
        return start, random.choice(self._holding_times, len(start)), patience

    def serve(self, agents: Integers, answer_time: float) -> Served:
        """Where an interval has no calls, the agents before it stay for those who still wait."""
        is_open = self.calls > 0
        latest_open = np.maximum.accumulate(np.where(is_open, np.arange(len(agents)), 0))
        present = np.maximum(agents[latest_open], 1).astype(np.int64)
        totals = _serve(*self._callers, present, 60.0 * self.minutes, float(answer_time))
        return Served(totals[0], *totals[1:] / np.maximum(totals[0], 1))
