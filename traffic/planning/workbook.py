"""A plan as an xlsx workbook. Every text is written as text, so none can run as a formula."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import xlsxwriter

from traffic.planning.columns import ASSUMPTIONS, COLUMNS

_SHARES = ("blocking", "target", "variation")
"""A number whose name ends so is shown as a percentage."""


def _heading(name: str) -> str:
    return name.replace("_", " ").capitalize()


class _Book:
    def __init__(self, stream: io.BytesIO) -> None:
        self.book = book = xlsxwriter.Workbook(stream, {"in_memory": True})
        self._head = book.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1}
        )
        self._text = book.add_format({"num_format": "@"})
        self._wrapped = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        self._share = book.add_format({"num_format": "0.00%"})
        self._amount = book.add_format({"num_format": "0.00"})

    def _write(self, sheet: Any, cell: tuple[int, int], value: Any, name: str, wraps: bool) -> None:
        """`name` is what the value is called, which tells whether it is a share."""
        if isinstance(value, bool):
            sheet.write_string(*cell, "yes" if value else "no")
        elif isinstance(value, str):
            if value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would take a text within these tags for ready-made XML.
                value += " "
            sheet.write_string(*cell, value, self._wrapped if wraps else self._text)
        elif value is None:
            return
        elif name.lower().endswith(_SHARES):
            sheet.write_number(*cell, value, self._share)
        else:
            sheet.write_number(*cell, value, self._amount if isinstance(value, float) else None)

    def sheet(
        self, title: str, head: Sequence[str], widths: Sequence[int], rows: Iterable[Sequence[Any]]
    ) -> Any:
        """In a sheet of two columns, the first names the second."""
        sheet = self.book.add_worksheet(title)
        is_list = len(head) == 2
        sheet.write_row(0, 0, head, self._head)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        for line, row in enumerate(rows, 1):
            for place, value in enumerate(row):
                name = row[0] if is_list else head[place]
                self._write(sheet, (line, place), value, name, is_list)
        sheet.freeze_panes(1, 0 if is_list else 1)
        return sheet


def _summary(plan: Mapping[str, Any]) -> list[tuple[str, Any]]:
    values = {"summary": plan["values"]["summary"], **plan["values"]}
    if values["growth"]:
        values["growth"] = f"{values['growth']:g}% a year"
    return [(_heading(name), value) for name, value in values.items() if value is not None]


def workbook(plan: Mapping[str, Any]) -> bytes:
    """`plan` is the JSON document of a plan."""
    groups = plan["tables"]["groups"]
    stream = io.BytesIO()
    book = _Book(stream)
    book.sheet("Summary", ("Plan", "Teletraffic Lab"), (28, 90), _summary(plan))
    used = [name for name in COLUMNS if any(row[name] is not None for row in groups)]
    widths = [{"group": 26, "note": 80}.get(name, 13) for name in used]
    rows = ([row[name] for name in used] for row in groups)
    sheet = book.sheet("Groups", list(map(_heading, used)), widths, rows)
    sheet.autofilter(0, 0, len(groups), len(used) - 1)
    assumptions = [
        *(("Model", text) for text in ASSUMPTIONS),
        *(("File", text) for text in plan["notes"]),
        *((f"Column: {_heading(name)}", COLUMNS[name]) for name in used),
    ]
    book.sheet("Assumptions", ("About", "Assumption or meaning"), (36, 110), assumptions)
    book.book.close()
    return stream.getvalue()
