"""A layout in the making: what was given, what has been decided since, and how to ask for the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from models.declaration import quoted, refusal, unknown_name
from traffic.layout import FLAGGED_ROLES, SUMMED_ROLES, Layout, Role
from traffic.options import NO_COLUMN, NeedsChoice
from traffic.reading.cells import units
from traffic.reading.cells.shapes import as_text
from traffic.reading.detect.exports import export_with
from traffic.reading.detect.fields import Field, joined
from traffic.reading.files.sheet import Sheet

Purpose = Literal["estimate", "plan", "agents"]
MOST_CHOICES = 40
_SPREAD_ROWS = 20_000
_LONGEST_FLAG = 2000


def _with_unit_columns(fields: list[Field]) -> list[Field]:
    """A column such as "Unit" speaks for the number beside it."""
    for column in [field for field in fields if field.rank("unit") == 0]:
        stated = sorted({as_text(cell) for cell in np.unique(column.filled).tolist()})
        known = {units.traffic_unit(text) or units.duration_unit(text) for text in stated}
        beside = [field for field in fields if abs(field.place - column.place) == 1]
        amount = next((field for field in beside if field.is_number), None)
        if not amount or not known or None in known:
            continue
        if len(known) > 1:
            raise refusal(
                "file",
                f"The column {column} gives {amount} in both {quoted(stated[0])} and "
                f"{quoted(stated[-1])}. Convert it to one unit.",
            )
        fields[amount.place] = replace(amount, below=stated[0])
    return fields


class Draft:
    def __init__(self, sheet: Sheet, given: Layout, purpose: Purpose) -> None:
        self.sheet = sheet
        self.given = given
        self.purpose = purpose
        below = [*sheet.header.units, ""]
        self.all = _with_unit_columns(
            [Field(n, sheet.key(n), column, below[n]) for n, column in enumerate(sheet.sample)]
        )
        self.export = export_with(sheet.names)
        self.roles: dict[Role, list[Field]] = {}
        self.units = dict(given.units)
        self.shown_units: dict[Field, str] = {}
        """The units of durations that their starts and ends have shown."""
        self.notes: list[str] = []
        self._decided: dict[str, Any] = {}

    def _find(self, role: Role, wanted: str) -> list[Field]:
        is_sum = role in SUMMED_ROLES and not self.sheet.called(wanted)
        option = f"{role}_column" if role in FLAGGED_ROLES else "layout"
        found = []
        for name in map(str.strip, wanted.split("+") if is_sum else [wanted]):
            same = [self.all[place] for place in self.sheet.called(name)]
            if not same:
                raise refusal(option, unknown_name(name, self.sheet.names, "column"))
            if len(same) > 1 and role in FLAGGED_ROLES:
                message = f"{len(same)} columns are called {quoted(name)}. Choose one."
                raise self.ask(role, message, [[field] for field in same])
            found.append(same[0])
        return found

    def take_given(self) -> None:
        """Find the columns that the given layout names."""
        for role, names in self.given.roles.items():
            found = {name: self._find(role, name) for name in names}
            self.take(role, dict.fromkeys(field for own in found.values() for field in own))
            for name in found.keys() & self.given.units.keys():
                self.units[found[name][0].key] = self.given.units[name]

    def is_set(self, role: Role) -> bool:
        """Tell whether the given layout settles this role, if only as having no column."""
        return role in self.given.roles

    def chosen(self, role: Role) -> list[Field]:
        return self.roles.get(role, [])

    def take(self, role: Role, fields: Iterable[Field | None]) -> None:
        self.roles[role] = [field for field in fields if field]

    def decide(self, **fields: Any) -> None:
        self._decided |= fields

    @property
    def layout(self) -> Layout:
        roles = {role: [field.key for field in fields] for role, fields in self.roles.items()}
        used = {key for keys in roles.values() for key in keys}
        own_units = {key: unit for key, unit in self.units.items() if key in used}
        return self.given.model_copy(update=self._decided | {"roles": roles, "units": own_units})

    def free(self) -> list[Field]:
        """List the columns that have no role, and are not empty."""
        taken = {field for fields in self.roles.values() for field in fields}
        return [field for field in self.all if field not in taken and field.example]

    def spread(self, field: Field) -> Field:
        """Look at rows from all over the file, in place of its first ones."""
        column = self.sheet.column(field.key)
        count = len(self.sheet)
        if count <= _SPREAD_ROWS:
            return replace(field, sample=column)
        # An even step could keep meeting one class, or one hour of the day.
        rows = np.unique(np.random.default_rng(0).integers(count, size=_SPREAD_ROWS))
        return replace(field, sample=column.only(rows))

    def best(self, role: str, fields: Iterable[Field]) -> list[Field]:
        """List the fields whose names suit the role best."""
        ranks = {field: rank for field in fields if (rank := field.rank(role)) is not None}
        return [field for field, rank in ranks.items() if rank == min(ranks.values())]

    def ask(
        self, role: Role, message: str, choices: Iterable[Sequence[Field]], otherwise: str = ""
    ) -> NeedsChoice:
        """Each choice is one column, or several to add up."""
        labels = {}
        for fields in choices:
            label = " + ".join(field.name for field in fields)
            if len(fields) == 1:
                labels[fields[0].key] = f"{label}, such as {quoted(fields[0].example)}"
            elif len(label) < _LONGEST_FLAG:
                keys = (str(field.place + 1) if "+" in field.key else field.key for field in fields)
                labels["+".join(keys)] = label
        if otherwise:
            labels[NO_COLUMN] = otherwise
        return NeedsChoice(f"{role}_column", message, labels)

    def one_of(
        self, role: Role, fields: Sequence[Field], holds: str, otherwise: str = ""
    ) -> Field | None:
        if len(fields) > 1:
            listed = joined(fields[:5], " and ")
            message = f"The columns {listed} could each hold {holds}. Choose one."
            raise self.ask(role, message, [[field] for field in fields], otherwise)
        return fields[0] if fields else None
