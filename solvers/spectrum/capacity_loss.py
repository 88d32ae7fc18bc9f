"""Least capacity loss (MSCL).

A route's capacity is the number of ways in which its next request could be placed. The policy takes
the placement that destroys the least of it, over the first paths of all pairs, weighted by their
traffic. It tries both ends of every gap on every path.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Integers, Words, kernel
from solvers.instructions import trailing_zeros
from solvers.spectrum.bits import ONE, keep_starts, next_bit, word_count
from solvers.spectrum.fits import gap_ends
from solvers.spectrum.routes import Routes, Traffic, common_slots, offsets, paths_of


class Capacities(NamedTuple):
    first_user: Integers
    """(fibres + 1,), into `users`."""
    users: Integers
    """The pairs whose first path has the fibre."""
    shares: Floats
    ways: Floats
    """(formats, slots + 1). The mean number of placements of a request in a gap of that length."""
    seen: Integers
    starts: Integers
    losses: Floats
    rows: Words


def capacities(traffic: Traffic) -> Capacities:
    routes = traffic.routes
    slots = traffic.slots
    users: list[list[int]] = [[] for _ in range(traffic.fibre_count)]
    for pair, path in enumerate(routes.first_path[:-1].tolist()):
        for fibre in traffic.hops(path):
            users[fibre].append(pair)
    spare = np.arange(slots + 1)[:, None] + 1
    ways = [np.maximum(spare - sizes, 0) @ traffic.rate_shares for sizes in routes.sizes]
    return Capacities(
        offsets(users),
        np.array([pair for own in users for pair in own], np.uint32),
        traffic.pair_shares,
        np.array(ways),
        np.zeros(len(traffic.pair_shares), np.int64),
        np.zeros(slots, np.int64),
        np.zeros(slots),
        np.zeros((2, word_count(slots)), np.uint64),
    )


@kernel
def _add_losses(own: Capacities, ways: Floats, share: float, count: int, size: int) -> None:
    """Add what each of the first `count` starts takes from the route whose spectrum is in `own.rows[1]`."""
    row = own.rows[1]
    first = 0
    low = next_bit(row, 0, True)
    while low < 64 * len(row) and first < count:
        high = next_bit(row, low, False)
        while first < count and own.starts[first] + size <= low:
            first += 1
        for place in range(first, count):
            start = own.starts[place]
            if start >= high:
                break
            left = ways[max(start - low, 0)] + ways[max(high - start - size, 0)]
            own.losses[place] += share * (ways[high - low] - left)
        low = next_bit(row, high, True)


@kernel
def least_capacity_loss(
    routes: Routes, own: Capacities, free: Words, pair: int, rate: int, serial: int
) -> tuple[int, int]:
    """`serial` numbers the request, and marks the routes that have been counted for it."""
    best = np.inf
    found = -1, 0
    row = own.rows[0]
    for path in paths_of(routes, pair):
        size = routes.sizes[routes.formats[path], rate]
        count = 0
        mark = serial << 20 | path
        common_slots(routes, free, path, row)
        keep_starts(row, size)
        for word in range(len(row)):
            ends = gap_ends(row, word)
            while ends:
                own.starts[count] = 64 * word + trailing_zeros(ends)
                own.losses[count] = 0.0
                count += 1
                ends &= ends - ONE
        if not count:
            continue
        for hop in range(routes.first_hop[path], routes.first_hop[path + 1]):
            fibre = routes.fibres[hop]
            for other in own.users[own.first_user[fibre] : own.first_user[fibre + 1]]:
                if own.seen[other] != mark:
                    own.seen[other] = mark
                    route = routes.first_path[other]
                    common_slots(routes, free, route, own.rows[1])
                    _add_losses(
                        own, own.ways[routes.formats[route]], own.shares[other], count, size
                    )
        for place in range(count):
            if own.losses[place] < best - 1e-12:
                best = own.losses[place]
                found = path, own.starts[place]
    return found
