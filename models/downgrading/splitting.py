"""Simulation that sees rare losses, by splitting (RESTART; Villén-Altamirano, 1991).

The occupancies are cut into levels, each about half as likely as the one below. A path that climbs
into a level splits in two, and the copy ends when it falls out of that level again. Time spent in
level k then counts 2^-k, which keeps the estimate unbiased however the levels were chosen, and a
loss of 1e-12 costs only some forty levels.
"""

from typing import NamedTuple

import numpy as np

from models.downgrading.link import Link
from models.downgrading.occupancy import occupancy_law
from solvers.arrays import Floats, Integers, compiled
from solvers.batch_means import BATCHES, Estimate, mean_interval
from solvers.chain import NotConverged

CONFIDENCE = 0.99
"""A search looks at several cases and keeps one that passes, so 95% would be too lenient."""
HOLDING_TIMES = 5
"""The least length of a batch, so that batches are nearly independent."""
LEAST_EVENTS = 100_000
MOST_DOUBLINGS = 3
MOST_COPIES = 3000
"""All copies together may have this many events for each event of the main path."""


class Simulated(NamedTuple):
    loss: Estimate
    own_rate_share: Estimate
    full_rate_share: float


@compiled
def _run(
    rates: Integers,
    arrivals: Floats,
    services: Floats,
    threshold: int,
    levels: Integers,
    jobs: Integers,
    chances: np.random.Generator,
    events: int,
    times: Floats,
) -> bool:
    """Move `jobs` on by `events` events, and add to `times[m]` the weighted time at occupancy m.

    Paths that wait lie on a stack, each with the level of its birth and a number of copies.
    The result is False if the copies got out of hand.
    """
    classes = len(rates)
    capacity = len(times) - 1
    top = levels[-1]
    stack = np.empty(((top + 3) * (top + 4) // 2, classes + 2), np.int64)
    weights = 0.5 ** np.arange(top + 1.0)
    arrival_rate = arrivals.sum()
    waiting = birth = 0
    occupancy = (rates * jobs).sum()
    allowed = MOST_COPIES * events
    while events > 0 or birth > 0:
        events -= birth == 0
        allowed -= 1
        total = arrival_rate
        level = levels[occupancy]
        for j in range(classes):
            total += jobs[j] * services[j]
        times[occupancy] += weights[level] / total
        chance = chances.random() * total
        if chance < arrival_rate:
            j = 0
            while j < classes - 1 and chance >= arrivals[j]:
                chance -= arrivals[j]
                j += 1
            if occupancy >= threshold or occupancy + rates[j] > capacity:
                j = 0
            if occupancy + rates[j] <= capacity:
                jobs[j] += 1
                occupancy += rates[j]
        else:
            chance -= arrival_rate
            for j in range(classes):
                chance -= jobs[j] * services[j]
                if chance < 0.0:
                    jobs[j] -= 1
                    occupancy -= rates[j]
                    break
        reached = levels[occupancy]
        if birth <= reached <= level:
            continue
        if allowed < 0 or reached - level > 40:
            return False
        for born in range(level, reached + 1):
            for j in range(classes):
                stack[waiting, j] = jobs[j]
            stack[waiting, classes] = birth if born == level else born
            stack[waiting, classes + 1] = 1 if born == level else 2 ** (born - level - 1)
            waiting += 1
        occupancy = 0
        birth = stack[waiting - 1, classes]
        for j in range(classes):
            jobs[j] = stack[waiting - 1, j]
            occupancy += rates[j] * jobs[j]
        stack[waiting - 1, classes + 1] -= 1
        waiting -= stack[waiting - 1, classes + 1] == 0
    return True


def _tails(law: Floats) -> Floats:
    return law[::-1].cumsum()[::-1] / law.sum()


def batch_events(link: Link) -> float:
    """Count the events that the main path has in one batch."""
    return max(2 * HOLDING_TIMES * sum(link.arrivals) / link.service_rates[0], LEAST_EVENTS)


def simulation_seconds(link: Link, target: float) -> float:
    copies = 1 - np.log2(target) / 5
    return float((BATCHES + 6) * batch_events(link) * copies * (2e-8 + 2e-9 * len(link.bit_rates)))


class _Paths:
    def __init__(self, link: Link, target: float) -> None:
        """The levels start from the finite-size correction, and short runs adjust them."""
        self._link = link
        self._events = int(batch_events(link))
        self._jobs = np.floor(link.fixed_point() + 1e-9).astype(np.int64)
        self._chances = np.random.default_rng(1)
        occupancy, law = occupancy_law(link)
        guessed = np.zeros(int(link.capacity) + 1)
        guessed[occupancy] = law
        guessed = np.maximum(_tails(guessed), 1e-300)
        tails = np.sqrt(guessed)
        for _ in range(3):
            halvings = -np.log2(np.maximum(tails, target / 100)) - 1
            self._levels = np.maximum.accumulate(np.maximum(halvings, 0)).astype(np.int64)
            seen = _tails(self.batch())
            trusted = np.flatnonzero(seen * 2.0**self._levels > 3e-3)[-1]
            beyond = np.arange(len(seen)) > trusted
            tails = np.where(beyond, guessed * seen[trusted] / guessed[trusted], seen)
            # A short run may miss the tail by chance, and too many levels would breed copies.
            tails = np.maximum(tails, guessed / 2)
        self.batch()

    def batch(self) -> Floats:
        """Simulate the law of the occupancy over the next batch."""
        link = self._link
        times = np.zeros(len(self._levels))
        state = self._levels, self._jobs, self._chances
        if not _run(*link.arrays(), int(link.threshold), *state, self._events, times):
            raise NotConverged(
                "The simulation that checks this link did not settle. The link may switch between "
                "two states, as it can when downgraded streams last far longer than the others."
            )
        return times / times.sum()


def simulate(link: Link, target: float) -> Simulated:
    """Run on while the interval of the loss is wide and holds `target`."""
    paths = _Paths(link, target)
    occupancy = np.arange(int(link.capacity) + 1)
    fates = link.fates(occupancy)
    laws = np.zeros((BATCHES, len(occupancy)))
    for doublings in range(MOST_DOUBLINGS + 1):
        # Neighbouring batches are joined, so that there are always as many and they grow longer.
        if doublings:
            laws[: BATCHES // 2] = (laws[::2] + laws[1::2]) / 2
        for k in range(BATCHES // 2 if doublings else 0, BATCHES):
            laws[k] = np.mean([paths.batch() for _ in range(2**doublings)], axis=0)
        loss = _loss(laws, fates["rejected"])
        if loss.upper < 1.2 * loss.value or not target / 3 < loss.upper < 5 * target:
            break
    surplus = laws @ (occupancy - _carried(link, occupancy))
    own, full = (
        _with_control(laws @ fates[name], surplus) for name in ("own_rate_share", "full_rate_share")
    )
    return Simulated(loss, own, full.value)


def _loss(laws: Floats, rejected: Floats) -> Estimate:
    """If few batches saw a loss, its upper end is that of an occupancy that most of them reached."""
    found = mean_interval(laws @ rejected, CONFIDENCE)
    reached = np.sort([np.flatnonzero(law)[-1] for law in laws])[len(laws) // 2]
    upper = found.upper
    if not rejected[reached]:
        upper = mean_interval(laws[:, reached:].sum(axis=1), CONFIDENCE).upper
    return Estimate(found.value, max(found.lower, 0.0), min(upper, 1.0))


def _carried(link: Link, occupancy: Integers) -> Floats:
    """Find, by Little's law, the units that the arrivals at each occupancy add to the mean occupancy."""
    fates = link.fates(occupancy)
    carried = np.zeros(len(occupancy))
    lowest = link.bit_rates[0] / link.service_rates[0] * (1 - fates["rejected"])
    for rate, arrivals, service in zip(*link.arrays(), strict=True):
        fits = (occupancy < link.threshold) & (occupancy + rate <= link.capacity)
        carried += arrivals * np.where(fits, rate / service, lowest)
    return carried


def _with_control(shares: Floats, surplus: Floats) -> Estimate:
    """`surplus` has mean 0, and on a busy link it explains nearly all of a batch's error."""
    centred = surplus - surplus.mean()
    slope = (centred @ shares) / (centred @ centred) if centred.any() else 0.0
    found = mean_interval(shares - slope * surplus, CONFIDENCE)
    value, lower, upper = np.clip([found.value, found.lower, found.upper], 0, 1).tolist()
    return Estimate(value, lower, upper)
