"""What a list of links, demands or positions must be, whether it was typed or read from a file."""

from collections.abc import Callable, Sequence
from typing import Any

from models.declaration import quoted, refusal
from models.optical_network.topologies import Line, Topology

MOST_NODES = 200
MOST_LINKS = 1000
MOST_DEMANDS = 20_000
LONGEST_NAME = 100
_CELLS: dict[str, tuple[float, float]] = {
    "km": (0.001, 50_000),
    "weight": (0, 1e15),
    "longitude": (-360, 360),
    "latitude": (-90, 90),
}


def _cell(meaning: str, value: Any) -> Any:
    if meaning in _CELLS:
        least, most = _CELLS[meaning]
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (is_number and least <= value <= most):
            given = "is missing" if value is None else f"is {quoted(value)}"
            raise ValueError(
                f"Its {meaning} {given}, and must be a number from {least:g} to {most:g}."
            )
        return value
    name = " ".join(str(value).split()) if isinstance(value, str | int) else ""
    if isinstance(value, bool) or not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise ValueError(
            f"A node needs a name of 1 to {LONGEST_NAME} printable characters, not {quoted(value)}."
        )
    return name


def lines_of(field: str, most: int, *meanings: str) -> Callable[[Any], list[Any]]:
    """Make a check of lines with these cells. A node that is given as a whole number becomes a text."""

    def checked(given: Any) -> list[Any]:
        layout = f"[{', '.join(meanings)}]"
        if not isinstance(given, list | tuple) or not 0 < len(given) <= most:
            count = (
                f"{len(given):,} were given"
                if isinstance(given, list | tuple)
                else "this is no list"
            )
            raise refusal(field, f"Must be a list of 1 to {most:,} of {layout}, but {count}.")
        lines = []
        for place, line in enumerate(given):
            try:
                if not isinstance(line, list | tuple) or len(line) > len(meanings):
                    raise ValueError(f"Must be {layout}.")
                lines.append(tuple(map(_cell, meanings, [*line, None, None, None])))
            except ValueError as error:
                raise refusal(field, f"Line {place + 1}, {quoted(line)}: {error}", place) from None
        return lines

    return checked


check_links = lines_of("links", 2 * MOST_LINKS, "from", "to", "km")
check_demands = lines_of("demands", MOST_DEMANDS, "from", "to", "weight")
check_positions = lines_of("positions", MOST_NODES, "node", "longitude", "latitude")


def each_link_once(links: Sequence[Line]) -> list[Line]:
    """A link may be listed for each of its directions, with one length."""
    seen: dict[tuple[str, str], float] = {}
    kept = []
    for place, (start, end, km) in enumerate(links):
        between = f"The link from {quoted(start)} to {quoted(end)}"
        if start == end:
            raise refusal("links", f"{between} ends where it starts.", place)
        if (start, end) in seen or seen.get((end, start), km) != km:
            raise refusal(
                "links",
                f"{between} is listed twice. Keep one: a link has one fibre each way.",
                place,
            )
        if (end, start) not in seen:
            kept.append((start, end, km))
        seen[start, end] = km
    return kept


def _islands(links: Sequence[Line]) -> dict[str, set[str]]:
    islands: dict[str, set[str]] = {}
    for start, end, _ in links:
        joined = islands.get(start, {start}) | islands.get(end, {end})
        islands |= dict.fromkeys(joined, joined)
    return islands


def check_topology(topology: Topology) -> None:
    nodes = topology.nodes
    if len(nodes) > MOST_NODES or len(topology.links) > MOST_LINKS:
        raise refusal(
            "links",
            f"Has {len(nodes):,} nodes and {len(topology.links):,} links. The limits are "
            f"{MOST_NODES} and {MOST_LINKS:,}.",
        )
    islands = _islands(topology.links)
    seen = set()
    for place, (start, end, _) in enumerate(topology.demands):
        for name in (start, end):
            if name not in islands:
                known = ", ".join(map(quoted, nodes[:5]))
                raise refusal(
                    "demands",
                    f"{quoted(name)} is not a node of any link. The nodes begin with {known}.",
                    place,
                )
        if start == end or (start, end) in seen:
            fault = "ends where it starts" if start == end else "is listed twice"
            raise refusal(
                "demands", f"The demand from {quoted(start)} to {quoted(end)} {fault}.", place
            )
        seen.add((start, end))
    wanted = [(start, end) for start, end, weight in topology.demands if weight]
    if topology.demands and not wanted:
        raise refusal("demands", "Every weight is 0, so there is no traffic.")
    for start, end in wanted or ((nodes[0], node) for node in nodes):
        if end not in islands[start]:
            raise refusal(
                "demands" if wanted else "links",
                f"No path joins {quoted(start)} and {quoted(end)}: the network is disconnected. Add a link, "
                "or give the demands without such pairs.",
            )
