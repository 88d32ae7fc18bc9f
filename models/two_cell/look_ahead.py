"""Value iteration on the grid, between two rounds of policy iteration.

In rarely visited states a round overshoots, and large cells would take 10 to 30 rounds. These sweeps
cost as much as one round, and leave two or three.

They update the black squares of a chessboard and the white ones in turn. The two states that a
decision compares have one colour, so the order of the updates favours neither.
"""

import numpy as np

from solvers.arrays import Floats, kernel
from solvers.decision import DecisionProcess

SWEEPS = 350


@kernel
def _sweep(values: Floats, weights: Floats) -> None:
    """Rows have an odd length, so a state's colour is its flat index modulo 2.

    `values` is (2, states / 2), with a margin of half a row at each end. `weights` is (2, 6, states / 2):
    the chances of the four fixed jumps and of a call that can be routed, and the cost of one stay.
    """
    count = weights.shape[2]
    margin = (values.shape[1] - count) // 2
    for turn in range(2 * SWEEPS):
        colour = turn % 2
        own = values[colour, margin:]
        others = values[1 - colour, colour:]
        weight = weights[colour]
        up, down = others[2 * margin - 1 :], others
        right, left = others[margin:], others[margin - 1 :]
        for k in range(count):
            arrivals = weight[0, k] * up[k] + weight[1, k] * right[k]
            departures = weight[2, k] * down[k] + weight[3, k] * left[k]
            own[k] = arrivals + departures + weight[4, k] * min(up[k], right[k]) + weight[5, k]


def look_ahead(
    process: DecisionProcess, channels: tuple[int, int], excess: Floats, costs: Floats
) -> Floats:
    """Lower the relative `costs` (states,), for the cost rates less their mean in `excess`."""
    second, first = process.choices[0].rates
    fixed = np.minimum(first, second)
    departures = process.chain.rates[:, 2:]
    rates = np.vstack((fixed.T, departures.T, first[:, 0] - fixed[:, 0], excess))
    rows, length = channels[0] + 1, channels[1] + 1

    def by_colour(grids: Floats) -> Floats:
        padded = np.zeros((len(grids), rows + rows % 2, length | 1))
        padded[:, :rows, :length] = grids.reshape(-1, rows, length)
        return padded.reshape(len(grids), -1, 2).transpose(2, 0, 1).copy()

    margin = length // 2 + 1
    values = np.pad(by_colour(costs[None])[:, 0], ((0, 0), (margin, margin)))
    _sweep(values, by_colour(rates / rates[:5].sum(axis=0)))
    return values[:, margin:-margin].T.reshape(-1, length | 1)[:rows, :length].ravel()
