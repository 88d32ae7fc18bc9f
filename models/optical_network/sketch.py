"""What a topology file says, before it is checked. Each format is read into a `Sketch`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from models.declaration import quoted
from models.optical_network.checks import MOST_LINKS
from models.parsing import Unreadable, read_number

KM_PER_UNIT = {
    "km": 1,
    "lengthkm": 1,
    "distancekm": 1,
    "length": 1,
    "distance": 1,
    "dist": 1,
    "len": 1,
    "lengthm": 1e-3,
}
"""The names that a link's length may have, with the first preferred."""
DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))

Place = tuple[float, float]


@dataclass
class Sketch:
    """Nodes go by their ids here. A length may be None."""

    format: str
    names: dict[Any, Any] = field(default_factory=dict)
    places: dict[Any, Place] = field(default_factory=dict)
    """These are longitudes and latitudes, by the file's own word."""
    drawn: dict[Any, Place] = field(default_factory=dict)
    """These are `pos`, which is in degrees in some files and in a drawing's units in others."""
    links: list[tuple[Any, Any, Any]] = field(default_factory=list)
    demands: list[tuple[Any, Any, Any]] = field(default_factory=list)

    def add_node(self, node: Any, name: Any = None, place: Iterable[Any] = ()) -> None:
        if node in self.names:
            raise Unreadable(f"The node {quoted(node)} is declared twice.")
        self.names[node] = node if name in (None, "") else name
        degrees = [number(value) for value in place if value is not None]
        if len(degrees) == 2:
            self.places[node] = degrees[0], degrees[1]

    def add_link(self, start: Any, end: Any, km: Any) -> None:
        """A link may be listed for each direction. A longer list is not read to its end."""
        if len(self.links) == 2 * MOST_LINKS:
            raise Unreadable(f"It has more than the limit of {MOST_LINKS:,} links.")
        self.links.append((start, end, km))


def number(value: Any) -> Any:
    return read_number(value) if isinstance(value, str) else value


def plain_key(key: str) -> str:
    return re.sub(r"[\W_]", "", key).lower()


def _plain_keys(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {plain_key(key): value for key, value in attributes.items()}


def _km(attributes: Mapping[str, Any]) -> Any:
    for key, factor in KM_PER_UNIT.items():
        if attributes.get(key) not in (None, ""):
            return number(attributes[key]) * factor
    return None


def _degrees(attributes: Mapping[str, Any]) -> list[Any]:
    for east, north in DEGREES:
        if east in attributes and north in attributes:
            return [attributes[east], attributes[north]]
    return []


def _is_point(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(isinstance(coordinate, int | float) for coordinate in value)


def sketch_of_graph(
    format_name: str,
    nodes: Iterable[tuple[Any, Mapping[str, Any]]],
    links: Iterable[tuple[Any, Any, Mapping[str, Any]]],
    node_defaults: Mapping[str, Any] | None = None,
    link_defaults: Mapping[str, Any] | None = None,
) -> Sketch:
    """Read nodes and links that have named attributes. The defaults have plain keys."""
    sketch = Sketch(format_name)
    for node, attributes in nodes:
        own = _plain_keys(attributes)
        place = _degrees(own) or _degrees({**(node_defaults or {}), **own})
        sketch.add_node(node, own.get("label", own.get("name")), place)
        if _is_point(own.get("pos")):
            sketch.drawn[node] = tuple(own["pos"])
    # Editors write a default of 0 for any number, which is no length.
    default_km = _km(link_defaults or {}) or None
    for start, end, attributes in links:
        km = _km(_plain_keys(attributes))
        sketch.add_link(start, end, default_km if km is None else km)
    return sketch
