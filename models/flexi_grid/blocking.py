"""The study `flexi-grid / blocking`: blocking against load, by policy and method."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from models.declaration import Seed, parameter, real, refusal, seed_parameter, whole
from models.flexi_grid import methods
from models.flexi_grid.link import FLOWS, Link, Policy, detailed_states, reduced_states
from models.flexi_grid.parameters import (
    MOST_CHANNELS,
    MOST_GIGABYTES,
    POLICY_NAMES,
    Channels,
    GivenTraffic,
    Load,
    channels_parameter,
)
from models.search import first_true
from models.study import Outcome, Part, Study
from models.table import Table
from solvers.chain import NotConverged

Method = Literal["bounds", "approximate", "exact", "limit-bounds", "simulation"]

METHOD_NAMES = {
    "bounds": "Bounds",
    "approximate": "Approximation",
    "exact": "Exact chain",
    "limit-bounds": "Paper's bounds",
    "simulation": "Simulation",
}
_ALGORITHMS = {
    "bounds": "policy iteration",
    "approximate": "elimination",
    "exact": "the detailed chain",
    "limit-bounds": "Algorithm 1",
    "simulation": "batch means",
}
MOST_LIMIT_STATES = 40_000
COLUMNS = ("load", "policy", "method", "flow", "value", "lower", "upper", "error")
PAPER_LOADS = [float(f"{load:.12g}") for load in np.geomspace(8, 100, 30)]
_FOR_LIMITS: dict[str, Any] = {"rare": True, "when": ("methods", "limit-bounds")}
_FOR_SIMULATION: dict[str, Any] = {"rare": True, "when": ("methods", "simulation")}


def _fits(method: Method, channels: int, size: int) -> bool:
    if method == "limit-bounds":
        return reduced_states(channels, size) <= MOST_LIMIT_STATES
    if method == "exact":
        return methods.exact_size(channels, size)[1] <= MOST_GIGABYTES
    if method == "bounds":
        return methods.bound_size(channels, size)[1] <= MOST_GIGABYTES
    return method == "simulation" or methods.can_eliminate(channels, size)


def most_channels(method: Method, size: int) -> int:
    """Find the largest link that a method takes."""
    most = MOST_CHANNELS // size
    too_many = first_true(lambda count: not _fits(method, count * size, size), 1, most, 1)
    return size * (too_many - 1 if too_many else most)


class Blocking(GivenTraffic):
    channels: Channels = channels_parameter(80, unless="slices", first=True)
    loads: list[Load] = parameter(
        PAPER_LOADS,
        "Narrow loads",
        "The narrow traffic that is offered to the link.",
        symbol="ρ₁",
        unit="E",
        most=200,
        traffic=True,
        quantity="load",
    )
    headline_load: Load | None = parameter(
        None,
        "Headline load",
        "The narrow load that the answer speaks of. It is solved too.",
        unit="E",
        blank="the middle one",
        follows_traffic=True,
    )
    policies: list[Policy] = parameter(
        list(POLICY_NAMES),
        "Allocation policies",
        "Which free channel a narrow flow is given.",
        choices=POLICY_NAMES,
        most=8,
    )
    methods: list[Method] = parameter(
        ["bounds"],
        "Methods",
        "Bounds always hold. The exact chain suits small links.",
        choices=METHOD_NAMES,
        most=10,
    )
    slices: Annotated[int, *whole(2, 64 * MOST_CHANNELS)] | None = parameter(
        None,
        "Slices",
        "The size of the link in frequency slices, in place of channels.",
        symbol="S",
        rare=True,
    )
    slices_per_channel: Annotated[int, *whole(1, 64)] = parameter(
        3,
        "Slices per channel",
        "With guard bands. It matters only when slices are given.",
        symbol="n₁",
        rare=True,
    )
    step: Annotated[float, *real(ge=1e-3, lt=2)] = parameter(
        0.5,
        "Step of Algorithm 1",
        "In units of one over the operator's norm.",
        symbol="δ‖Q‖",
        **_FOR_LIMITS,
    )
    tolerance: Annotated[float, *real(ge=1e-10, le=0.1)] = parameter(
        1e-3,
        "Tolerance of Algorithm 1",
        "The relative error at which it stops.",
        symbol="φ",
        **_FOR_LIMITS,
    )
    most_steps: Annotated[int, *whole(1, 10**7)] = parameter(
        10**6,
        "Most steps of Algorithm 1",
        "A bound that needs more is left out.",
        symbol="N",
        **_FOR_LIMITS,
    )
    arrivals: Annotated[int, *whole(3000, 10**9)] = parameter(
        3_000_000,
        "Simulated arrivals",
        "For each point. Four times as many halve the interval.",
        **_FOR_SIMULATION,
    )
    seed: Seed = seed_parameter(**_FOR_SIMULATION)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        name = "channels"
        unit = 1
        if self.slices is not None:
            name = "slices"
            unit = self.slices_per_channel
            self._take_channels_from_slices(self.slices)
        self.require_whole_superchannels(self.channels, name, unit)
        size = self.superchannel_size
        for method in self.methods:
            if not (self.channels <= MOST_CHANNELS and _fits(method, self.channels, size)):
                raise refusal(name, self._too_large_for(method, name, unit))
        if not any(self.cases()):
            raise refusal(
                "policies", "'any' has bounds only. Add a policy, or the method 'bounds'."
            )
        return self

    def _too_large_for(self, method: Method, name: str, unit: int) -> str:
        size = self.superchannel_size
        message = (
            f"Too large for the method '{method}', which takes up to "
            f"{most_channels(method, size) * unit:,} {name} with superchannels of {size}."
        )
        others = [
            f"'{other}'"
            for other in ("bounds", "simulation")
            if self.channels <= most_channels(other, size)
        ]
        if others:
            message += f" This size works with {' or '.join(others)}."
        return message

    def _take_channels_from_slices(self, slices: int) -> None:
        step = self.slices_per_channel * self.superchannel_size
        if slices % step:
            self.require_whole_superchannels(
                slices // step * self.superchannel_size + 1, "slices", self.slices_per_channel
            )
        channels = slices // self.slices_per_channel
        if "channels" in self.model_fields_set and self.channels != channels:
            raise refusal(
                "slices",
                f"These make {channels} channels, but channels is {self.channels}. "
                "Give only one of the two.",
            )
        object.__setattr__(self, "channels", channels)

    @property
    def solved_loads(self) -> list[float]:
        return list(dict.fromkeys([*self.loads, self.headline_load or self.loads[0]]))

    def cases(self) -> Iterator[tuple[float, Policy, Method]]:
        for load in self.solved_loads:
            for policy in dict.fromkeys(self.policies):
                for method in dict.fromkeys(self.methods):
                    if policy != "any" or method in ("bounds", "limit-bounds"):
                        yield load, policy, method


def point_part(given: Blocking, link: Link, policy: Policy, method: Method) -> Part:
    shape = link.channels, link.superchannel_size
    if method == "exact":
        return Part(methods.exact, (link, policy), *methods.exact_size(*shape))
    if method == "simulation":
        options = given.seed, given.arrivals
        return Part(methods.simulation, (link, policy, *options), 7e-8 * given.arrivals)
    # The reduced state does not tell these two policies apart, so they share their parts.
    policy = "most-filled" if policy == "least-filled" else policy
    if method == "approximate":
        seconds, gigabytes = methods.elimination_size(*shape)
        return Part(methods.approximate, (link, policy), 1.3 * seconds, gigabytes)
    if method == "bounds":
        seconds, gigabytes = methods.bound_size(*shape)
        return Part(methods.bounds, (link, policy), 2.5 * seconds, gigabytes)
    slowest = min(link.narrow_service_rate, link.wide_service_rate)
    fastest = sum(link.traffic[:2]) + link.channels * max(link.traffic[2:])
    steps = min(30 * fastest / slowest / given.step, given.most_steps)
    settings = given.step, given.tolerance, given.most_steps
    seconds = 4 * 6e-9 * steps * reduced_states(*shape)
    return Part(methods.limit_bounds, (link, policy, *settings), seconds)


def plan(given: Blocking) -> list[Part]:
    return [
        point_part(given, given.link(given.channels, load), policy, method)
        for load, policy, method in given.cases()
    ]


def _listed(loads: list[float]) -> str:
    shown = ", ".join(f"{load:.4g}" for load in loads[:4])
    if len(loads) > 4:
        return f"{shown} E and {len(loads) - 4} more loads"
    return f"{shown} E"


def combine(given: Blocking, points: Sequence[Any]) -> Outcome | None:
    rows = []
    remarks: dict[tuple[str, str, str], list[float]] = {}
    for (load, policy, method), point in zip(given.cases(), points, strict=True):
        if point is None:
            continue
        case = {"load": load, "policy": policy, "method": method}
        rows += [
            {**case, "flow": flow, **row} for flow, row in zip(FLOWS, point["flows"], strict=True)
        ]
        said = [f"{doubt}." for doubt in dict.fromkeys(point.get("doubts", []))]
        if "failure" in point:
            said.append(f"no answer. {point['failure']}")
        for remark in said:
            remarks.setdefault((method, policy, remark), []).append(load)
    if not rows:
        return None
    table = Table.from_rows(rows, COLUMNS)
    notes = [
        f"{METHOD_NAMES[method]}, {POLICY_NAMES[policy].lower()}, at {_listed(loads)}: {remark}"
        for (method, policy, remark), loads in remarks.items()
    ]
    if all(points) and np.isnan(table["lower"]).all() and np.isnan(table["upper"]).all():
        raise NotConverged(notes[0])
    if "approximate" in given.methods and given.superchannel_size > 2:
        notes.append(
            "The approximate chain guesses a rate that its states do not fix, so it can be well "
            "off. Its lower and upper values cover only the numerical error."
        )
    if (table["upper"] < 1e-12).any():
        notes.append("Some blocking is below 1e-12. Rely on its upper value there.")
    shape = given.channels, given.superchannel_size
    states = {"reduced_states": reduced_states(*shape), "detailed_states": detailed_states(*shape)}
    is_only_simulated = set(given.methods) == {"simulation"}
    largest_chain = "detailed_states" if "exact" in given.methods else "reduced_states"
    errors = table["error"][np.isfinite(table["error"])]
    return Outcome(
        values={
            "channels": given.channels,
            "superchannels": given.channels // given.superchannel_size,
            **{name: count if count < 2**53 else float(count) for name, count in states.items()},
        },
        tables={"blocking": table},
        notes=notes,
        method=", ".join(_ALGORITHMS[method] for method in dict.fromkeys(given.methods)),
        states=None if is_only_simulated else states[largest_chain],
        error=float(errors.max()) if len(errors) else None,
    )


STUDY = Study(
    "flexi-grid",
    "blocking",
    "How often narrow and wide flows are blocked, against the load.",
    Blocking,
    plan,
    combine,
    warm_up={
        "channels": 12,
        "loads": [2],
        "policies": ["random"],
        "methods": list(METHOD_NAMES),
        "arrivals": 3000,
    },
)
