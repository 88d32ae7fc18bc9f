"""The channels that each group has, from a column of the export or from a table of their own."""

from collections.abc import Sequence

import numpy as np

from models.declaration import InputError, quoted, refusal, unknown_name
from models.parsing import Unreadable, read_number
from traffic.observations import Observations
from traffic.options import MOST_GROUPS, NO_COLUMN, NeedsChoice, TrafficOptions
from traffic.reading import names
from traffic.reading.fields import Field, Fields
from traffic.reading.grid import Wanted
from traffic.reading.header import MOST_COLUMNS
from traffic.reading.numbers import read_numbers
from traffic.reading.rows import Rows
from traffic.reading.shapes import as_text, tidy
from traffic.reading.sources import Source, read_grid

MOST_INSTALLED = 1_000_000
_COUNT = f"a whole number of channels from 0 to {MOST_INSTALLED:,}"


def _column(fields: Fields) -> Field | None:
    if fields.is_set("installed"):
        return next(iter(fields.given("installed")), None)
    named = fields.best("installed", [each for each in fields.free() if each.is_number])
    found = fields.one_of("installed", named, "the installed channels", "None of these")
    # Under a bare "channels", ones are what each call takes.
    is_bare = found is not None and found.rank("installed") == 1
    return None if found and is_bare and np.nanmax(found.numbers) <= 1 else found


def installed_in_export(fields: Fields, rows: Rows, traffic: Observations) -> dict[str, int]:
    """A group whose number changes has that of its latest row."""
    if (field := _column(fields)) is None:
        return {}
    column = rows.sheet.column(field.place)
    numbers = read_numbers(column, rows.options.decimal_mark, rows.sheet.comma_separated)
    if (wrong := rows.kept & ((numbers < 0) | (numbers > MOST_INSTALLED))).any():
        raise refusal("installed_column", f"{column.cite(wrong)}, which is not {_COUNT}.")
    numbers = numbers[rows.kept]
    known = np.isfinite(numbers)
    classes, start, numbers = traffic.classes[known], traffic.start[known], numbers[known].round()
    last, latest = np.full(len(traffic.labels), -np.inf), np.full(len(traffic.labels), np.nan)
    np.maximum.at(last, classes, start)
    is_last = start == last[classes]
    latest[classes[is_last]] = numbers[is_last]
    changed = numbers != latest[classes]
    if not known.any() or (
        changed.any() and field.rank("installed") and not fields.is_set("installed")
    ):
        if fields.is_set("installed"):
            raise refusal("installed_column", f"The column {field} holds no numbers.")
        message = f"{field} changes within a group. Is it the installed channels?"
        raise fields.ask("installed", message, [[field]], "No, leave it out")
    fields.take("installed", [field])
    rows.note(
        f"The installed channels are those under {field}{', as last given' * bool(changed.any())}."
    )
    return {traffic.labels[each]: int(latest[each]) for each in np.flatnonzero(np.isfinite(latest))}


def _count(text: str) -> int | None:
    try:
        value = read_number(text)
    except Unreadable:
        return None
    # In some countries, 1.200 is twelve hundred and 1.000 a thousand.
    is_plain = isinstance(value, int) and not text.endswith((".000", "%"))
    return int(value) if is_plain and 0 <= value <= MOST_INSTALLED else None


def _table(source: Source) -> list[tuple[int, list[str]]]:
    """Each row with its line."""
    grid = read_grid(source.path, TrafficOptions(), [])
    width = min(max(map(len, grid.head), default=0), MOST_COLUMNS)
    if width < 2:
        raise refusal("installed", "Needs two columns: the group, and its channels.")
    rows: list[tuple[int, list[str]]] = []
    for block in grid.blocks(Wanted(0, width, range(width))):
        columns = [map(as_text, block.cells[place].tolist()) for place in range(width)]
        rows += zip(block.lines.tolist(), map(list, zip(*columns, strict=True)), strict=True)
        if len(rows) > 5 * MOST_GROUPS:
            raise refusal("installed", f"Has more than the limit of {5 * MOST_GROUPS:,} rows.")
    return rows


def _channels_place(head: Sequence[str], numeric: list[int], wanted: str | None) -> int:
    if wanted and wanted.casefold() != NO_COLUMN:
        for place, name in enumerate(head):
            if names.words(wanted) in (names.words(name), str(place + 1)):
                return place
        raise refusal("installed_column", unknown_name(wanted, filter(None, head), "column"))
    ranks = {
        place: rank
        for place in numeric
        if (rank := names.rank(head[place], "installed")) is not None
    }
    best = [place for place, rank in ranks.items() if rank == min(ranks.values())] or numeric
    if not best:
        raise refusal("installed", f"No column beside the groups holds {_COUNT}.")
    if len(best) > 1:
        choices = {str(place + 1): head[place] or f"Column {place + 1}" for place in best}
        raise NeedsChoice(
            "installed_column", "Choose the column with the installed channels.", choices
        )
    return best[0]


def installed_in_table(
    source: Source, labels: Sequence[str], wanted: str | None, notes: list[str]
) -> dict[str, int]:
    """Its column of groups is the one that names most of the export's."""
    try:
        rows = _table(source)
    except InputError as error:
        raise refusal("installed", error.problems[0].message) from None
    known = {tidy(label).casefold(): label for label in labels}
    places = range(len(rows[0][1]) if rows else 0)
    matches = [
        (len({row[place].casefold() for _, row in rows} & known.keys()), -place) for place in places
    ]
    if not matches or not max(matches)[0]:
        raise refusal(
            "installed", f"Names none of the export's groups, such as {quoted(labels[0])}."
        )
    key = -max(matches)[1]
    others = [place for place in places if place != key]
    first = next(
        n
        for n, (_, row) in enumerate(rows)
        if row[key].casefold() in known
        or (row[key] and any(row[place].isdecimal() for place in others))
    )
    head, rows = rows[first - 1][1] if first else [""] * len(places), rows[first:]
    numeric = [place for place in others if any(row[place][:1].isdecimal() for _, row in rows)]
    place, found, strangers = _channels_place(head, numeric, wanted), dict[str, int](), []
    for line, row in rows:
        label, count = known.get(row[key].casefold()), _count(row[place])
        if label is None:
            strangers += [row[key]] * bool(row[key] and count is not None)
        elif count is None and row[place]:
            raise refusal(
                "installed", f"Line {line} has {quoted(row[place])}, which is not {_COUNT}."
            )
        elif count is not None and found.setdefault(label, count) != count:
            raise refusal(
                "installed",
                f"Line {line} gives {quoted(label)} {count} channels, and an earlier one {found[label]}.",
            )
    if strangers:
        listed = ", ".join(map(quoted, strangers[:5])) + f" and {len(strangers) - 5:,} more" * (
            len(strangers) > 5
        )
        notes.append(
            f"The export has no traffic under these names of the installed channels: {listed}."
        )
    return found
