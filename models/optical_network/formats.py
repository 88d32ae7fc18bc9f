"""The formats in which topologies come. Each is read into a `Sketch`, which `files.py` completes.

Reading takes time in proportion to the text, whatever the text is.
"""

import json
import re
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import networkx as nx
from defusedxml import ElementTree

from models.declaration import quoted
from models.optical_network.checks import LONGEST_NAME
from models.optical_network.gnpy import gnpy_topology, read_gnpy
from models.optical_network.sketch import (
    DEGREES,
    KM_PER_UNIT,
    Sketch,
    number,
    plain_key,
    sketch_of_graph,
)
from models.parsing import LONGEST_TEXT, Unreadable, read_number, split_line

_DEEPEST_XML = 30
_NUMBER_KEYS = {*KM_PER_UNIT, *(key for pair in DEGREES for key in pair)}
_SNDLIB_NODES = re.compile(r"(?<![^\r\n])[^\S\r\n]*+NODES\s*+\(")
_SNDLIB_SECTIONS = ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS")
_SNDLIB_LEAST_WORDS = {"LINKS": 3, "DEMANDS": 5}
_GML_GRAPH = re.compile(r"\bgraph\s*+\[")
_LINK_NAME_KEYS = ("id", "link", "linkid", "name")


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is not blank, with its number."""
    for place, line in enumerate(text.splitlines(), 1):
        if line and not line.isspace():
            yield place, line


def _node_link(document: dict[str, Any]) -> Sketch:
    nodes = ((node["id"], node) for node in document["nodes"])
    listed = document.get("links") or document["edges"]
    links = ((link["source"], link["target"], link) for link in listed)
    sketch = sketch_of_graph("node-link JSON", nodes, links)
    graph = document.get("graph")
    demands = graph.get("demands") if isinstance(graph, dict) else None
    if isinstance(demands, dict):
        # The keys of a JSON object are texts, though the ids may be numbers.
        ids = {str(node): node for node in sketch.names}
        for start, weights in demands.items():
            for end, weight in weights.items():
                sketch.demands.append((ids.get(start, start), ids.get(end, end), weight))
    return sketch


def _take_defaults(root: Element) -> tuple[dict[str, str], dict[str, str]]:
    """Return GraphML's default numbers for nodes and for edges, and remove all defaults from the tree.

    networkx applies none of them, and fails on an empty one.
    """
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
    for key in root.iterfind("{*}key"):
        default = key.find("{*}default")
        if default is None:
            continue
        key.remove(default)
        name = plain_key(key.get("attr.name", ""))
        value = (default.text or "").strip()
        for scope, own in defaults.items():
            if name in _NUMBER_KEYS and value and key.get("for", "all") in (scope, "all"):
                own[name] = value
    return defaults["node"], defaults["edge"]


def _graphml(root: Element) -> Sketch:
    defaults = _take_defaults(root)
    graph = nx.parse_graphml(ElementTree.tostring(root, encoding="unicode"), force_multigraph=True)
    # networkx makes up the nodes that only an edge names.
    declared = {node.get("id") for node in root.iterfind(".//{*}node")}
    nodes = ((node, own) for node, own in graph.nodes(data=True) if node in declared)
    return sketch_of_graph("GraphML", nodes, graph.edges(data=True), *defaults)


def _texts(element: Element, *names: str) -> list[str | None]:
    return [(element.findtext(f".//{{*}}{name}") or "").strip() or None for name in names]


def _sndlib_xml(root: Element) -> Sketch:
    sketch = Sketch("SNDlib XML")
    for nodes in root.iterfind(".//{*}nodes"):
        is_geographical = nodes.get("coordinatesType") != "pixel"
        for node in nodes:
            sketch.add_node(node.get("id"), place=_texts(node, "x", "y") if is_geographical else ())
    for link in root.iterfind(".//{*}links/{*}link"):
        start, end = _texts(link, "source", "target")
        sketch.add_link(start, end, None)
    for demand in root.iterfind(".//{*}demands/{*}demand"):
        start, end, weight = _texts(demand, "source", "target", "demandValue")
        sketch.demands.append((start, end, number(weight)))
    return sketch


def _xml(text: str) -> Sketch:
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    level = [root]
    for _ in range(_DEEPEST_XML):
        level = [child for element in level for child in element]
    if level:
        raise Unreadable(f"It nests more than {_DEEPEST_XML} levels deep.")
    return _graphml(root) if root.tag.endswith("graphml") else _sndlib_xml(root)


def _sndlib_text(text: str) -> Sketch:
    sketch = Sketch("SNDlib text")
    section = ""
    for place, line in _filled_lines(text):
        words = line.partition("#")[0].replace("(", " ").replace(")", " ").split()
        if not words:
            continue
        if len(words) == 1 and words[0] in _SNDLIB_SECTIONS:
            section = words[0]
        elif len(words) < _SNDLIB_LEAST_WORDS.get(section, 0):
            raise Unreadable(f"Line {place} is cut short.")
        elif section == "NODES":
            sketch.add_node(words[0], place=words[1:3])
        elif section == "LINKS":
            sketch.add_link(words[1], words[2], None)
        elif section == "DEMANDS":
            sketch.demands.append((words[1], words[2], read_number(words[4])))
    if text.count("(") != text.count(")"):
        raise Unreadable("A bracket is not closed. The file may be cut short.")
    return sketch


def _gml(text: str) -> Sketch:
    """Real files list a link twice without saying that they may, and networkx takes ASCII only."""
    text = re.sub(r"\bmultigraph\s++\d", "", text)
    text = _GML_GRAPH.sub("graph [ multigraph 1 ", text, count=1)
    lines = text.encode("ascii", "xmlcharrefreplace").decode().splitlines()
    graph = nx.parse_gml(lines, label="id")
    return sketch_of_graph("GML", graph.nodes(data=True), graph.edges(data=True))


def _refuse_thousands_points(lengths: dict[int, str]) -> None:
    """Where a comma may be the decimal sign, 1.200 may be 1200, unless another length rules that out."""
    dotted = {place: length for place, length in lengths.items() if "." in length}
    if dotted and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", length) for length in dotted.values()):
        place, length = next(iter(dotted.items()))
        ways = f"{length.replace('.', '')} or {length}0"
        raise Unreadable(f"Line {place}: {quoted(length)} is ambiguous. Write {ways}.")


class _Columns(NamedTuple):
    """Where the cells of a link stand in an edge list."""

    start: int = 0
    end: int = 1
    length: int = 2
    width: int = 3
    km_per_unit: float = 1.0


def _header(cells: list[str]) -> _Columns | None:
    keys = list(map(plain_key, cells))
    length = next((place for place, key in enumerate(keys) if key in KM_PER_UNIT), None)
    if length is None or len(cells) < _Columns().width:
        return None
    ends = [n for n, key in enumerate(keys) if n != length and key not in _LINK_NAME_KEYS]
    start, end = ends[:2] if len(ends) > 1 else (0, 1)
    return _Columns(start, end, length, len(cells), KM_PER_UNIT[keys[length]])


def _node(name: str) -> str:
    """A Mac may write ö as o and an accent. A name that is too long is refused later."""
    return unicodedata.normalize("NFC", name) if len(name) <= 2 * LONGEST_NAME else name


def _edge_list(text: str) -> Sketch:
    """Read lines of from, to and km. Above them may stand a header, or the counts of nodes and links."""
    sketch = Sketch("an edge list")
    columns = _Columns()
    lengths: dict[int, str] = {}
    for place, line in _filled_lines(text):
        if line.lstrip().startswith(("#", "//", "sep=")):
            continue
        if len(line.strip()) > LONGEST_TEXT:
            raise Unreadable(f"Line {place} is longer than {LONGEST_TEXT:,} characters.")
        cells = split_line(line)
        is_count = not sketch.links and len(cells) == 1 and cells[0].isdecimal()
        if not cells or is_count:
            continue
        if not sketch.links and (header := _header(cells)):
            columns = header
            continue
        if not max(columns.start, columns.end, columns.length) < len(cells) <= columns.width:
            fault = "has no length" if len(cells) == 2 else "is not from, to and km"
            raise Unreadable(f"Line {place}, {quoted(line.strip())}, {fault}.")
        lengths[place] = cells[columns.length]
        try:
            km = read_number(lengths[place]) * columns.km_per_unit
        except Unreadable as error:
            hint = "" if sketch.links else " A header must call the length km."
            raise Unreadable(f"Line {place}: {error}{hint}") from None
        sketch.add_link(_node(cells[columns.start]), _node(cells[columns.end]), km)
    if ";" in text or any("," in length for length in lengths.values()):
        _refuse_thousands_points(lengths)
    sketch.names = {node: node for link in sketch.links for node in link[:2]}
    return sketch


def sketch_of(text: str) -> Sketch:
    """The content decides, not the file's name."""
    opening = text.lstrip()[:1]
    if opening == "{":
        document = json.loads(text)
        topology = gnpy_topology(document)
        return _node_link(document) if topology is None else read_gnpy(topology)
    if opening == "<":
        return _xml(text)
    if _SNDLIB_NODES.search(text):
        return _sndlib_text(text)
    return _gml(text) if _GML_GRAPH.search(text) else _edge_list(text)
