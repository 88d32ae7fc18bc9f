"""A layout: plain data that says how a traffic file is read. It holds no row of the file.

A layout may be partial. The flags of a command are one, and so are the corrections made on a page.
`traffic.reading.detect` fills in what is left open, and the finished layout can be saved.
"""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from models.declaration import InputError, quoted, refusal
from traffic.options import (
    LONGEST_HOLDING_SECONDS,
    MOST_COLUMNS,
    MOST_LAYOUT_BYTES,
    NO_COLUMN,
    DurationUnit,
    TrafficOptions,
    TrafficUnit,
)

FORMAT = 1

Role = Literal[
    "start", "start_date", "minute", "end", "end_date", "length",
    "duration", "arrivals", "answered", "abandon_rate", "erlangs",
    "class", "added_up", "installed",
    "call", "partner", "event", "outcome", "wait",
]  # fmt: skip
ROLES: tuple[Role, ...] = get_args(Role)
FLAGGED_ROLES: tuple[Role, ...] = (
    "start", "end", "duration", "class", "arrivals", "erlangs", "installed",
)  # fmt: skip
"""Each has a flag, such as `start_column`."""
SUMMED_ROLES: tuple[Role, ...] = ("duration", "class", "arrivals", "erlangs")
"""The flag of each may join several columns with +."""
MEASURED_ROLES: tuple[Role, ...] = (
    "start",
    "start_date",
    "end",
    "end_date",
    "duration",
    "arrivals",
    "erlangs",
)
"""A column in one of these roles cannot be read without its unit."""
GROUP_ROLES: tuple[Role, ...] = ("class", "added_up", "installed")
"""These can be settled after all the others."""

Text = Annotated[str, Field(max_length=2000)]
Texts = Annotated[list[Text], Field(max_length=2000)]
Place = Annotated[int, Field(ge=0, le=2**17)]


class Layout(BaseModel):
    """A field that is None is left open, and so is a role that is missing from `roles`."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    format: int = FORMAT

    # Where the table is.
    sheet: Text | None = None
    encoding: Text | None = None
    code_page: Text | None = None
    """The encoding that a file has if it is not Unicode."""
    edges: Annotated[list[Place], Field(max_length=MOST_COLUMNS)] | None = None
    """The character at which each column of a fixed-width log begins."""
    header_row: Place | None = None
    """The header's row from 1, or 0 if there is none. Saved `headers` are found in any row."""
    headers: Texts = []
    """The name of every column. Only a finished layout has them."""
    stated_units: dict[Text, Text] = {}
    """What a row or a column of units says about a column."""
    across: Literal["times", "days"] | None = None
    """What the columns of a wide table stand for. They are turned into rows."""

    # What its columns hold.
    rows: Literal["calls", "intervals", "events"] | None = None
    roles: dict[Role, Texts] = {}
    """The columns of each role, by name, or by number from 1 where a name is not unique."""
    units: dict[Text, Text] = {}
    """The unit of each column that has one, or how its times are written."""
    duration_unit: DurationUnit | None = None
    """The unit of every duration, in place of `units`."""
    traffic_unit: TrafficUnit | None = None
    """The unit of every column of traffic, in place of `units`."""
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    time_zone: Text | None = None
    holding_seconds: Annotated[float, Field(ge=1e-6, le=LONGEST_HOLDING_SECONDS)] | None = None
    flow_mbps: Annotated[float, Field(ge=1e-9, le=1e9)] | None = None
    usual_seconds: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """The median holding time when the layout was made, which shows a later change of unit."""
    own_channels: Literal["yes", "no", "unknown"] | None = None
    """Whether each class has channels of its own."""
    offered: bool = False
    """Whether the blocked calls are counted too."""

    # Amounts that run on, or that add up others.
    summed: Texts = []
    """The durations that are totals of an interval. The others are means for each call."""
    counter: Literal["yes", "no"] | None = None
    """Whether every amount is a running counter, in place of `counters`."""
    counters: Texts | None = None
    polled: bool = False
    """Whether a counter's time is that of its reading, so that it ends the interval."""

    # Calls.
    blank_is_zero: bool = False
    starts_at_answer: bool = False
    """Whether a row without a start is a call that was not answered."""
    held_from_answer: bool = False
    """Whether `outcome` is the time of the answer, before which a call holds no agent."""
    end_corrects: bool = False
    """Whether the end takes the place of a duration that is at odds with it."""
    legs_by_class: bool = False
    """Whether legs in different classes each hold a channel."""
    legs_share_start: bool = False
    """Whether the legs of a call follow each other, although all give the call's start."""
    partner_prefix: Text = ""
    """Only a `partner` that begins so names another leg."""
    opens: Texts = []
    """The values of `event` with which a call begins."""
    closes: Texts = []
    opened_by: Text | None = None
    """The one event with which a call begins, in place of `opens`."""
    ids_recur: bool = False
    """Whether an id, such as an agent's, serves one call after another."""
    abandoned: Texts = []
    """The values of `outcome` which say that the caller hung up unanswered. "" is an empty cell."""
    no_talk: Literal["abandoned", "ignore"] | None = None
    """What the calls are that last no time."""

    # The rows to leave out.
    repeats: Literal["merge", "keep"] | None = None
    totals: Literal["drop", "keep"] | None = None
    total_classes: Texts = []
    outliers: Literal["drop", "keep"] | None = None

    def columns(self, role: Role) -> list[str]:
        return self.roles.get(role, [])

    def column(self, role: Role) -> str | None:
        return next(iter(self.columns(role)), None)

    @property
    def is_saved(self) -> bool:
        return bool(self.headers)

    @property
    def has_all_columns(self) -> bool:
        """Tell whether the times and the amounts have their columns and units."""
        measured = [column for role in MEASURED_ROLES for column in self.columns(role)]
        has_roles = self.rows is not None and {*self.roles, *GROUP_ROLES} == set(ROLES)
        return has_roles and all(column in self.units for column in measured)

    def document(self) -> dict[str, Any]:
        """The layout as JSON holds it, without the fields that say nothing."""
        return {"format": self.format} | self.model_dump(exclude_defaults=True)

    def text(self) -> str:
        return json.dumps(self.document(), indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def from_text(cls, text: str) -> Self:
        try:
            document = json.loads(text.removeprefix("\ufeff"))
        except (ValueError, RecursionError):
            raise not_a_layout("It is not JSON.") from None
        if not isinstance(document, dict) or "format" not in document:
            raise not_a_layout("It has no format number.")
        if isinstance(document["format"], bool) or document["format"] != FORMAT:
            raise refusal(
                "layout",
                f"Has the format {quoted(document['format'])}, and this version reads format {FORMAT}.",
            )
        try:
            layout = cls.model_validate(document)
            for encoding in (layout.encoding, layout.code_page):
                TrafficOptions.parse({"encoding": encoding, "time_zone": layout.time_zone})
        except ValidationError as error:
            fault = error.errors()[0]
            field = ".".join(map(str, fault["loc"]))
            raise not_a_layout(f"At {quoted(field)}: {fault['msg']}.") from None
        except InputError as error:
            raise not_a_layout(error.problems[0].message) from None
        return layout


def not_a_layout(cause: str) -> InputError:
    return refusal("layout", f"Is not a saved layout. {cause}")


def layout_text(path: Path) -> str:
    """Read a layout's file, in any form of Unicode that an editor may have saved it in."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MOST_LAYOUT_BYTES + 1)
    except OSError as error:
        raise refusal("layout", f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MOST_LAYOUT_BYTES:
        raise not_a_layout(f"It is larger than the limit of {MOST_LAYOUT_BYTES // 1024} kB.")
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeError:
        raise not_a_layout("It is not JSON in UTF-8.") from None
    if not text.strip():
        raise not_a_layout("It is empty.")
    return text


def _flagged_roles(options: TrafficOptions) -> dict[Role, list[str]]:
    flags = {role: getattr(options, f"{role}_column", None) for role in FLAGGED_ROLES}
    return {
        role: [] if flag.casefold() == NO_COLUMN else [flag]
        for role, flag in flags.items()
        if flag is not None
    }


def _reopened(saved: Layout, flags: dict[str, Any], roles: dict[Role, list[str]]) -> set[Role]:
    """Return the roles of a saved layout that rested on something which a flag changes."""
    if flags.get("rows", saved.rows) != saved.rows and saved.rows is not None:
        return set(ROLES) - set(GROUP_ROLES)
    reopened = set[Role]()
    if "start" in roles:
        reopened |= {"start_date", "minute"}
    if "end" in roles:
        reopened |= {"end_date", "duration"}
    if "class" in roles:
        reopened |= {"added_up"}
    if roles.get("arrivals") or roles.get("duration"):
        reopened |= {"erlangs", "answered", "abandon_rate"}
    if "opened_by" in flags:
        reopened |= {"event"}
    return reopened


def given_layout(options: TrafficOptions) -> Layout:
    """Return the layout that the options give, with each flag laid over it."""
    saved = Layout.from_text(options.layout) if options.layout else Layout()
    flags = options.model_dump(include=set(Layout.model_fields), exclude_none=True)
    flagged = _flagged_roles(options)
    reopened = _reopened(saved, flags, flagged) if saved.is_saved else set()
    changes: dict[str, Any] = {}

    # A flag takes its columns from the roles that had them.
    taken = {column for columns in flagged.values() for column in columns}
    roles = {
        role: [column for column in columns if column not in taken]
        for role, columns in saved.roles.items()
        if role not in reopened
    }
    changes["roles"] = roles | flagged
    unsettled = [
        column
        for role, columns in saved.roles.items()
        for column in columns
        if column not in changes["roles"].get(role, [])
    ]
    if "duration_unit" in flags:
        unsettled += saved.columns("duration")
    if "traffic_unit" in flags:
        unsettled += saved.columns("erlangs")
    changes["units"] = {name: unit for name, unit in saved.units.items() if name not in unsettled}
    if "class" in flagged:
        changes |= {"own_channels": None, "total_classes": []}
    if flagged.keys() - set(GROUP_ROLES) or "duration_unit" in flags:
        changes |= {"usual_seconds": None, "counters": None, "end_corrects": False}
    if "counter" in flags:
        changes |= {"counters": None, "polled": False}
    if flags.get("totals") == "keep":
        changes["total_classes"] = []
    if "no_talk" in flags:
        changes["abandoned"] = []
    return saved.model_copy(update=changes | flags)
