"""Two networks drawn side by side, with the links that differ marked."""

from collections.abc import Sequence

import numpy as np

from models.tandem.network import Link, Network
from ui.numbers import number
from ui.plot import BLUE, INK, RED, Axis, Plot, axis_suffix


def _places(groups: Sequence[tuple[int, ...]], is_cycle: bool) -> dict[int, complex]:
    """Within a square of side 1. The outside is on the left as 0, and on the right as -1."""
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
    text = number(rates[0]) + (f"…{number(rates[-1])}" if len(set(rates)) > 1 else "")
    return text + (
        f",<br>or 0 if<br>{', '.join(map(str, link.halts))} is full" if link.halts else ""
    )


def _draw_link(
    plot: Plot, panel: int, link: Link, start: complex, end: complex, differs: bool, two_way: bool
) -> None:
    colour, suffix = (RED if differs else INK).colour, axis_suffix(panel)
    side = 1j * (end - start) / abs(end - start)
    start, end = (point + 0.035 * side * two_way for point in (start, end))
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
            "standoff": 19 * bool(link.target),
            "startstandoff": 19 * bool(link.source),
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
            "xanchor": "left" if side.real > 0.25 else "right" if side.real < -0.25 else "center",
            "yanchor": "bottom" if side.imag > 0.25 else "top" if side.imag < -0.25 else "middle",
        },
    ]


def diagram(
    networks: Sequence[Network],
    titles: Sequence[str],
    groups: Sequence[tuple[int, ...]],
    is_cycle: bool = False,
) -> Plot:
    axis, places = Axis("", span=(-0.02, 1.02)), _places(groups, is_cycle)
    is_flat = not is_cycle and max(map(len, groups)) == 1
    plot = Plot(axis, axis, titles, height=220 if is_flat else 360)
    for panel, (network, other) in enumerate(zip(networks, networks[::-1], strict=True)):
        for name in ("xaxis", "yaxis"):
            plot.layout[name + str(panel + 1) * panel] = {"visible": False, "fixedrange": True}
        for link in network.links:
            outside = 0 if max(link.ends) in groups[0] else -1
            start, end = (places[node or outside] for node in link.ends)
            two_way = any(each.ends == link.ends[::-1] for each in network.links)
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
