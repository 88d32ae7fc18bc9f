"""The search for a link that meets a loss target and a share of requests at their own rate.

The finite-size correction proposes a link. The link is checked, the correction is scaled to agree
with that check, and it proposes again. Where links are solved exactly, the search then goes on
with exact solves alone. Neither figure is proved monotone in the threshold or the capacity, so it
ends with a scan: of all better links if they are few, and otherwise of the most promising.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from models.downgrading.checks import Shares, check_for, check_seconds, checked, corrected
from models.downgrading.link import Link
from models.search import first_true
from models.study import report_progress
from solvers.chain import NotConverged
from solvers.erlang import erlang_b

SCAN_SECONDS = 2.0
MOST_PROPOSALS = 8
METHODS = {
    "exact": "search on exact finite links",
    "simulation": "search on the finite-size correction, checked by simulation with splitting",
    "correction": "search on the finite-size correction",
}
UNSCANNED = {
    "exact": "The most promising of the {} were solved exactly, and fail. The rest were ruled out "
    "by the finite-size correction, which is no proof.",
    "simulation": "The {} were ruled out by the finite-size correction, scaled to agree with the "
    "simulation. One that is within the simulation's error might just pass.",
    "correction": "The {} were ruled out by the finite-size correction. One that is within its "
    "margin might just pass.",
}

Assess = Callable[[Link], Shares]
Propose = Callable[[Assess, Link], Link | None]
"""It finds the best link that passes by this assessment, searched from a given one."""


class Adviser:
    def __init__(self, loss_target: float, share_target: float = 0.0) -> None:
        self._loss_target = loss_target
        self._share_target = share_target
        self._checked: dict[Link, Shares] = {}
        self._scales = 1.0, 1.0

    def passes(self, shares: Shares) -> bool:
        return self._miss(shares) <= 0

    def _miss(self, shares: Shares) -> float:
        """Tell by how much the worse target is missed, on a scale on which 1 is hopeless."""
        downgraded = (1 - shares.own_rate_share_lower) / (1 - self._share_target)
        if self._share_target and shares.own_rate_share_lower < self._share_target:
            downgraded = max(downgraded, 1 + 1e-12)
        loss_miss = math.log(shares.loss_upper / self._loss_target + 1e-300) / 4
        share_miss = 3 * (downgraded - 1)
        return max(loss_miss, share_miss)

    def check(self, link: Link) -> Shares:
        if link not in self._checked:
            self._checked[link] = checked(link, self._loss_target)
            report_progress(1 - 0.85 ** min(len(self._checked), 12))
        return self._checked[link]

    def estimate(self, link: Link) -> Shares:
        """Return what a check has shown, or else the scaled correction."""
        if link in self._checked or check_for(link) == "correction":
            return self._checked.get(link) or corrected(link)
        found = corrected(link)
        loss_scale, downgraded_scale = self._scales
        loss = min(found.loss * loss_scale, 1.0)
        own = max(1 - (1 - found.own_rate_share) * downgraded_scale, 0.0)
        return Shares(loss, loss, own, own, found.full_rate_share, "estimate")

    def affordable(self, link: Link) -> Assess:
        """Choose how to assess a case that is only shown beside the answer."""
        is_cheap = check_for(link) == "exact" and check_seconds(link, self._loss_target) < 0.1
        return self.check if is_cheap else self.estimate

    def _calibrate(self, link: Link) -> None:
        found = self.check(link)
        guess = corrected(link)
        self._scales = (
            max(found.loss_upper, 1e-200) / max(guess.loss, 1e-200),
            max(1 - found.own_rate_share_lower, 1e-12) / max(1 - guess.own_rate_share, 1e-12),
        )

    def highest_threshold(self, assess: Assess, link: Link) -> Link | None:
        """Find the highest threshold that meets the loss target, starting from the link's own."""
        top = int(link.capacity) - 1

        def loses(threshold: int, how: Assess = assess) -> bool:
            return how(link.but(threshold=threshold)).loss_upper > self._loss_target

        least = 1
        start = int(link.threshold)
        if not link.has_one_service_rate and link.least_demand > 0.8 * link.full_demand:
            # A downgraded stream lasts longer here, so a higher threshold may lose less.
            for threshold in np.linspace(top, 1, 12).round().astype(int).tolist():
                if not loses(threshold, self.estimate) and not loses(threshold):
                    least = threshold
                    start = max(threshold, start)
                    break
        threshold = (first_true(loses, least, top, start) or top + 1) - 1
        return link.but(threshold=threshold) if threshold else None

    def setting(self, assess: Assess, link: Link) -> Link | None:
        """Find the link with a threshold at which it meets both targets, if it has one."""
        found = self.highest_threshold(assess, link) if self._is_possible(link) else None
        return found if found and self.passes(assess(found)) else None

    def _is_possible(self, link: Link) -> bool:
        """It loses at least as much as if every stream had the lowest rate and the fastest end."""
        servers = int(link.capacity) // link.bit_rates[0]
        load = sum(link.arrivals)
        return erlang_b(servers, load / max(link.service_rates)) <= self._loss_target * (1 + 1e-9)

    def settle(self, propose: Propose, start: Link) -> Link | None:
        """Find the best link that passes its check. `start` is checked if nothing is proposed."""
        link = propose(self.estimate, start)
        passed = None
        if check_for(link or start) == "correction":
            return link
        for attempt in range(MOST_PROPOSALS):
            self._calibrate(link or start)
            if link and self.passes(self.check(link)):
                passed = link
            if check_for(link or start) == "exact":
                start = link or start
                return propose(self.check, propose(self.estimate, start) or start)
            earlier = link
            link = propose(self.estimate, link or start)
            if link == earlier or (passed and attempt):
                return passed
        if passed or not link:
            return passed
        raise NotConverged("The simulations that check this link disagree, so no answer is given.")

    def scan(
        self, better: Iterable[Link], count: float, near: Callable[[], Sequence[Link]], like: Link
    ) -> tuple[Link | None, bool]:
        """Look for a link among `better` that passes, and tell whether all `count` of them were looked at.

        `near` gives those around the answer, which is `like`.
        """
        if check_for(like) != "exact":
            return None, False
        seconds = check_seconds(like, self._loss_target)
        is_whole = count * seconds <= 2 * SCAN_SECONDS
        if is_whole:
            links = list(filter(self._is_possible, better))
        else:
            misses = {link: self._miss(self.estimate(link)) for link in near()}
            links = [link for link in misses if misses[link] < 1 and link not in self._checked]
            links = sorted(links, key=misses.__getitem__)[: int(SCAN_SECONDS / 4 / seconds) + 1]
        exact = (link for link in links if check_for(link) == "exact")
        return next((link for link in exact if self.passes(self.check(link))), None), is_whole


def thresholds_near(link: Link) -> list[Link]:
    """List the thresholds within two streams of the highest rate, either way, and the very top."""
    reach = 2 * link.largest_rate + 2
    top = int(link.capacity) - 1
    low, high = max(int(link.threshold) - reach, 1), min(int(link.threshold) + reach, top)
    thresholds = {*np.linspace(low, high, 25).round().astype(int).tolist(), top}
    return [link.but(threshold=threshold) for threshold in sorted(thresholds, reverse=True)]
