"""The study `flexi-grid / states`: how the two state spaces grow (Figure 4 of the paper)."""

from typing import Annotated

from models.declaration import Parameters, parameter, whole
from models.flexi_grid.link import detailed_states, reduced_states
from models.study import Outcome, single_part_study
from models.table import Table


class StateCounts(Parameters):
    most_channels: Annotated[int, *whole(16, 1024)] = parameter(
        160,
        "Largest link",
        "The curves run up to this many channels.",
        symbol="m₁",
        slider=(16, 384, 8),
    )
    superchannel_sizes: list[Annotated[int, *whole(2, 16)]] = parameter(
        [2, 3, 4], "Superchannel sizes", "One pair of curves for each.", symbol="n₂", most=6
    )


def solve(given: StateCounts) -> Outcome:
    rows = [
        {
            "superchannel_size": size,
            "channels": channels,
            "detailed": float(detailed_states(channels, size)),
            "reduced": reduced_states(channels, size),
        }
        for size in dict.fromkeys(given.superchannel_sizes)
        for channels in range(size, given.most_channels + 1, size)
    ]
    return Outcome(tables={"states": Table.from_rows(rows)}, method="closed form")


STUDY = single_part_study(
    "flexi-grid",
    "states",
    "The number of states of the detailed and the reduced chain, against the size of the link.",
    StateCounts,
    solve,
    lambda _: 0.002,
)
