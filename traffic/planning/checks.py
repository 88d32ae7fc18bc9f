"""Two checks of the advice on a group's own calls: a replay of all days, and a trial on later ones."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from models.search import first_true
from traffic.estimating.remarks import percent
from traffic.estimating.series import QUARTERS
from traffic.planning.replay import Replay, most_lost_by_chance, share_lost
from traffic.planning.survey import Survey, Trial


@dataclass(frozen=True)
class Checked:
    added: int = 0
    """The channels that the replay asks for, beyond the formula's."""
    reason: str = ""
    columns: dict[str, Any] = field(default_factory=dict)


def tried(replay: Replay, trial: Trial, channels: int) -> dict[str, Any]:
    """The plan's columns for the channels that the earlier days advise."""
    in_hour = replay.within(trial.quarters)
    calls = int(np.count_nonzero(in_hour))
    return {
        "trial_channels": channels,
        "trial_calls": calls,
        "trial_blocking": share_lost(replay.lost(channels), in_hour) if calls else None,
    }


def check(
    replay: Replay, group: Survey, channels: int, load: float, peakedness: float, target: float
) -> Checked:
    """The replay guards against what the model lacks, such as a peak that moves from day to day."""
    in_hour = replay.within(group.hour.quarters)
    periods = {"in the busy hour": in_hour, "over the days": group.days[replay.quarter // QUARTERS]}
    lost = replay.lost(channels)

    def is_beyond_chance(name: str) -> bool:
        share = share_lost(lost, periods[name])
        calls = int(np.count_nonzero(periods[name]))
        if share <= target:
            return False
        return share * calls > most_lost_by_chance(calls, target, channels, load, peakedness)

    def meets(count: int) -> bool:
        losses = replay.lost(count)
        return all(share_lost(losses, period) <= target for period in periods.values())

    needed = channels
    reason = ""
    if failed := next(filter(is_beyond_chance, periods), None):
        needed = first_true(meets, channels + 1, replay.ample, channels + 1) or replay.ample
        reason = (
            f"On the formula's {channels:,} channels its own calls lose "
            f"{percent(share_lost(lost, periods[failed]))} {failed}. They bunch more than it "
            "assumes, so the replay decides."
        )
        lost = replay.lost(needed)
    columns = {
        "replayed_blocking": int(np.count_nonzero(lost)) / len(lost),
        "replayed_busy_hour_blocking": share_lost(lost, in_hour) if in_hour.any() else None,
    }
    return Checked(needed - channels, reason, columns)
