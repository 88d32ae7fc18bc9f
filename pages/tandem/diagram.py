"""Two networks drawn side by side, with the links that differ marked."""

from collections.abc import Sequence

import numpy as np

from models.tandem.network import Link, Network
from ui.numbers import number
from ui.plot import BLUE, INK, RED, Axis, Plot, axis_suffix

_LANE_OFFSET = 0.035
"""The two arrows of a link that runs both ways lie this far to each side."""
_NODE_CLEARANCE = 19
"""An arrow stops this many pixels short of a node's centre."""


def _places(groups: Sequence[tuple[int, ...]], is_cycle: bool) -> dict[int, complex]:
    """Place the nodes within a square of side 1. The outside is on the left as 0, and on the right as -1."""
    if is_cycle:
        return {
            group[0]: 0.5 + 0.5j + 0.38j * np.exp(-2j * np.pi * k / len(groups))
            for k, group in enumerate(groups)
        }
    columns = [(0,), *groups, (-1,)]
    return {
        node: complex(k / (len(columns) - 1), 1 - (row + 0.5) / len(column))
        for k, column in enumerate(columns)
        for row, node in enumerate(column)
    }


def _label(link: Link) -> str:
    rates = [rate for rate in link.rates if rate]
    text = number(rates[0])
    if len(set(rates)) > 1:
        text += f"…{number(rates[-1])}"
    if link.halts:
        text += f",<br>or 0 if<br>{', '.join(map(str, link.halts))} is full"
    return text


def _anchor(offset: float, if_positive: str, if_negative: str, if_small: str) -> str:
    """Choose the edge of a label that faces its arrow."""
    if abs(offset) <= 0.25:
        return if_small
    return if_positive if offset > 0 else if_negative


def _draw_link(
    plot: Plot, panel: int, link: Link, start: complex, end: complex, differs: bool, two_way: bool
) -> None:
    colour = (RED if differs else INK).colour
    suffix = axis_suffix(panel)
    side = 1j * (end - start) / abs(end - start)
    if two_way:
        start += _LANE_OFFSET * side
        end += _LANE_OFFSET * side
    axes = {"xref": f"x{suffix}", "yref": f"y{suffix}"}
    middle = (start + end) / 2
    plot.layout["annotations"] += [
        axes
        | {
            "axref": axes["xref"],
            "ayref": axes["yref"],
            "ax": start.real,
            "ay": start.imag,
            "x": end.real,
            "y": end.imag,
            "arrowcolor": colour,
            "arrowwidth": 2.6 if differs else 1.4,
            "arrowhead": 2,
            "text": "",
            "standoff": _NODE_CLEARANCE if link.target else 0,
            "startstandoff": _NODE_CLEARANCE if link.source else 0,
        },
        axes
        | {
            "x": middle.real,
            "y": middle.imag,
            "text": _label(link),
            "showarrow": False,
            "xshift": 4 * side.real,
            "yshift": 4 * side.imag,
            "font": {"color": colour},
            "xanchor": _anchor(side.real, "left", "right", "center"),
            "yanchor": _anchor(side.imag, "bottom", "top", "middle"),
        },
    ]


def diagram(
    networks: Sequence[Network],
    titles: Sequence[str],
    groups: Sequence[tuple[int, ...]],
    is_cycle: bool = False,
) -> Plot:
    axis = Axis("", span=(-0.02, 1.02))
    places = _places(groups, is_cycle)
    is_flat = not is_cycle and max(map(len, groups)) == 1
    plot = Plot(axis, axis, titles, height=220 if is_flat else 360)
    for panel, (network, other) in enumerate(zip(networks, networks[::-1], strict=True)):
        for name in ("xaxis", "yaxis"):
            plot.layout[name + axis_suffix(panel)] = {"visible": False, "fixedrange": True}
        for link in network.links:
            outside = 0 if max(link.ends) in groups[0] else -1
            start, end = (places[node or outside] for node in link.ends)
            two_way = any(back.ends == link.ends[::-1] for back in network.links)
            _draw_link(plot, panel, link, start, end, link not in other.links, two_way)
        nodes = np.array([places[node + 1] for node in range(len(network.buffers))])
        plot.add(
            "",
            panel,
            x=nodes.real,
            y=nodes.imag,
            mode="markers+text",
            text=[str(node + 1) for node in range(len(nodes))],
            marker={
                "size": 32,
                "color": f"{BLUE.colour}/0.2",
                "line": {"color": BLUE.colour, "width": 2},
            },
            customdata=network.buffers,
            hovertemplate="Node %{text} holds %{customdata} jobs<extra></extra>",
        )
    return plot
