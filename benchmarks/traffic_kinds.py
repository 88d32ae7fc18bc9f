"""Generated traffic whose truth is known. It shares no code with what it is used to judge."""

import heapq
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

Floats = NDArray[np.float64]
Random = np.random.Generator

HOUR = 3600
DAY = 86400
MONDAY = 1741564800
PEAK = 11.5 * HOUR
MINUTES = (np.arange(1440) + 0.5) * 60
PROFILES = {
    "bell": np.exp(-0.5 * ((MINUTES - PEAK) / (1.5 * HOUR)) ** 2),
    "flat": 1.0 * ((MINUTES > 9 * HOUR) & (MINUTES < 17 * HOUR)),
    "office": np.interp(MINUTES / HOUR, [8, 9, 11, 13, 15, 18], [0, 0.9, 1, 0.6, 0.85, 0.1], 0, 0),
}
"""The arrival rate in each minute of the day, as a share of the highest."""
REDIAL_SECONDS = 60


@dataclass(frozen=True)
class Kind:
    load: float
    """The highest arrival rate of a mean day, times the mean holding time."""
    days: int = 10
    holding: float = 300
    holding_cv: float = 1
    """Holding times are exponential at 1, and else lognormal."""
    variation: float = 0
    """Each day's rate is the mean times a gamma factor with this standard deviation."""
    monday: float = 1
    """A further factor for the first of each five days."""
    wander: float = 0
    """Each hour has a further gamma factor of its own, with this standard deviation."""
    batch: float = 1
    """The mean of the geometric number of calls in a burst."""
    spread: float = 0
    """The mean seconds from a burst's beginning to each of its calls."""
    profile: str = "bell"
    channels: int | None = None
    """Those on which the traffic was measured."""
    redials: float = 0
    """The share of blocked attempts that are repeated."""
    patience: float | None = None

    def holding_times(self, random: Random, count: int) -> Floats:
        if self.holding_cv == 1:
            return random.exponential(self.holding, count)
        variance = np.log1p(self.holding_cv**2)
        return self.holding * random.lognormal(-variance / 2, np.sqrt(variance), count)

    def day_factors(self, random: Random, count: int, evenly: bool = False) -> Floats:
        """Factors that are spread `evenly` over their law give a truth with less noise."""
        shares = (random.permutation(count) + 0.5) / count if evenly else random.random(count)
        factors = np.where(np.arange(count) % 5 == 0, self.monday, 1.0)
        if not self.variation:
            return factors
        return factors * gammaincinv(self.variation**-2, shares) * self.variation**2

    def day(
        self, random: Random, factor: float, since: float = 0, until: float = DAY
    ) -> tuple[Floats, Floats]:
        """The starts, in order, and the holding times of the calls that one day offers."""
        is_wanted = (since < MINUTES) & (until > MINUTES)
        rate = factor * self.load / self.holding / self.batch * PROFILES[self.profile] * is_wanted
        if self.wander:
            rate *= random.gamma(self.wander**-2, self.wander**2, 24).repeat(60)
        start = MINUTES.repeat(random.poisson(60 * rate))
        start += random.uniform(-30, 30, len(start))
        start = start.repeat(random.geometric(1 / self.batch, len(start)))
        start += random.exponential(self.spread, len(start))
        return np.sort(start), self.holding_times(random, len(start))

    def measured_days(self, random: Random) -> list[tuple[Floats, Floats]]:
        """The calls that are carried on each working day, on the clock of a file."""
        days = []
        for place, factor in enumerate(self.day_factors(random, self.days)):
            start, seconds = self.day(random, factor)
            if self.channels:
                start, seconds = self._carried(random, start, seconds, self.channels)
            days.append((start + MONDAY + (place + 2 * (place // 5)) * DAY, seconds))
        return days

    def _carried(
        self, random: Random, start: Floats, seconds: Floats, channels: int
    ) -> tuple[Floats, Floats]:
        if not self.redials:
            is_carried = _channels_taken(start, seconds, channels) < channels
            return start[is_carried], seconds[is_carried]
        attempts = list(zip(start.tolist(), seconds.tolist(), strict=True))
        free_from = [0.0] * channels
        carried = []
        while attempts:
            time, length = heapq.heappop(attempts)
            if free_from[0] <= time:
                heapq.heapreplace(free_from, time + length)
                carried.append((time, length))
            elif random.random() < self.redials:
                heapq.heappush(attempts, (time + random.exponential(REDIAL_SECONDS), length))
        return np.array(carried)[:, 0], np.array(carried)[:, 1]

    def _busy_hour(self) -> float:
        """The quarter hour from which the mean load of an hour is highest."""
        lengths = np.sort(self.holding_times(np.random.default_rng(0), 20_000))
        lasting = 1 - np.searchsorted(lengths, MINUTES) / len(lengths)
        load = np.convolve(PROFILES[self.profile], lasting)[:1440]
        hours = np.convolve(load, np.ones(60), "valid")[::15]
        return 900.0 * int(hours.argmax())

    def true_blocking(self, calls: int, growth: float = 1) -> Floats:
        """The share of busy-hour calls that 0, 1, 2... channels lose, on about so many fresh calls."""
        random = np.random.default_rng(1)
        begin = self._busy_hour()
        most = int(4 * self.load * growth + 30 * self.batch)
        days = 5 * max(round(calls / (self.load * HOUR / self.holding) / 5), 20)
        taken = np.zeros(most + 1)
        warm_up = 5 * self.holding * max(self.holding_cv, 1) ** 2
        for factor in self.day_factors(random, days, evenly=True):
            start, seconds = self.day(random, factor * growth, begin - warm_up, begin + HOUR)
            places = _channels_taken(start, seconds, most)
            taken += np.bincount(places[start >= begin], minlength=most + 1)
        return taken[::-1].cumsum()[::-1] / taken.sum()

    def true_service(self, agents: Floats, answer: float, days: int) -> tuple[Floats, Floats]:
        """For each quarter hour of fresh days: the calls offered, and those answered in time."""
        random = np.random.default_rng(1)
        offered = np.zeros(96)
        in_time = np.zeros(96)
        for factor in self.day_factors(random, days, evenly=True):
            start, seconds = self.day(random, factor)
            waits, is_answered = self.queue(random, start, seconds, agents)
            quarters = np.minimum(start // 900, 95).astype(int)
            offered += np.bincount(quarters, minlength=96)
            in_time += np.bincount(quarters, is_answered & (waits <= answer), 96)
        return offered, in_time

    def queue(
        self, random: Random, start: Floats, seconds: Floats, agents: Floats
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Each caller's wait, and whether it ended in an answer. `agents` are by the quarter hour."""
        patience = np.full(len(start), np.inf)
        if self.patience:
            patience = random.exponential(self.patience, len(start))
        answered = _answer_times(start, seconds, patience, agents.astype(np.int64))
        is_answered = np.isfinite(answered)
        return np.where(is_answered, answered - start, patience), is_answered


@numba.njit
def _channels_taken(start: Floats, seconds: Floats, channels: int) -> NDArray[np.int64]:
    """Each call takes the first free channel. A link of c channels then loses those that pass c."""
    free_from = np.zeros(channels)
    taken = np.full(len(start), channels)
    for call in range(len(start)):
        for channel in range(channels):
            if free_from[channel] <= start[call]:
                free_from[channel] = start[call] + seconds[call]
                taken[call] = channel
                break
    return taken


@numba.njit
def _answer_times(
    start: Floats, seconds: Floats, patience: Floats, agents: NDArray[np.int64]
) -> Floats:
    """A call starts when fewer agents are busy than its quarter hour has, and none is cut off."""
    answered = np.full(len(start), np.inf)
    ends = [np.inf]
    arrived = 0
    head = 0
    now = 0.0
    while head < len(start) and now < DAY:
        while head < arrived and len(ends) - 1 < agents[int(now // 900)]:
            if now - start[head] <= patience[head]:
                answered[head] = now
                heapq.heappush(ends, now + seconds[head])
            head += 1
        arrival = start[arrived] if arrived < len(start) else np.inf
        now = min(arrival, ends[0], (now // 900 + 1) * 900)
        if now == arrival:
            arrived += 1
        elif now == ends[0]:
            heapq.heappop(ends)
    return answered
