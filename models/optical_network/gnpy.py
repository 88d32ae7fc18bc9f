"""GNPy's topologies, in the older JSON and in the YANG form.

A link is the chain of spans and amplifiers from one ROADM to the next. The YANG form wraps the same
lists in a key, writes decimals as texts and null as `[null]`, and may put its module's name before
a type or a unit.
"""

import re
from typing import Any

from models.declaration import quoted
from models.optical_network.sketch import Sketch, number
from models.parsing import Unreadable

_MODULE = "gnpy-network-topology:"
_WRAPPERS = ("gnpy-api:api", f"{_MODULE}topology", "topology")
_KM_PER_UNIT = {"km": 1, "m": 1e-3}
_ENDS = ("Roadm", "Transceiver")


def gnpy_topology(document: dict[str, Any]) -> dict[str, Any] | None:
    """Return the part of the document that lists the elements, if there is one."""
    for key in _WRAPPERS:
        if "elements" not in document and isinstance(document.get(key), dict):
            document = document[key]
    return document if "elements" in document else None


def _stated(entry: dict[str, Any], key: str, default: Any = None) -> Any:
    value = entry.get(key)
    return default if value in (None, [None]) else value


class _Network:
    def __init__(self, topology: dict[str, Any]) -> None:
        self.elements = {element["uid"]: element for element in topology["elements"]}
        self.following: dict[str, list[str]] = {}
        for connection in topology["connections"]:
            start, end = connection["from_node"], connection["to_node"]
            for uid in (start, end):
                if uid not in self.elements:
                    raise Unreadable(f"A connection names {quoted(uid)}, which is not an element.")
            self.following.setdefault(start, []).append(end)
        self._chain_ends: dict[str, tuple[str, float]] = {}

    def type_of(self, uid: str) -> str:
        return self.elements[uid]["type"].removeprefix(_MODULE)

    def _km(self, uid: str) -> float:
        if not self.type_of(uid).endswith("Fiber"):
            return 0.0
        span = _stated(self.elements[uid], "params", {})
        if _stated(span, "length") is None:
            raise Unreadable(f"The span {quoted(uid)} has no length.")
        unit = _stated(span, "length_units", "km").removeprefix(_MODULE)
        return number(span["length"]) * _KM_PER_UNIT[unit]

    def chain_end(self, uid: str) -> tuple[str, float]:
        """Follow the chain from this element, and return where it ends and after how many km.

        What is found is kept, so that chains which merge are followed once.
        """
        passed: dict[str, float] = {}
        while self.type_of(uid) not in _ENDS and uid in self.following:
            if uid in passed or uid in self._chain_ends:
                break
            passed[uid] = self._km(uid)
            uid = self.following[uid][0]
        end, km = self._chain_ends.get(uid, (uid, 0.0))
        for element, own_km in reversed(passed.items()):
            km += own_km
            self._chain_ends[element] = end, km
        return end, km


def read_gnpy(topology: dict[str, Any]) -> Sketch:
    sketch = Sketch("GNPy JSON")
    network = _Network(topology)
    for uid, element in network.elements.items():
        if network.type_of(uid) != "Roadm":
            continue
        location = _stated(_stated(element, "metadata", {}), "location", {})
        place = _stated(location, "longitude"), _stated(location, "latitude")
        sketch.add_node(uid, re.sub("(?i)^roadm[ _-]", "", uid), place)
        for first in network.following.get(uid, ()):
            end, km = network.chain_end(first)
            if network.type_of(end) == "Roadm":
                sketch.add_link(uid, end, round(km, 3) or None)
            elif network.type_of(end) != "Transceiver":
                raise Unreadable(
                    f"The fibre from {quoted(uid)} ends at {quoted(end)}, before any ROADM."
                )
    return sketch
