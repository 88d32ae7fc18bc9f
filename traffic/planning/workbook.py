"""A plan as an xlsx workbook. Every text is written as text, so none can run as a formula."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import xlsxwriter

from traffic.planning.columns import ASSUMPTIONS, COLUMNS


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

    def sheet(
        self, title: str, head: Sequence[str], widths: Sequence[int], rows: Iterable[Sequence[Any]]
    ) -> Any:
        """In a sheet of two columns, the first names the second."""
        sheet, is_list = self.book.add_worksheet(title), len(head) == 2
        sheet.write_row(0, 0, head, self._head)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        for line, row in enumerate(rows, 1):
            for place, value in enumerate(row):
                if isinstance(value, bool):
                    sheet.write_string(line, place, "yes" if value else "no")
                elif isinstance(value, str):
                    # XlsxWriter would take a text within these tags for ready-made XML.
                    text = value + " " * (value.startswith("<r>") and value.endswith("</r>"))
                    sheet.write_string(line, place, text, self._wrapped if is_list else self._text)
                elif value is not None:
                    is_share = (
                        (row[0] if is_list else head[place])
                        .lower()
                        .endswith(("blocking", "target"))
                    )
                    style = (
                        self._share
                        if is_share
                        else self._amount
                        if isinstance(value, float)
                        else None
                    )
                    sheet.write_number(line, place, value, style)
        sheet.freeze_panes(1, int(not is_list))
        return sheet


def workbook(plan: Mapping[str, Any]) -> bytes:
    """`plan` is the JSON document of a plan."""
    values, groups, stream = dict(plan["values"]), plan["tables"]["groups"], io.BytesIO()
    book = _Book(stream)
    summary = [("Summary", values.pop("summary"))]
    values["growth"] = values["growth"] and f"{values['growth']:g}% a year"
    summary += [(_heading(name), value) for name, value in values.items() if value is not None]
    book.sheet("Summary", ("Plan", "Teletraffic Lab"), (28, 90), summary)
    used = [name for name in COLUMNS if any(row[name] is not None for row in groups)]
    widths = [{"group": 26, "note": 80}.get(name, 13) for name in used]
    rows = ([row[name] for name in used] for row in groups)
    book.sheet("Groups", list(map(_heading, used)), widths, rows).autofilter(
        0, 0, len(groups), len(used) - 1
    )
    assumptions = [
        *(("Model", text) for text in ASSUMPTIONS),
        *(("File", text) for text in plan["notes"]),
        *((f"Column: {_heading(name)}", COLUMNS[name]) for name in used),
    ]
    book.sheet("Assumptions", ("About", "Assumption or meaning"), (36, 110), assumptions)
    book.book.close()
    return stream.getvalue()
