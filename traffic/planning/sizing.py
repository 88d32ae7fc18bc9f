"""The advice for one group: its offered load, its channels, and how long the installed ones last."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from models.declaration import refusal
from models.loss_link.offered import MOST_CHANNELS, POISSON, Offered
from models.search import first_true
from traffic.estimating.busy_hour import clock_time
from traffic.estimating.groups import Group
from traffic.estimating.series import QUARTER, QUARTERS
from traffic.observations import Mask
from traffic.options import PlanOptions
from traffic.planning.replay import Replay, by_chance

FEW_CALLS = 30
"""In the busy hours of all days together. The load is then known to about a half."""
MOST_CORRECTION = 2.0
"""Near saturation the carried load hardly moves with the offered one, and tells no more than this."""
HORIZON_YEARS = 30
_YEAR = 365.25


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def offered_load(carried: float, channels: int, kind: Offered) -> float:
    """The load of which these channels carry that much, up to `MOST_CORRECTION` times the channels."""
    most, lost = MOST_CORRECTION * max(channels, carried), kind.blocking(channels, carried)
    if not lost > 1e-9:
        return carried
    # The carried load is concave in the offered one, so secants close in from below.
    load, lacking, slope = carried, carried * lost, 1.0
    while lacking > 1e-10 * carried and load < most:
        step = min(lacking / slope, most - load)
        load, before = load + step, lacking
        lacking = carried - load * (1 - kind.blocking(channels, load))
        slope = max((before - lacking) / step, 1e-12)
    return load


@dataclass
class Sizing:
    group: Group
    replay: Replay | None
    installed: int | None
    options: PlanOptions
    notes: list[str] = field(default_factory=list)

    def _loads(self, is_carried: bool) -> list[float]:
        """The offered load, and the ends of its interval."""
        found, installed = self.group.load, self.installed
        loads = [found.value, found.lower, found.upper]
        if not (is_carried and installed):
            return loads
        is_over = not self.replay.fits(installed) if self.replay else found.value > installed
        if is_over and not self.options.measured:
            self.notes.append(
                "It has more traffic than its installed channels can carry, so that is taken as offered."
            )
            return loads
        kind = Offered(peakedness=self.group.peakedness.at())
        offered = [offered_load(each, installed, kind) if each >= 0 else each for each in loads]
        if offered[0] >= 0.999 * MOST_CORRECTION * installed:
            self.notes.append(
                "Its channels are saturated, so the offered load may be higher still."
            )
        return offered

    def _fewest(self, load: float, kind: Offered) -> int:
        channels = kind.fewest_channels(load, self.options.target)
        if channels is None:
            raise refusal(
                "file",
                f"A group's load of {load:,.0f} E needs more than the limit of {MOST_CHANNELS:,} channels.",
            )
        return channels

    def _checked(
        self, replay: Replay, channels: int, load: float, kind: Offered
    ) -> tuple[int, dict[str, Any]]:
        """The channels that the file's own calls bear out, and what they lose there."""
        group, target = self.group, self.options.target
        quarter = (replay.start / QUARTER).astype(np.intp)
        in_hour = np.zeros(len(group.series.load), bool)
        in_hour[group.hour.starts[:, None] + np.arange(4)] = True
        periods = {
            "in the busy hour": in_hour[quarter],
            "over the days": group.days[quarter // QUARTERS],
        }
        lost, blocking, advised = replay.lost(channels), kind.blocking(channels, load), channels

        def share(losses: Mask, period: Mask) -> float:
            return int(np.count_nonzero(losses & period)) / (int(np.count_nonzero(period)) or 1)

        for name, period in periods.items():
            calls, found = np.count_nonzero(period), share(lost, period)
            fewest, most = by_chance(int(calls), blocking, channels, load, kind.peakedness)
            said = f"On {channels:,} channels its own calls lose {percent(found)} {name}, "
            said += f"where the formula gives {percent(blocking)}."
            if found > target and found * calls > most:
                advised = (
                    first_true(
                        lambda count: (
                            max(share(replay.lost(count), each) for each in periods.values())
                            <= target
                        ),
                        channels + 1,
                        replay.most_at_once + 1,
                        channels + 1,
                    )
                    or replay.most_at_once + 1
                )
                self.notes.append(f"{said} They bunch more than it assumes, so the replay decides.")
                lost = replay.lost(advised)
                break
            if name == "in the busy hour" and found * calls < fewest and fewest > 1:
                self.notes.append(
                    f"{said} They are smooth, or blocked ones are missing, so the formula decides."
                )
        busy = periods["in the busy hour"]
        return advised, {
            "replayed_blocking": float(lost.mean()),
            "replayed_busy_hour_blocking": share(lost, busy) if busy.any() else None,
        }

    def _days_left(self, channels: int, load: float) -> int | None:
        """Until growth takes the load past what these channels can carry."""
        rate, peakedness = 1 + (self.options.growth or 0) / 100, self.group.peakedness

        def is_short(days: int) -> bool:
            factor = rate ** (days / _YEAR)
            kind = Offered(peakedness=peakedness.at(factor))
            return load * factor > 1e9 or not kind.meets(
                channels, load * factor, self.options.target
            )

        return first_true(is_short, 0, int(HORIZON_YEARS * _YEAR), 365, 256) if rate > 1 else None

    def row(self, is_carried: bool, dates: list[date] | None) -> dict[str, Any]:
        """`dates` are those of the file's days, if it has any."""
        group, installed, growth = self.group, self.installed, self.options.growth
        series, hour = group.series, group.hour
        load, lower, upper = self._loads(is_carried)
        kind = Offered(peakedness=group.peakedness.at())
        erlang = self._fewest(load, POISSON)
        formula = erlang if kind == POISSON else max(self._fewest(load, kind), erlang)
        channels, replayed = formula, dict[str, Any]()
        if self.replay:
            channels, replayed = self._checked(self.replay, formula, load, kind)
        calls = None if series.arrivals is None else round(hour.sums(series.arrivals).sum())
        is_few = calls < FEW_CALLS if calls is not None else not upper < 1.5 * load
        if is_few:
            self.notes.append("It has too few calls in its busy hour for a reliable load.")
        if formula > erlang:
            is_bursts = group.peakedness.of_bursts - 1 >= group.peakedness.of_days
            self.notes.append(
                "Its calls come in bursts." if is_bursts else "Its load differs from day to day."
            )
        margin = channels - formula
        row = {
            "busy_hour_start": clock_time(hour.slot),
            "load": load,
            "load_lower": lower,
            "load_upper": upper,
            "peakedness": kind.peakedness,
            "erlang_channels": erlang,
            "channels": channels,
            "decided_by": "replay" if margin else "peakedness" if formula > erlang else "Erlang B",
            "blocking": kind.blocking(channels, load),
            **replayed,
            "channels_at_load_upper": max(self._fewest(upper, kind), channels)
            if 0 <= upper < 9e5
            else None,
            "measured_load": group.load.value,
            "busy_hour_calls": calls,
            "days": len(hour.starts),
            "few_calls": bool(is_few),
        }
        if growth is not None:
            later = Offered(peakedness=group.peakedness.at(1 + growth / 100))
            row["channels_in_a_year"] = self._fewest(load * (1 + growth / 100), later) + margin
        if installed is not None:
            status = (
                "short" if installed < channels else "spare" if installed > channels else "enough"
            )
            row |= {"installed": installed, "status": status, "spare": installed - channels}
            row["installed_blocking"] = kind.blocking(installed, load)
            days = 0 if installed < channels else self._days_left(installed - margin, load)
            if days is not None:
                row |= _running_out(days, hour.starts // QUARTERS, dates)
        return row | {"note": " ".join(self.notes) or None}


def _running_out(days: int, measured: Any, dates: list[date] | None) -> dict[str, Any]:
    """The load is that of the middle of the measured days, and months count from the last of them."""
    left = max(days - int(measured[-1] - measured.mean()), 0)
    month = f"{dates[measured[-1]] + timedelta(left):%Y-%m}" if dates else None
    return {"runs_out": month, "months_left": round(12 * left / _YEAR, 1)}
