"""The kinds of traffic that a loss link may be offered: Poisson, retrying, from few sources, or peaked."""

import math
from dataclasses import dataclass

import scipy

from models.declaration import refusal
from models.search import first_true
from solvers.erlang import LEAST_LOG, erlang_b, log_blocking

MOST_CHANNELS = 1_000_000


@dataclass(frozen=True)
class Offered:
    """At most one of these leaves its default. `docs/models/loss-link.md` has the equations."""

    retry_share: float = 0.0
    sources: int | None = None
    peakedness: float = 1.0

    def log_blocking(self, channels: int, load: float) -> float:
        if not (channels and load):
            return LEAST_LOG if channels else 0.0
        if self.retry_share:
            is_endless = self.retry_share == 1 and load >= channels
            return 0.0 if is_endless else log_blocking(channels, self._attempts(channels, load))
        if self.sources:
            # An attempt sees the link as the other sources alone would leave it.
            rate = load / (self.sources - load)
            return log_blocking(channels, (self.sources - 1) * rate, -rate)
        excess = self.peakedness - 1
        if load + excess * channels <= 0:
            return LEAST_LOG
        full = log_blocking(channels, load / self.peakedness, excess / self.peakedness)
        return min(full + math.log1p(excess * channels / load), 0.0)

    def blocking(self, channels: int, load: float) -> float:
        return math.exp(self.log_blocking(channels, load))

    def _attempts(self, channels: int, load: float) -> float:
        """Find the load of first attempts and retries together. The first attempts rise with this sum."""
        share = self.retry_share

        def surplus(total: float) -> float:
            return total * (1 - share * erlang_b(channels, total)) - load

        if surplus(load) >= 0:
            return load
        # Erlang B is at most total / (total + channels).
        most = load * channels / (channels - load) if load < channels else load / (1 - share)
        return scipy.optimize.brentq(surplus, load, 2 * most, xtol=1e-300, rtol=1e-15, maxiter=500)

    def carried(self, load: float, blocking: float) -> float:
        coming_back = load / self.sources if self.sources else self.retry_share
        return load * (1 - blocking) / (1 - coming_back * blocking)

    def meets(self, channels: int, load: float, target: float) -> bool:
        """A target that is met exactly must not be lost to rounding."""
        return self.log_blocking(channels, load) <= math.log(target) + 1e-13

    def fewest_channels(self, load: float, target: float) -> int | None:
        """Return None if that is more than `MOST_CHANNELS`."""
        guess = int(load + 1.8 * math.sqrt(load * self.peakedness)) + 2
        return first_true(lambda count: self.meets(count, load, target), 1, MOST_CHANNELS, guess)

    def highest_load(self, channels: int, target: float) -> float:
        """The carried load is below the channels, and B(c) is below load^c, which brackets it."""
        if self.retry_share:
            return POISSON.highest_load(channels, target) * (1 - self.retry_share * target)

        def excess(log_load: float) -> float:
            return self.log_blocking(channels, math.exp(log_load)) - math.log(target)

        low = math.log(target) / channels - (30 if self.peakedness > 1 else 1)
        high = (
            math.log(self.sources) - 1e-13
            if self.sources
            else math.log(channels / (1 - target)) + 1
        )
        if excess(low) > 0:
            least = self.blocking(channels, math.exp(low))
            raise refusal(
                "blocking",
                f"No load meets this. Even a lone burst of this peakedness loses {least:.3g} of its calls.",
            )
        if excess(high) < 0:
            raise refusal("sources", "So few never cause this much blocking, whatever their load.")
        return math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-15, maxiter=500))


POISSON = Offered()
