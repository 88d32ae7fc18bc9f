"""The agents for each interval of a day, found on simulated days."""

import numpy as np
import scipy

from solvers.arrays import Floats, Integers
from solvers.day_queue import DayQueue, Served

_GAINS = (0.6, 0.5, 0.5, 0.4, 0.3)
"""Each round closes about this share of an interval's gap. Its neighbours' agents close the rest."""
_MOST_ADDITIONS = 25
_TOLERANCE = 0.03
"""An interval may have this much more of its calls late than the target allows, which is about the
simulation's own error."""
_TELLING_CALLS = 20


def _least_for_occupancy(day: DayQueue, abandoned: Floats | float, most: float) -> Integers:
    return np.ceil(day.loads * (1 - abandoned) / most - 1e-9).astype(int)


def staffed(
    day: DayQueue, target: float, answer_time: float, most_occupancy: float, margin: float
) -> tuple[Integers, Served]:
    """Find agents who meet the target in each interval, and say what they achieve.

    The search starts `margin` standard deviations above each interval's load. A few rounds move all
    intervals up or down together, and then agents are added until none falls short.
    """
    is_open = day.calls > 0
    deviations = np.sqrt(day.peakedness * day.loads + (day.variation * day.loads) ** 2)
    wanted = day.loads + margin * deviations
    least: Integers = np.ones(len(wanted), int)

    def tried() -> tuple[Integers, Served, Floats]:
        """Return the agents, their service, and the agents that each interval seems to lack."""
        # An interval without new calls needs agents only for those that are still in progress.
        agents = np.where(is_open, np.maximum(wanted.round(), least), day.loads.round()).astype(int)
        served = day.serve(agents, answer_time)
        trust = served.calls / (served.calls + _TELLING_CALLS)
        level = np.clip(served.in_time, target / 10, 1 - (1 - target) / 10)
        gaps = scipy.special.ndtri(target) - scipy.special.ndtri(level)
        return agents, served, trust * gaps * deviations

    for gain in _GAINS:
        agents, served, lacking = tried()
        wanted = np.maximum(wanted + gain * lacking, 1)
    for _ in range(_MOST_ADDITIONS):
        agents, served, lacking = tried()
        if most_occupancy < 1:
            # Agents who are added also keep callers from leaving, so the cap is approached from below.
            least = np.maximum(least, _least_for_occupancy(day, served.abandoned, most_occupancy))
        is_late = 1 - served.in_time > (1 - target) * (1 + _TOLERANCE)
        is_late &= served.calls > _TELLING_CALLS
        is_overworked = is_open & (agents < least)
        if is_overworked.any():
            continue
        if not is_late.any():
            break
        wanted = np.where(is_late, agents + np.maximum(_GAINS[-1] * lacking, 1), wanted)
    return agents, served
