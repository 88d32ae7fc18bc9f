"""Nested dissection of a lattice: an elimination order that keeps the factors small.

A plane of states cuts the lattice in two. Each half is cut again, and a plane is eliminated after
both its halves. The states of one plane and the later ones that they touch form a dense *front*.
(George, "Nested dissection of a regular finite element mesh", 1973.)
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Integers, compiled
from solvers.front import stride_of

LEAF_STATES = 18


class Fronts(NamedTuple):
    """Fronts in elimination order. States are named by their place in `order`."""

    order: Integers
    first: Integers
    """Front k eliminates the states `first[k]` to `first[k + 1] - 1`."""
    children: Integers
    """How many earlier fronts pass their remainder to front k."""
    border_start: Integers
    border: Integers
    """The later states that front k touches, ascending, from `border_start[k]`."""
    jump_start: Integers
    jumps: Integers
    """These are flat indices into the chain's arrays of the jumps that enter front k."""
    jump_cells: Integers
    """Where each of those lands in its flattened front."""


@compiled
def _best_cut(coordinates: Integers, states: Integers) -> tuple[int, int]:
    """Return the (axis, level) with the fewest states for the balance that it gives, or axis -1."""
    best_axis = -1
    best_level = 0
    best_score = np.inf
    total = len(states)
    for axis in range(coordinates.shape[1]):
        low = high = coordinates[states[0], axis]
        for state in states:
            low = min(low, coordinates[state, axis])
            high = max(high, coordinates[state, axis])
        counts = np.zeros(high - low + 1, np.int64)
        for state in states:
            counts[coordinates[state, axis] - low] += 1
        below = counts[0]
        for level in range(1, high - low):
            above = total - below - counts[level]
            score = counts[level] / (float(below) * above)
            if counts[level] > 0 and score < best_score:
                best_axis = axis
                best_level = low + level
                best_score = score
            below += counts[level]
    return best_axis, best_level


@compiled
def _cut(coordinates: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the `order`, `first` and `children` of `Fronts`."""
    size = len(coordinates)
    order = np.arange(size)
    spare = np.empty(size, np.int64)
    first = np.empty(size + 1, np.int64)
    children = np.empty(size, np.int64)
    first[size] = size
    slot = size
    pending = [(0, size)]
    # Visiting a plane, then its upper half, then its lower half lists the fronts backwards.
    while pending:
        start, stop = pending.pop()
        axis = -1
        level = 0
        if stop - start > LEAF_STATES:
            axis, level = _best_cut(coordinates, order[start:stop])
        slot -= 1
        if axis < 0:
            first[slot] = start
            children[slot] = 0
            continue
        filled = middle = plane = start
        for side in (-1, 1, 0):
            middle = plane
            plane = filled
            for place in range(start, stop):
                if np.sign(coordinates[order[place], axis] - level) == side:
                    spare[filled] = order[place]
                    filled += 1
        for place in range(start, stop):
            order[place] = spare[place]
        first[slot] = plane
        children[slot] = 2
        pending.append((start, middle))
        pending.append((middle, plane))
    return order, first[slot:].copy(), children[slot:].copy()


@compiled
def _group_jumps(targets: Integers, rank: Integers, first: Integers) -> tuple[Integers, Integers]:
    """Sort the jumps by the front that eliminates their earlier end."""
    size, width = targets.shape
    owner = np.empty(size, np.int64)
    for front in range(len(first) - 1):
        for place in range(first[front], first[front + 1]):
            owner[place] = front
    start = np.zeros(len(first) + 1, np.int64)
    for state in range(size):
        for target in targets[state]:
            if target != state:
                start[owner[min(rank[state], rank[target])] + 2] += 1
    for front in range(2, len(start)):
        start[front] += start[front - 1]
    jumps = np.empty(start[-1], np.int64)
    for state in range(size):
        for k in range(width):
            if targets[state, k] != state:
                front = owner[min(rank[state], rank[targets[state, k]])] + 1
                jumps[start[front]] = state * width + k
                start[front] += 1
    return start[:-1], jumps


@compiled
def _sort(values: Integers) -> None:
    """Shell sort: the lists are short and nearly sorted, and this compiles in no time."""
    for gap in (701, 132, 23, 4, 1):
        for place in range(gap, len(values)):
            value = values[place]
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value


@compiled
def _borders(
    first: Integers, children: Integers, jump_start: Integers, sources: Integers, ends: Integers
) -> tuple[Integers, Integers, Integers]:
    """Return the `border_start`, `border` and `jump_cells` of `Fronts`.

    A border is what the front's own jumps reach, and what is left of its children's borders.
    """
    count = len(children)
    size = first[count]
    border_start = np.zeros(count + 1, np.int64)
    border = np.empty(4 * size, np.int64)
    cells = np.empty(len(sources), np.int64)
    seen_in = np.full(size, -1, np.int64)
    local = np.empty(size, np.int64)
    waiting = np.empty(count, np.int64)
    depth = 0
    for front in range(count):
        begin = end = border_start[front]
        if begin + size > len(border):
            grown = np.empty(2 * len(border), np.int64)
            for k in range(begin):
                grown[k] = border[k]
            border = grown
        for _ in range(children[front]):
            depth -= 1
            child = waiting[depth]
            for k in range(border_start[child], border_start[child + 1]):
                state = border[k]
                if state >= first[front + 1] and seen_in[state] != front:
                    seen_in[state] = front
                    border[end] = state
                    end += 1
        for k in range(jump_start[front], jump_start[front + 1]):
            state = max(sources[k], ends[k])
            if state >= first[front + 1] and seen_in[state] != front:
                seen_in[state] = front
                border[end] = state
                end += 1
        _sort(border[begin:end])
        border_start[front + 1] = end
        waiting[depth] = front
        depth += 1
        pivots = first[front + 1] - first[front]
        for k in range(pivots):
            local[first[front] + k] = k
        for k in range(begin, end):
            local[border[k]] = pivots + k - begin
        for k in range(jump_start[front], jump_start[front + 1]):
            cells[k] = local[sources[k]] * stride_of(pivots + end - begin) + local[ends[k]]
    return border_start, border[: border_start[count]].copy(), cells


def dissect(targets: Integers, coordinates: Integers) -> Fronts:
    """Plan the elimination. The plan holds for any rates on the same jumps.

    `targets` is (states, jumps) and `coordinates` (states, axes), as in `Chain`. No jump may change
    a coordinate by more than 1, or a plane would not separate its halves.
    """
    order, first, children = _cut(np.ascontiguousarray(coordinates, dtype=np.int64))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    jump_start, jumps = _group_jumps(targets, rank, first)
    sources = rank[jumps // targets.shape[1]]
    ends = rank[targets.ravel()[jumps]]
    border_start, border, cells = _borders(first, children, jump_start, sources, ends)
    return Fronts(order, first, children, border_start, border, jump_start, jumps, cells)


def elimination_cost(fronts: Fronts) -> tuple[float, float]:
    """Count the floating-point operations and the bytes that one factorisation takes."""
    pivots = np.diff(fronts.first).astype(float)
    border = np.diff(fronts.border_start).astype(float)
    width = pivots + border
    operations = 2 / 3 * (width**3 - border**3).sum()
    return float(operations), float(8 * ((width**2 - border**2).sum() + 2 * width.max() ** 2))
