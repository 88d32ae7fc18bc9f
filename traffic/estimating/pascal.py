"""The Pascal loss formula for many links at once, and its inverse. At a peakedness of 1 it is Erlang B.

`models.loss_link.offered` has the same formula for one link.
"""

import numpy as np

from solvers.arrays import Floats

_NEGLIGIBLE = 1e-12
_NEVER_FULL = 1e40
_TERMS_AT_ONCE = 4


def lost_share(channels: Floats, load: Floats, peakedness: Floats) -> Floats:
    """The share of the load that is lost. The three arrays have one length.

    With k calls in progress, calls arrive at the rate `base + slope * k`. The weights of the states
    are summed from the full one down, for as long as they matter.
    """
    load = np.maximum(load, _NEGLIGIBLE)
    base = load / peakedness
    slope = 1 - 1 / peakedness
    totals = np.ones(len(load))
    links = np.arange(len(load))
    level = channels.astype(float)
    weight = np.ones(len(load))
    while len(links):
        added = np.zeros(len(links))
        for _ in range(_TERMS_AT_ONCE):
            below = np.maximum(level - 1, 0)
            weight *= level / (base + slope * below)
            added += weight
            level = below
        totals[links] += added
        goes_on = np.flatnonzero((weight > _NEGLIGIBLE) & (weight < _NEVER_FULL) & (level > 0))
        links, level, weight = links[goes_on], level[goes_on], weight[goes_on]
        base, slope = base[goes_on], slope[goes_on]
    return np.minimum((1 + (peakedness - 1) * channels / load) / totals, 1)


def offered_load(carried: Floats, channels: Floats, peakedness: Floats, most: Floats) -> Floats:
    """The load of which the channels carry so much, but no more than `most`.

    The carried load is concave in the offered one, so secants close in from below.
    """
    load = carried.copy()
    lacking = carried * lost_share(channels, carried, peakedness)
    slope = np.ones(len(load))
    while len(links := np.flatnonzero((lacking > 1e-9 * carried) & (load < most))):
        before = load[links]
        load[links] = np.minimum(before + lacking[links] / slope[links], most[links])
        lost = lost_share(channels[links], load[links], peakedness[links])
        still_lacking = carried[links] - load[links] * (1 - lost)
        slope[links] = np.maximum((lacking[links] - still_lacking) / (load[links] - before), 1e-12)
        lacking[links] = still_lacking
    return load
