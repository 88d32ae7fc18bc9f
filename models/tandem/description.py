"""Two networks as the user describes them. The texts are matched against patterns, never run."""

import re
from functools import cached_property
from math import prod
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from models.declaration import Parameters, parameter, quoted, refusal, whole
from models.tandem.network import Link, Network

MOST_NODES = 8
MOST_STATES = 2500
SIDES = ("first", "second")
Family = Literal["constant", "per-job", "table"]
Text = Annotated[str, Field(max_length=400, pattern=r"^[^|]*$")]
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.ASCII)


def _columns(side: str, halts: list[str]) -> tuple[Any, ...]:
    shared: dict[str, Any] = {"rows": f"The {side} network", "most": 24}
    families = {"constant": "Constant", "per-job": "Per job", "table": "Table"}
    return (
        parameter(
            ["0>1", "1>2", "2>1", "2>0"],
            "Link",
            "1>2 leads from node 1 to node 2, and 0 is the outside.",
            **shared,
        ),
        parameter(
            ["constant"] * 4,
            "Family",
            "A table has a rate for each number of jobs.",
            choices=families,
            **shared,
        ),
        parameter(["1", "1.2", "0.3", "1.1"], "Rates", "Separate them with spaces.", **shared),
        parameter(
            halts,
            "Halts",
            "A link halts while its target, or a node listed here, is full.",
            **shared,
        ),
    )


_FIRST = _columns("first", ["2", "", "", "1"])
_SECOND = _columns("second", [""] * 4)


def _words(text: str) -> list[str]:
    return text.replace(";", " ").split()


class Description(Parameters):
    layout: Literal["line", "cycle", "clusters"] = parameter(
        "line",
        "Layout",
        "Each has its own theorem.",
        choices={"line": "An open line", "cycle": "A cycle", "clusters": "A line of clusters"},
    )
    buffers: list[Annotated[int, *whole(1, 100)]] = parameter(
        [3, 3],
        "Buffers",
        "One for each node, separated by semicolons.",
        most=MOST_NODES,
        quantity="buffers of a network",
    )
    jobs: Annotated[int, *whole(1, 800)] = parameter(
        3, "Jobs in the cycle", "They start in the first nodes.", when=("layout", "cycle")
    )
    clusters: Text = parameter(
        "1; 2",
        "Clusters",
        "The nodes of each cluster in order, such as 1; 2 3; 4.",
        when=("layout", "clusters"),
    )
    first_links: list[Text] = _FIRST[0]
    first_families: list[Family] = _FIRST[1]
    first_rates: list[Text] = _FIRST[2]
    first_halts: list[Text] = _FIRST[3]
    second_links: list[Text] = _SECOND[0]
    second_families: list[Family] = _SECOND[1]
    second_rates: list[Text] = _SECOND[2]
    second_halts: list[Text] = _SECOND[3]

    @model_validator(mode="after")
    def _check(self) -> Self:
        least = 3 if self.layout == "cycle" else 2
        if len(self.buffers) < least:
            raise refusal(
                "buffers",
                f"This layout needs at least {least} nodes, so that each link has one direction.",
            )
        if (states := prod(size + 1 for size in self.buffers)) > MOST_STATES:
            raise refusal(
                "buffers",
                f"These make {states:,} states. All pairs are checked, so the limit is {MOST_STATES:,}.",
            )
        if self.layout == "cycle" and self.jobs >= sum(self.buffers):
            raise refusal(
                "jobs",
                f"Must be below the {sum(self.buffers)} places of the cycle, or nothing can move.",
            )
        assert self.networks
        return self

    def _nodes(self, name: str, text: str, index: int | None = None) -> tuple[int, ...]:
        words = _words(text.replace(",", " "))
        known = [str(n + 1) for n in range(len(self.buffers))]
        for word in words:
            if word not in known:
                raise refusal(
                    name, f"{quoted(word)} is no node. The nodes are 1 to {len(known)}.", index
                )
        return tuple(map(int, words))

    @cached_property
    def groups(self) -> list[tuple[int, ...]]:
        """These are the clusters in order. In a line or a cycle, each node is one."""
        nodes = list(range(1, len(self.buffers) + 1))
        if self.layout != "clusters":
            return [(node,) for node in nodes]
        groups = [
            self._nodes("clusters", text) for text in self.clusters.split(";") if text.strip()
        ]
        listed = sorted(node for group in groups for node in group)
        if listed != nodes or len(groups) < 2 or not all(groups):
            raise refusal(
                "clusters",
                f"Must partition the nodes: each of 1 to {len(nodes)} once, in two clusters or more.",
            )
        return groups

    @property
    def cuts(self) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
        """These are the neighbouring clusters between which net flows are compared."""
        ring = self.groups if self.layout == "cycle" else [(0,), *self.groups]
        return list(zip(ring, [*ring[1:], ring[0]], strict=True))

    def directions(self, source: int, target: int) -> list[int]:
        """Give each cut a 1 if the link crosses it forwards, -1 if backwards, and otherwise 0."""
        return [
            (source in left and target in right) - (source in right and target in left)
            for left, right in self.cuts
        ]

    def _ends(self, name: str, text: str, index: int) -> tuple[int, int]:
        found = re.fullmatch(r"\s*([0-9])\s*(?:-?>|→|-|to)\s*([0-9])\s*", text)
        source, target = (int(found[1]), int(found[2])) if found else (0, 0)
        if source == target or max(source, target) > len(self.buffers):
            raise refusal(
                name,
                f"{quoted(text)} is no link. Write two different nodes up to {len(self.buffers)}, such as 1>2.",
                index,
            )
        is_within_a_group = any({source, target} <= {*group} for group in self.groups)
        if not (is_within_a_group or any(self.directions(source, target))):
            kind = "cluster" if self.layout == "clusters" else "node"
            cause = (
                "leaves the cycle"
                if self.layout == "cycle" and 0 in (source, target)
                else f"skips a {kind}"
            )
            raise refusal(
                name,
                f"{source}>{target} {cause}. A link may only join neighbouring {kind}s.",
                index,
            )
        return source, target

    def _rates(
        self, name: str, family: Family, text: str, ends: tuple[int, int], index: int
    ) -> tuple[float, ...]:
        words = _words(text)
        size = self.buffers[(ends[0] or ends[1]) - 1]
        for word in words:
            if not _NUMBER.fullmatch(word.lower()) or not 1e-9 <= float(word) <= 1e9:
                raise refusal(
                    name, f"{quoted(word)} is not a positive rate. Write it like 1.5.", index
                )
        rates = [float(word) for word in words]
        count = size if family == "table" else 1
        if len(rates) != count:
            what = (
                f"a table of {size} rates, one for each number of jobs"
                if family == "table"
                else "one rate"
            )
            raise refusal(name, f"Needs {what}, but has {len(rates)}.", index)
        if family == "per-job" and not ends[0]:
            raise refusal(
                name.replace("rates", "families"),
                "The outside holds no jobs. Choose constant or table.",
                index,
            )
        if family != "table":
            rates = [rates[0] * (jobs if family == "per-job" else 1) for jobs in range(1, size + 1)]
        return (0.0, *rates) if ends[0] else (*rates, 0.0)

    def _network(self, side: str) -> Network:
        names = [f"{side}_{column}" for column in ("links", "families", "rates", "halts")]
        self.require_same_length(*names)
        links: dict[tuple[int, int], Link] = {}
        for index, (text, family, rates, halts) in enumerate(
            zip(*(getattr(self, name) for name in names), strict=True)
        ):
            ends = self._ends(names[0], text, index)
            if ends in links:
                raise refusal(names[0], "This link is listed twice.", index)
            links[ends] = Link(
                *ends,
                self._rates(names[2], family, rates, ends, index),
                self._nodes(names[3], halts, index),
            )
        jobs = self.jobs if self.layout == "cycle" else 0
        start = [
            min(max(jobs - sum(self.buffers[:node]), 0), size)
            for node, size in enumerate(self.buffers)
        ]
        return Network(tuple(self.buffers), tuple(links.values()), tuple(start))

    @cached_property
    def networks(self) -> list[Network]:
        return [self._network(side) for side in SIDES]
