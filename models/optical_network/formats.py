"""The formats in which topologies come. Each is read into a `Sketch`, which `files.py` completes."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
from defusedxml import ElementTree

from models.declaration import quoted
from models.parsing import Unreadable, read_number, split_line

_KM = {
    "km": 1,
    "lengthkm": 1,
    "distancekm": 1,
    "length": 1,
    "distance": 1,
    "dist": 1,
    "len": 1,
    "lengthm": 1e-3,
}
_DEGREES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat"))


@dataclass
class Sketch:
    """Nodes go by their ids here. A length may be None."""

    format: str
    names: dict[Any, Any] = field(default_factory=dict)
    places: dict[Any, tuple[float, float]] = field(default_factory=dict)
    links: list[tuple[Any, Any, Any]] = field(default_factory=list)
    demands: list[tuple[Any, Any, Any]] = field(default_factory=list)

    def add_node(self, node: Any, name: Any = None, place: Iterable[Any] = ()) -> None:
        if node in self.names:
            raise Unreadable(f"The node {quoted(node)} is declared twice.")
        self.names[node] = node if name in (None, "") else name
        if len(degrees := [_number(each) for each in place if each is not None]) == 2:
            self.places[node] = degrees[0], degrees[1]


def _number(value: Any) -> Any:
    return read_number(value) if isinstance(value, str) else value


def _plain_keys(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {re.sub(r"[\W_]", "", key).lower(): value for key, value in attributes.items()}


def _of_graph(
    name: str, nodes: Iterable[tuple[Any, Any]], links: Iterable[tuple[Any, Any, Any]]
) -> Sketch:
    sketch = Sketch(name)
    for node, attributes in nodes:
        own = _plain_keys(attributes)
        place = next(
            ([own[east], own[north]] for east, north in _DEGREES if {east, north} <= own.keys()),
            None,
        )
        is_placed = isinstance(own.get("pos"), list)
        sketch.add_node(
            node, own.get("label", own.get("name")), place or (own["pos"] if is_placed else ())
        )
    for start, end, attributes in links:
        own = _plain_keys(attributes)
        known = (
            _number(own[key]) * factor
            for key, factor in _KM.items()
            if own.get(key) not in (None, "")
        )
        sketch.links.append((start, end, next(known, None)))
    return sketch


def _node_link(document: dict[str, Any]) -> Sketch:
    nodes = ((each["id"], each) for each in document["nodes"])
    links = (
        (each["source"], each["target"], each)
        for each in document.get("links") or document["edges"]
    )
    sketch, graph = _of_graph("node-link JSON", nodes, links), document.get("graph")
    demands = graph.get("demands") if isinstance(graph, dict) else None
    ids = {str(node): node for node in sketch.names}
    for start, row in demands.items() if isinstance(demands, dict) else ():
        sketch.demands += [
            (ids.get(start, start), ids.get(end, end), weight) for end, weight in row.items()
        ]
    return sketch


def _gnpy(document: dict[str, Any]) -> Sketch:
    """A link is the chain of spans and amplifiers from one ROADM to the next."""
    sketch, elements = Sketch("GNPy JSON"), {each["uid"]: each for each in document["elements"]}
    following: dict[str, list[str]] = {}
    for start, end in ((each["from_node"], each["to_node"]) for each in document["connections"]):
        if unknown := [uid for uid in (start, end) if uid not in elements]:
            raise Unreadable(f"A connection names {quoted(unknown[0])}, which is not an element.")
        following.setdefault(start, []).append(end)
    for uid in (uid for uid, each in elements.items() if each["type"] == "Roadm"):
        location = elements[uid].get("metadata", {}).get("location", {})
        sketch.add_node(
            uid,
            re.sub("(?i)^roadm[ _-]", "", uid),
            (location.get("longitude"), location.get("latitude")),
        )
        for at in following.get(uid, ()):
            km, passed = 0.0, set()
            while (
                elements[at]["type"] not in ("Roadm", "Transceiver")
                and at in following
                and at not in passed
            ):
                if elements[at]["type"].endswith("Fiber"):
                    span = elements[at].get("params", {})
                    if span.get("length") is None:
                        raise Unreadable(f"The span {quoted(at)} has no length.")
                    km += (
                        _number(span["length"])
                        * {"km": 1, "m": 1e-3}[span.get("length_units", "km")]
                    )
                passed.add(at)
                at = following[at][0]
            if elements[at]["type"] == "Roadm":
                sketch.links.append((uid, at, round(km, 3) or None))
            elif elements[at]["type"] != "Transceiver":
                raise Unreadable(
                    f"The fibre from {quoted(uid)} ends at {quoted(at)}, before any ROADM."
                )
    return sketch


def _xml(data: str) -> Sketch:
    root = ElementTree.fromstring(data)
    if root.tag.endswith("graphml"):
        declared = {node.get("id") for node in root.iterfind(".//{*}node")}
        graph = nx.parse_graphml(
            ElementTree.tostring(root, encoding="unicode"), force_multigraph=True
        )
        nodes = (each for each in graph.nodes(data=True) if each[0] in declared)
        return _of_graph("GraphML", nodes, graph.edges(data=True))
    sketch = Sketch("SNDlib XML")

    def texts(element: Any, *names: str) -> list[Any]:
        return [(element.findtext(f".//{{*}}{name}") or "").strip() or None for name in names]

    for nodes in root.iterfind(".//{*}nodes"):
        for node in nodes:
            is_geographical = nodes.get("coordinatesType") != "pixel"
            sketch.add_node(node.get("id"), place=texts(node, "x", "y") if is_geographical else ())
    for link in root.iterfind(".//{*}links/{*}link"):
        start, end = texts(link, "source", "target")
        sketch.links.append((start, end, None))
    for demand in root.iterfind(".//{*}demands/{*}demand"):
        start, end, weight = texts(demand, "source", "target", "demandValue")
        sketch.demands.append((start, end, _number(weight)))
    return sketch


def _sndlib(text: str) -> Sketch:
    sketch, section = Sketch("SNDlib text"), ""
    for place, line in enumerate(text.splitlines(), 1):
        words = re.sub(r"[()]", " ", line.partition("#")[0]).split()
        if len(words) == 1 and words[0] in (
            "META",
            "NODES",
            "LINKS",
            "DEMANDS",
            "ADMISSIBLE_PATHS",
        ):
            section = words[0]
        elif words and len(words) < {"LINKS": 3, "DEMANDS": 5}.get(section, 0):
            raise Unreadable(f"Line {place} is cut short.")
        elif words and section == "NODES":
            sketch.add_node(words[0], place=words[1:3])
        elif words and section == "LINKS":
            sketch.links.append((words[1], words[2], None))
        elif words and section == "DEMANDS":
            sketch.demands.append((words[1], words[2], read_number(words[4])))
    if text.count("(") != text.count(")"):
        raise Unreadable("A bracket is not closed. The file may be cut short.")
    return sketch


def _gml(text: str) -> Sketch:
    # Real files list a link twice without saying that they may, and networkx takes ASCII only.
    text = re.sub(
        r"\bgraph\s*\[", "graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+\d", "", text), count=1
    )
    graph = nx.parse_gml(
        text.encode("ascii", "xmlcharrefreplace").decode().splitlines(), label="id"
    )
    return _of_graph("GML", graph.nodes(data=True), graph.edges(data=True))


def _refuse_thousands_points(lengths: dict[int, str]) -> None:
    """Where a comma may be the decimal sign, 1.200 may be 1200, unless another length rules that out."""
    dotted = {place: each for place, each in lengths.items() if "." in each}
    if dotted and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", each) for each in dotted.values()):
        place, length = next(iter(dotted.items()))
        ways = f"{length.replace('.', '')} or {length}0"
        raise Unreadable(f"Line {place}: {quoted(length)} is ambiguous. Write {ways}.")


def _edge_list(text: str) -> Sketch:
    """From, to and km. Above them may stand a header, or the counts of nodes and links."""
    sketch, order, factor, width = Sketch("an edge list"), [0, 1, 2], 1.0, 3
    lengths: dict[int, str] = {}
    for place, line in enumerate(text.splitlines(), 1):
        cells = [] if line.lstrip().startswith(("#", "//", "sep=")) else split_line(line)
        if not cells or (not sketch.links and len(cells) == 1 and cells[0].isdecimal()):
            continue
        keys = list(_plain_keys(dict.fromkeys(cells)))
        if not sketch.links and len(cells) > 2 and (named := [key for key in keys if key in _KM]):
            column, factor = keys.index(named[0]), _KM[named[0]]
            ends = [
                n
                for n, key in enumerate(keys)
                if n != column and key not in ("id", "link", "linkid", "name")
            ]
            order, width = [*(ends if len(ends) > 1 else [0, 1])[:2], column], len(cells)
        elif not max(order) < len(cells) <= width:
            fault = "has no length" if len(cells) == 2 else "is not from, to and km"
            raise Unreadable(f"Line {place}, {quoted(line.strip())}, {fault}.")
        else:
            try:
                sketch.links.append(
                    (cells[order[0]], cells[order[1]], read_number(cells[order[2]]) * factor)
                )
            except Unreadable as error:
                hint = "" if sketch.links else " A header must call the length km."
                raise Unreadable(f"Line {place}: {error}{hint}") from None
            lengths[place] = cells[order[2]]
    if ";" in text or any("," in each for each in lengths.values()):
        _refuse_thousands_points(lengths)
    sketch.names = {node: node for link in sketch.links for node in link[:2]}
    return sketch


def sketch_of(text: str) -> Sketch:
    """The content decides, not the file's name."""
    if text.lstrip().startswith("{"):
        document = json.loads(text)
        return _gnpy(document) if "elements" in document else _node_link(document)
    if text.lstrip().startswith("<"):
        return _xml(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    if re.search(r"(?m)^\s*NODES\s*\(", text):
        return _sndlib(text)
    return _gml(text) if re.search(r"\bgraph\s*\[", text) else _edge_list(text)
