"""Writing values as strict JSON, and tables as CSV."""

import csv
import io
import re
from typing import Any

import numpy as np
import orjson
from pydantic import BaseModel

from models.study import Outcome
from models.table import Table
from service import VERSION
from traffic.layout import Layout

FORMAT = 1

_FORMULA = re.compile(r"[\s\x00-\x1f]*[=+\-@＝＋－＠]|[\t\r\n]")


def _plain(value: Any) -> Any:
    if isinstance(value, Table):
        return value.columns
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if hasattr(value, "to_plotly_json"):
        return value.to_plotly_json()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def to_json(value: Any, indent: bool = False) -> bytes:
    """NaN and infinity become null."""
    options = orjson.OPT_SERIALIZE_NUMPY | (orjson.OPT_INDENT_2 if indent else 0)
    return orjson.dumps(value, default=_plain, option=options)


def _cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" + value if isinstance(value, str) and _FORMULA.match(value) else value


def to_csv(table: Table, line_end: str = "\r\n") -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator=line_end)
    columns = table.lists()
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def provenance(outcome: Outcome, seconds: float, cached: bool) -> dict[str, Any]:
    return {
        "version": VERSION,
        "seconds": round(seconds, 4),
        "cached": cached,
        "method": outcome.method,
        "states": outcome.states,
        "error": outcome.error,
    }


def outcome_document(outcome: Outcome, seconds: float, cached: bool) -> dict[str, Any]:
    return {
        "values": outcome.values,
        "tables": {name: table.rows() for name, table in outcome.tables.items()},
        "notes": outcome.notes,
        "provenance": provenance(outcome, seconds, cached),
    }


def estimate_document(
    outcome: Outcome, seconds: float, layout: Layout | None = None
) -> dict[str, Any]:
    """Return the document of a traffic file's result, which has no scenario."""
    document = outcome_document(outcome, seconds, cached=False)
    if layout:
        document["provenance"]["layout"] = layout.document()
    return {"format": FORMAT, "scenario": None} | document
