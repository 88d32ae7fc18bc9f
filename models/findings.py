"""What an inverse search learns from one case, and what it finds in the end.

A model declares two named tuples. Its *measures* describe one case, and are the columns of the table
`search`. Its *details* belong to the answer alone, such as what a simpler method would advise.
Either may hold another named tuple, whose fields then count as its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

from models.table import Row

Check = Literal["exact", "bound", "simulation", "correction"]
"""How an answer was shown to meet its targets on the finite system."""

Value = TypeVar("Value", int, float)
Measures = TypeVar("Measures", bound=NamedTuple)
Details = TypeVar("Details", bound=NamedTuple)


class NoDetails(NamedTuple):
    """This stands in for the details of a search that has none."""


def _flattened(record: NamedTuple) -> Row:
    row: Row = {}
    for name, content in record._asdict().items():
        row |= _flattened(content) if hasattr(content, "_fields") else {name: content}
    return row


def _rebuilt(record_type: Any, values: Mapping[str, Any]) -> Any:
    return record_type._make(
        _rebuilt(kind, values) if hasattr(kind, "_fields") else values[name]
        for name, kind in record_type.__annotations__.items()
    )


@dataclass(frozen=True)
class Trial(Generic[Measures]):
    """One case that was solved, and how it fares against the targets."""

    measures: Measures
    check: str
    met: Mapping[str, bool]
    """Whether each target is met, by the name of its input."""
    error: float | None = None
    """A bound on the numerical error of the measures."""

    @property
    def meets(self) -> bool:
        return all(self.met.values())

    @property
    def missed(self) -> str | None:
        return ", ".join(target for target, is_met in self.met.items() if not is_met) or None

    def row(self) -> Row:
        row = _flattened(self.measures)
        if self.error is not None:
            row["error"] = self.error
        return row | {"meets": self.meets, "missed": self.missed, "check": self.check}


@dataclass(frozen=True)
class Finding(Generic[Value, Measures]):
    """The fields are the values of the study's result, in their order."""

    value: Value
    """The answer or, if there is none, the best case that was tried."""
    measures: Measures
    check: str
    found: bool
    neighbour: Value | None
    """The case next to the answer, which misses a target."""
    decided_by: str | None
    """The targets that the neighbour misses."""
    best_tried: Value | None
    reason: str | None
    """Why there is no answer."""

    def values(self, searched: str) -> dict[str, Any]:
        """Flatten the finding. The answer goes under the name of the `searched` quantity."""
        values: dict[str, Any] = {}
        for name, content in vars(self).items():
            if name == "value":
                values[searched] = content if self.found else None
            elif name in ("measures", "details"):
                values |= _flattened(content)
            else:
                values[name] = content
        return values

    @classmethod
    def from_values(
        cls, values: Mapping[str, Any], searched: str, measures: Any, details: Any
    ) -> Self:
        """Undo `values`. `measures` and `details` are the model's named tuples."""
        typed = {
            "value": values[searched if values["found"] else "best_tried"],
            "measures": _rebuilt(measures, values),
            "details": _rebuilt(details, values),
        }
        known = {**values, **typed}
        return cls(**{field.name: known[field.name] for field in fields(cls)})


@dataclass(frozen=True)
class LeastSize(Finding[int, Measures], Generic[Measures, Details]):
    holds_from: int | None
    """From this size on, every size that was tried meets the targets."""
    exhaustive: bool
    """Whether every smaller size was solved, or ruled out by a proof."""
    details: Details


@dataclass(frozen=True)
class HighestLoad(Finding[float, Measures], Generic[Measures, Details]):
    meets_again_at: float | None
    """A load above the answer that was seen to meet the targets."""
    details: Details
