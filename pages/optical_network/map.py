"""The network as a map, coloured by the use of its links."""

import html
from functools import lru_cache
from typing import Any

import numpy as np

from models.optical_network.topologies import Line, Topology
from models.table import Table
from ui.numbers import chance, number
from ui.plot import Axis, Plot

_LEVELS = (
    (0.3, "Under 30% in use", "@grey/0.6", 1.5),
    (0.45, "30 to 45%", "@sky", 3),
    (0.6, "45 to 60%", "@blue", 4.5),
    (0.75, "60 to 75%", "@orange", 6),
    (2.0, "75% or more", "@red", 8),
)
"""The width repeats the colour."""
MOST_LABELS = 30


def plain(name: object) -> str:
    """Plotly reads tags in its texts."""
    return html.escape(str(name), quote=False)


@lru_cache(8)
def _laid_out(links: tuple[Line, ...]) -> dict[str, complex]:
    import networkx as nx

    graph = nx.Graph()
    usual = float(np.median([km for *_, km in links]))
    graph.add_weighted_edges_from((start, end, (km / usual) ** 0.5) for start, end, km in links)
    layout = nx.kamada_kawai_layout if nx.is_connected(graph) else nx.circular_layout
    return {name: complex(*place) for name, place in layout(graph).items()}


def _places(topology: Topology) -> dict[str, complex]:
    known = {name: (east, north) for name, east, north in topology.positions}
    if len({known[name] for name in topology.nodes if name in known}) < len(topology.nodes):
        return _laid_out(tuple(topology.links))
    squeeze = np.cos(np.radians(np.mean([north for _, north in known.values()])))
    return {name: complex(known[name][0] * squeeze, known[name][1]) for name in topology.nodes}


def network_map(topology: Topology, links: Table) -> Plot:
    places = _places(topology)
    plot = Plot(Axis(""), Axis(""), height=480)
    plot.layout |= {"xaxis": {"visible": False}, "yaxis": {"visible": False, "scaleanchor": "x"}}
    starts, ends = (np.array([places[name] for name in links[column]]) for column in ("from", "to"))
    levels = np.searchsorted([level[0] for level in _LEVELS], links["use"], "right")
    for place, (_, name, colour, width) in enumerate(_LEVELS):
        own = levels == place
        if own.any():
            line = np.column_stack(
                (starts[own], ends[own], np.full(own.sum(), complex(np.nan, np.nan)))
            ).ravel()
            plot.add(
                name,
                x=line.real,
                y=line.imag,
                mode="lines",
                line={"color": colour, "width": width},
                hoverinfo="skip",
            )
    hovers = [
        f"<b>{plain(row['from'])} – {plain(row['to'])}</b><br>{number(row['km'], 4)} km, {chance(row['use'])} in use"
        for row in links.rows()
    ]
    middles = (starts + ends) / 2
    nodes = np.array(list(places.values()))
    hover: dict[str, Any] = {"hovertemplate": "%{text}<extra></extra>"}
    plot.add(
        "",
        x=middles.real,
        y=middles.imag,
        mode="markers",
        marker={"size": 14, "opacity": 0},
        text=hovers,
        **hover,
    )
    plot.add(
        "",
        x=nodes.real,
        y=nodes.imag,
        mode="markers+text" if len(nodes) <= MOST_LABELS else "markers",
        marker={"size": 10, "color": "@ink", "line": {"color": "@paper", "width": 1.5}},
        text=[plain(name[:24]) for name in places],
        textposition="top center",
        textfont={"shadow": "auto"},
        cliponaxis=False,
        **hover,
    )
    return plot
