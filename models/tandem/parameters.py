"""The inputs that the studies of the two-node line share."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from models.declaration import Parameters, Rate, parameter, refusal, whole
from models.tandem.line import Line

MOST_BUFFER = 5000
MOST_STATES = 501**2
NODES = ("Node 1", "Node 2")
Buffer = Annotated[int, *whole(1, MOST_BUFFER)]
Servers = Annotated[int, *whole(1, 10**9)] | None


def _table_parameter(node: int) -> Any:
    help = "Its rate with 1, 2, … jobs, up to its buffer, in place of its rate and servers."
    return parameter(
        None, f"Table of rates, node {node}", help, blank="none", most=MOST_BUFFER, rare=True
    )


class Stations(Parameters):
    arrival: Rate = parameter(
        1,
        "Arrival rate",
        "Jobs offered to node 1.",
        symbol="λ",
        unit="per unit of time",
        slider=(0.1, 5, 0.05),
        traffic=True,
    )
    service_rates: tuple[Rate, Rate] = parameter(
        (1.2, 1.1),
        "Service rates",
        "Of one server.",
        symbol="μ₁, μ₂",
        unit="per unit of time",
        halves=NODES,
        slider=(0.1, 5, 0.05),
    )
    servers: tuple[Servers, Servers] = parameter(
        (1, 1),
        "Servers",
        "A node serves this many jobs at once. Empty means all of them.",
        halves=NODES,
        blank="unlimited",
    )

    def line_of(self, buffers: tuple[int, int]) -> Line:
        first, second = (
            tuple(rate * min(jobs, servers or jobs) for jobs in range(1, buffer + 1))
            for rate, servers, buffer in zip(self.service_rates, self.servers, buffers, strict=True)
        )
        return Line(self.arrival, (first, second))


class TwoNodes(Stations):
    buffers: tuple[Buffer, Buffer] = parameter(
        (4, 3),
        "Buffers",
        "Jobs that a node holds, those in service included.",
        symbol="n₁, n₂",
        halves=NODES,
        slider=(1, 20, 1),
    )
    service_table_1: list[Rate] | None = _table_parameter(1)
    service_table_2: list[Rate] | None = _table_parameter(2)

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        for node, (table, buffer) in enumerate(zip(self.tables, self.buffers, strict=True), 1):
            if table and len(table) != buffer:
                raise refusal(
                    f"service_table_{node}",
                    f"Has {len(table)} rates, but needs {buffer}: one for each number of jobs up to the buffer.",
                )
        self.require_at_most(MOST_STATES)
        return self

    @property
    def tables(self) -> tuple[list[float] | None, list[float] | None]:
        return self.service_table_1, self.service_table_2

    @property
    def line(self) -> Line:
        regular = self.line_of(self.buffers).services
        first, second = (
            tuple(table or own) for table, own in zip(self.tables, regular, strict=True)
        )
        return Line(self.arrival, (first, second))

    def require_at_most(self, most: int) -> None:
        if (states := (self.buffers[0] + 1) * (self.buffers[1] + 1)) > most:
            raise refusal(
                "buffers",
                f"These make {states:,} states, and this study takes {most:,}, such as two "
                f"buffers of {int(most**0.5) - 1}.",
            )
