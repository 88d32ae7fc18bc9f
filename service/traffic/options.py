"""What a user may say about a traffic file, and how large it may be. Quick to import."""

import io
import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from models.declaration import InputError, Parameters, Problem, parameter, quoted, real, refusal

MOST_FILE_BYTES = 300 * 2**20
MOST_ROWS = 2_000_000
MOST_LINE_BYTES = 2**17
MOST_UNPACKED_BYTES = 250 * 2**20
MOST_SHEET_CELLS = 8_000_000
LONGEST_HOLDING_SECONDS = 7 * 86400

NO_COLUMN = "none"
DATE_ORDERS = {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"}
DECIMAL_MARKS = {"point": "Point, as in 1,234.5", "comma": "Comma, as in 1.234,5"}
UNIT_SECONDS = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

Name = Annotated[str, Field(min_length=1, max_length=200)]


class NeedsChoice(InputError):
    """The file leaves an option open. Without `choices`, the user must type its value."""

    def __init__(self, field: str, message: str, choices: dict[str, str] | None = None) -> None:
        super().__init__(Problem(field, message))
        self.choices = choices or {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems[0].field, self.problems[0].message, self.choices)


def too_many_rows() -> InputError:
    return refusal("file", f"Has more than the limit of {MOST_ROWS:,} rows. Export fewer days.")


def find_zone(name: str) -> tzinfo:
    if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d))?", name.upper()):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-shift if offset[1] == "-" else shift)
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in known:
        raise ValueError(f"{quoted(name)} is not a time zone such as Europe/Paris, UTC or +02:00.")
    return ZoneInfo(known[name.lower()])


def _column(label: str, holds: str) -> Any:
    help = f"The column with {holds}: its name, its number from 1, or {NO_COLUMN}."
    return parameter(None, label, help, blank="From the header")


class TrafficOptions(Parameters):
    start_column: Name | None = _column("Start column", "the start of each record or interval")
    duration_column: Name | None = _column("Duration column", "each record's holding time")
    end_column: Name | None = _column("End column", "the end of each record or interval")
    class_column: Name | None = _column("Class column", "the class or cell")
    arrivals_column: Name | None = _column("Arrivals column", "the arrivals in each interval")
    erlangs_column: Name | None = _column("Erlangs column", "the load in each interval")
    date_order: Literal["day-first", "month-first", "year-first"] | None = parameter(
        None, "Date order", "How to read 03/04/25.", choices=DATE_ORDERS, blank="From the dates"
    )
    decimal_mark: Literal["point", "comma"] | None = parameter(
        None, "Decimal mark", "How to read 1,234.", choices=DECIMAL_MARKS, blank="From the numbers"
    )
    encoding: Name | None = parameter(
        None, "Encoding", "The text encoding, such as cp1250.", blank="From the content"
    )
    sheet: Name | None = parameter(
        None, "Sheet", "The name of the workbook's sheet.", blank="The one with traffic"
    )
    duration_unit: Literal["milliseconds", "seconds", "minutes", "hours", "days"] | None = (
        parameter(
            None,
            "Duration unit",
            "The unit of a duration that is a plain number, or of the last part of 3:25.",
            choices={unit: unit.capitalize() for unit in UNIT_SECONDS},
            blank="From the header, else seconds",
        )
    )
    time_zone: Name | None = parameter(
        None,
        "Time zone",
        "The zone to report in, such as Europe/Paris or +02:00.",
        blank="The file's own clock",
    )
    holding_seconds: Annotated[float, *real(ge=1e-6, le=LONGEST_HOLDING_SECONDS)] | None = (
        parameter(
            None,
            "Mean holding time",
            "The mean holding time in seconds, where the file cannot give it.",
            unit="s",
            blank="From the file",
        )
    )

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            find_zone(name)
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            io.TextIOWrapper(io.BytesIO(), name or "utf-8", errors="replace").read()
        except (LookupError, ValueError):
            raise ValueError(
                f"{quoted(name)} is not an encoding such as utf-8 or cp1252."
            ) from None
        return name
