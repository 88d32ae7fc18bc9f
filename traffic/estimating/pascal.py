"""The Pascal loss formula for many links at once, and its inverse. At a peakedness of 1 it is Erlang B.

`models.loss_link.offered` has the same formula for one link.
"""

import numpy as np
from scipy.special import betainc, betaln, gammaincc, gammaln

from solvers.arrays import Floats

_NEGLIGIBLE = 1e-12
_NEVER_FULL = 1e40
_TERMS_AT_ONCE = 4
_LARGE = 60
"""From so many channels on, the closed form is quicker than the sum."""
_UNDERFLOW = 1e-200


def _closed_totals(channels: Floats, base: Floats, slope: Floats) -> Floats:
    """This is `_summed_totals` by the negative binomial or Poisson law. It is NaN in deep overload."""
    below = np.empty(len(base))
    log_full = np.empty(len(base))
    is_peaked = slope > 1e-6
    count = channels[~is_peaked]
    mean = base[~is_peaked]
    below[~is_peaked] = gammaincc(count + 1, mean)
    log_full[~is_peaked] = count * np.log(mean) - mean - gammaln(count + 1)
    count = channels[is_peaked]
    share = slope[is_peaked]
    size = base[is_peaked] / share
    below[is_peaked] = betainc(size, count + 1, 1 - share)
    log_ways = -betaln(size, count + 1) - np.log(size + count)
    log_full[is_peaked] = log_ways + size * np.log1p(-share) + count * np.log(share)
    totals = below * np.exp(np.minimum(-log_full, 700))
    return np.where(below > _UNDERFLOW, totals, np.nan)


def _summed_totals(channels: Floats, base: Floats, slope: Floats) -> Floats:
    """Sum the weights of the states from the full one, which has 1, down for as long as they matter."""
    totals = np.ones(len(base))
    links = np.arange(len(base))
    level = channels.astype(float)
    weight = np.ones(len(base))
    while len(links):
        added = np.zeros(len(links))
        for _ in range(_TERMS_AT_ONCE):
            below = np.maximum(level - 1, 0)
            weight *= level / (base + slope * below)
            added += weight
            level = below
        totals[links] += added
        goes_on = np.flatnonzero((weight > _NEGLIGIBLE) & (weight < _NEVER_FULL) & (level > 0))
        links = links[goes_on]
        level = level[goes_on]
        weight = weight[goes_on]
        base = base[goes_on]
        slope = slope[goes_on]
    return totals


def lost_share(channels: Floats, load: Floats, peakedness: Floats) -> Floats:
    """Return the share of the load that is lost. The three arrays have one length.

    With k calls in progress, calls arrive at the rate `base + slope * k`.
    """
    load = np.maximum(load, _NEGLIGIBLE)
    links = np.array([channels, load / peakedness, 1 - 1 / peakedness])
    totals = np.full(len(load), np.nan)
    if (is_large := channels >= _LARGE).any():
        totals[is_large] = _closed_totals(*links[:, is_large])
    is_left = np.isnan(totals)
    totals[is_left] = _summed_totals(*links[:, is_left])
    return np.minimum((1 + (peakedness - 1) * channels / load) / totals, 1)


def offered_load(carried: Floats, channels: Floats, peakedness: Floats, most: Floats) -> Floats:
    """Return the load of which the channels carry so much, but no more than `most`.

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
