"""Rows that repeat a call, or are legs of one, count once."""

import re
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from traffic.observations import Indices, Mask, ranks
from traffic.options import TrafficOptions
from traffic.reading.exports import places_of
from traffic.reading.fields import Field, Fields, are_empty
from traffic.reading.rows import Rows
from traffic.reading.shapes import Cells, as_cells, groups_of

_GAP = 1.5
"""Legs this many seconds apart still belong together, since their times are rounded."""
_MOST_LEGS = 100
_DIGIT = re.compile(rb"[1-9]")
_CHANNEL = re.compile(rb".*-[0-9a-f]{8}(;\d)?")


def call_field(fields: Fields) -> Field | None:
    """The column that tells the rows of one call from those of another."""
    named = fields.best("call", fields.free())
    if fields.export:
        named = [fields.all[place] for place in places_of(fields.export.call, fields.sheet.names)]
    for field in named:
        cells = field.sample.cells[~are_empty(field.sample.cells)]
        # Only with its serial number does the name of a channel belong to one call.
        is_serial = field.name.lower() != "channel" or all(
            map(_CHANNEL.fullmatch, cells[:50].tolist())
        )
        if is_serial and len(cells) and len(np.unique(cells)) > len(cells) / 30:
            return field
    return None


def partner_field(fields: Fields) -> Field | None:
    places = (
        places_of(fields.export.partner.partition(" ")[0], fields.sheet.names)
        if fields.export
        else []
    )
    return fields.all[places[0]] if places else None


def _linked(calls: Indices, count: int, ids: Cells, partners: Cells, pattern: str) -> Indices:
    """A row that names another's call as its partner belongs to the same one."""
    start = pattern.partition(".")[0].encode()
    rows = np.flatnonzero(np.strings.startswith(partners, start) & ~are_empty(partners))
    if not len(rows):
        return calls
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # The two halves of one of Asterisk's local channels differ only in their last digit.
    known = dict(zip(np.strings.replace(ids, b";2", b";1").tolist(), calls.tolist(), strict=True))
    others = np.array([known.get(name, -1) for name in partners[rows].tolist()])
    pairs = calls[rows][others >= 0], others[others >= 0]
    graph = coo_array((np.ones(len(pairs[0])), pairs), shape=(count, count))
    return connected_components(graph, directed=False)[1][calls]


def _are_placeholders(ids: Cells, groups: Indices) -> Mask:
    """Such as "unknown": an id that too many rows share, or a word among numbers."""
    sizes, examples = np.bincount(groups), np.zeros(groups.max() + 1, np.int32)
    examples[groups] = np.arange(len(groups), dtype=np.int32)
    is_placeholder = sizes > _MOST_LEGS
    if all(map(_DIGIT.search, ids[examples[sizes == 1][:20]].tolist())) and (sizes == 1).any():
        shared = np.flatnonzero(sizes > 1)
        is_placeholder[shared] |= np.array(
            [not _DIGIT.search(each) for each in ids[examples[shared]].tolist()], bool
        )
    return is_placeholder[groups]


def repeats_of(keys: Indices, kept: Mask) -> Mask:
    """The kept rows whose key an earlier one has."""
    repeated, ordered = np.zeros(len(keys), bool), keys[kept]
    ordered.sort()
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if len(twice):
        # Sorting with the rows' numbers is slow, so the keys' last bits pick the few that may repeat.
        is_suspect = np.zeros(2**22, bool)
        is_suspect[twice & (2**22 - 1)] = True
        rows = np.flatnonzero(kept & is_suspect[keys & (2**22 - 1)])
        rows = rows[np.argsort(keys[rows], kind="stable")]
        repeated[rows[1:][np.diff(keys[rows]) == 0]] = True
    return repeated


@dataclass
class Legs:
    """Its methods skip rows, and lengthen the rows that stand for them."""

    rows: Rows
    fields: Fields
    start: Floats
    seconds: Floats
    anchor: Field

    def _is_beyond_chance(self, repeated: Mask) -> bool:
        """Two calls may start in the same second and last as long, the more so the busier it is."""
        kept = self.rows.kept
        together = np.unique(self.start[kept], return_counts=True)[1].astype(float)
        lengths = np.unique(self.seconds[kept], return_counts=True)[1] / kept.sum()
        expected = float(together @ (together - 1) / 2 * (lengths @ lengths))
        return bool(repeated.sum() > 1.5 * expected + 4 * np.sqrt(expected))

    def skip_repeats(self, has_ids: bool) -> None:
        """Rows that are the same in every column."""
        rows, column = self.rows, self.rows.sheet.column(self.anchor.place)
        repeated = repeats_of(rows.sheet.hashes, rows.kept)
        if not repeated.any() or rows.options.repeats == "keep":
            return
        within_a_file, origins = repeated, rows.sheet.origins
        if len(origins.file_names) > 1:
            files = origins.files(np.arange(len(repeated)))
            within_a_file = repeats_of(rows.sheet.hashes + files, rows.kept)
        if not (has_ids or rows.options.repeats or self._has_unique_column(repeated)):
            if within_a_file.sum() > 0.01 * rows.kept.sum() and self._is_beyond_chance(
                within_a_file
            ):
                raise TrafficOptions.asking(
                    "repeats",
                    f"{within_a_file.sum():,} rows are the same as an earlier one in every column, such as "
                    f"line {column.origins.cite(int(within_a_file.argmax()))}. Are they the same calls?",
                )
            repeated = repeated & ~within_a_file
        rows.skip(repeated, "an earlier row is the same in every column", column, excused=True)

    def _has_unique_column(self, repeated: Mask) -> bool:
        """A column that differs in all rows but the repeats is a record's number."""
        lines = self.anchor.sample.origins.lines
        first = ~np.isin(
            lines, self.rows.sheet.origins.lines[: 2 * len(lines)][repeated[: 2 * len(lines)]]
        )
        return first.sum() > 20 and any(
            len(np.unique(each.sample.cells[first])) > 0.99 * first.sum()
            for each in self.fields.free()
        )

    def _calls(self, field: Field) -> Indices:
        ids = self.rows.sheet.column(field.place).cells
        own, count = groups_of(ids)
        calls = own
        if (partner := partner_field(self.fields)) and self.fields.export:
            partners = self.rows.sheet.column(partner.place).cells
            calls = _linked(
                calls, count, ids, partners, self.fields.export.partner.partition(" ")[2]
            )
        nameless = are_empty(ids) | np.isin(ids, as_cells(["0"])) | _are_placeholders(ids, own)
        return np.where(nameless, count + np.arange(len(ids)), calls)

    def merge(self, field: Field, classes: Indices | None) -> int:
        """Legs that overlap or touch become one call. With `classes`, only within each class.

        Returns how many rows were merged into others.
        """
        calls = self._calls(field)
        if classes is not None:
            calls = calls * (int(classes.max()) + 1) + classes
        if (
            self.rows.options.repeats == "keep"
            or not (later := repeats_of(calls, self.rows.kept)).any()
        ):
            return 0
        rows = np.flatnonzero(self.rows.kept & np.isin(calls, calls[later]))
        rows = rows[np.lexsort((self.start[rows], calls[rows]))]
        call, start, seconds = ranks(calls[rows])[0], self.start[rows], self.seconds[rows]
        if self.fields.export and self.fields.export.legs_share_start:
            is_next = np.append(False, (np.diff(call) == 0) & (np.diff(start) == 0))
            before = np.cumsum(seconds) - seconds
            start = (
                start
                + before
                - before[np.maximum.accumulate(np.where(is_next, 0, np.arange(len(rows))))]
            )
        # Each call gets a stretch of the axis to itself, so that one running maximum serves all.
        first = start[np.flatnonzero(np.append(True, np.diff(call)))][call]
        ends = start - first + seconds
        shift = call * (np.ceil(ends.max()) + 10)
        reached = np.maximum.accumulate(ends + shift)
        opens = np.flatnonzero(np.append(True, (start - first + shift)[1:] > reached[:-1] + _GAP))
        piece = np.searchsorted(opens, np.arange(len(rows)), "right") - 1
        longest = np.lexsort((-seconds, piece))[opens]
        self.seconds[rows[longest]] = np.maximum.reduceat(start + seconds, opens) - start[opens]
        self.start[rows[longest]] = start[opens]
        merged = np.zeros(len(calls), bool)
        merged[np.delete(rows, longest)] = True
        column = self.rows.sheet.column(field.place)
        self.rows.skip(
            merged, "the row is a leg of a call that another row stands for", column, excused=True
        )
        return int(merged.sum())
