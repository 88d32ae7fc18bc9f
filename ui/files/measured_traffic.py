"""An estimate of traffic, as the browser hands it back after an upload. The server keeps none."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, Field

from models.declaration import refusal

Amount = Annotated[float, Field(ge=0, le=1e15)]
Rows = Annotated[list[dict[str, Any]], Field(max_length=1000)]


def tidy(value: float) -> float:
    """Four digits, which is more than a measurement supports."""
    return float(f"{value:.4g}")


class Class(BaseModel):
    name: str = Field(alias="class")
    load: Amount
    mean_holding_seconds: Amount | None = None
    own_busy_hour_start: str = ""
    own_load: Amount = 0


class Values(BaseModel):
    reading: str
    busy_hour_start: str = Field(pattern=r"^\d\d:\d\d$")
    load: Amount
    load_lower: Amount
    load_upper: Amount
    mean_holding_seconds: Amount | None
    holding_lower: Amount | None
    holding_upper: Amount | None
    arrival_rate_lower: Amount | None
    arrival_rate_upper: Amount | None
    records: int
    days: int
    skipped: int
    bursty: bool | None
    non_exponential: bool | None
    load_peakedness: Amount = 1
    separate_groups: bool = False
    abandoned: int | None = None
    offered_load: Amount = 0
    ceiling: int | None = None
    day_variation: Amount | None = None
    burst_peakedness: Amount = 1
    equivalent_peakedness: Amount = 1
    unseen: str | None = None
    demand_load: Amount = 0
    demand_minutes: Amount = 15
    demand_variation: Amount = 0
    demand_peakedness: Amount = 1
    handling_seconds: Amount | None = None
    handling_cv: Amount = 1
    patience_seconds: Amount | None = None


class Interval(BaseModel):
    time: str = Field(pattern=r"^\d\d:\d\d$")
    calls: Amount

    @property
    def hour(self) -> float:
        hours, minutes = map(int, self.time.split(":"))
        return hours + minutes / 60


class Tables(BaseModel):
    classes: list[Class] = Field(min_length=1, max_length=1000)
    profile: Rows
    preview: Rows
    skipped: Rows
    demand: list[Interval] = Field([], max_length=288)
    days_left_out: Annotated[list[dict[str, Any]], Field(max_length=20_000)]


class Measured(BaseModel):
    values: Values
    tables: Tables
    notes: list[str]

    @property
    def classes(self) -> list[Class]:
        """Those with any load, the heaviest first."""
        loaded = [group for group in self.tables.classes if group.load]
        if not loaded:
            raise refusal("file", "The busy hour has no load, so there is nothing to fill in.")
        return sorted(loaded, key=lambda group: -group.load)

    @property
    def remarks(self) -> list[str]:
        """Return the notes, but for how the file was read, and for a warning that a page asks about instead."""
        return self.notes[1 + self.values.separate_groups :]

    def class_loads(self, most: int) -> list[float]:
        """List the classes' loads. If there are more than `most`, the last stands for all the rest."""
        loads = [kind.load for kind in self.classes]
        if len(loads) <= most:
            return loads
        return [*loads[: most - 1], sum(loads[most - 1 :])]

    def called(self, pattern: str) -> list[Class]:
        return [group for group in self.classes if re.search(pattern, group.name, re.IGNORECASE)]

    @property
    def traffic_range(self) -> list[float]:
        values = self.values
        ends = values.load_lower, values.load_upper
        return [min(max(tidy(end / (values.load or 1)), 1e-3), 1e3) for end in ends]

    @property
    def holding_seconds(self) -> float:
        if not self.values.mean_holding_seconds:
            raise refusal(
                "file",
                "This model needs the mean holding time. Give it below the file's first rows.",
            )
        return self.values.mean_holding_seconds


class Source(BaseModel):
    name: str = Field(max_length=2000)
    measured: Measured


def listed(classes: list[Class]) -> str:
    return ", ".join(f"'{group.name[:40]}'" for group in classes[:4]) + (
        " and others" if len(classes) > 4 else ""
    )
