"""What the model found in a group, and what the file could not show it, in plain words."""

from collections.abc import Sequence

from traffic.estimating.groups import Ceiling
from traffic.options import NOTABLE_VARIATION, AdviceOptions

NOTABLE_PEAKEDNESS = 1.2
NOTABLE_RUSH = 1.25
"""Less is allowed for, but not remarked on."""

_NO_BURSTS = (
    "These counters cannot show whether calls come in bursts, so the advice assumes none. If they "
    "do, give their peakedness."
)
_ONE_DAY = (
    "One day cannot show how the load varies between days, so the advice{} assumes that all days "
    "are alike. If they are not, give the day variation, such as 10%."
)


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def about_ceiling(ceiling: Ceiling | None, carried_load: float, offered_load: float) -> list[str]:
    if not (ceiling and ceiling.is_noticed and offered_load):
        return []
    hidden = 1 - carried_load / offered_load
    return [
        f"The calls stop at a ceiling of {ceiling.channels:,} at once, so the channels were "
        f"full and refused about {percent(hidden)} of the busy hour's load. The offered load has "
        "that added back."
    ]


def about_traffic(peakedness: float, rush: float, day_variation: float | None) -> list[str]:
    """`rush` is the load of the busy hour's highest quarter, over that of the hour."""
    notes = []
    if peakedness >= NOTABLE_PEAKEDNESS:
        notes.append("Its calls come in bursts.")
    if rush >= NOTABLE_RUSH:
        notes.append(f"One quarter of its busy hour has {rush:.2g} times the hour's load.")
    if day_variation and day_variation >= NOTABLE_VARIATION:
        notes.append(f"Its load seems to vary between days, by about {percent(day_variation)}.")
    return notes


def unseen(groups: Sequence[tuple[int, bool]], options: AdviceOptions) -> list[str]:
    """For each group, `groups` has the days of its busy hour and whether it can show bursts."""
    notes = []
    if options.burst_peakedness is None and not all(shows_bursts for _, shows_bursts in groups):
        notes.append(_NO_BURSTS)
    single = sum(days == 1 for days, _ in groups)
    if options.day_variation is None and single:
        some = "" if single == len(groups) else f" for {single:,} of the groups"
        notes.append(_ONE_DAY.format(some))
    return notes
