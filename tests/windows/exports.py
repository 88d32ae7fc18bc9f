"""An export as a switch on Windows writes it, and what this machine makes of it."""

import json

import pytest

from service.encoding import estimate_document, to_json
from tests.traffic.files import moment, poisson_calls
from tests.traffic.workbooks import packed
from traffic.analysis import plan_traffic
from traffic.options import PlanOptions

GROUPS = ("Besançon", "Łódź", "東京")
"""Only the first can be written in the code page of a western Windows."""


def packed_export(folder):
    rows = [
        f"{moment(int(start))};{round(seconds) + 1};{GROUPS[n % len(GROUPS)]}\r\n"
        for n, (start, seconds) in enumerate(zip(*poisson_calls(1, 5, 0.05, 180), strict=True))
    ]
    text = "start;duration;trunk\r\n" + "".join(rows)
    path = folder / "Gespräche März.zip"
    path.write_bytes(packed({"Gespräche/März.csv": text.encode("utf-8-sig")}))
    return path


def plan_here(export):
    return to_json(estimate_document(plan_traffic(export, PlanOptions()), 0))


def _roughly(row):
    """Another compiler and another C library round differently."""
    return {
        name: pytest.approx(cell, rel=1e-6, abs=1e-9) if isinstance(cell, float) else cell
        for name, cell in row.items()
    }


def assert_close(found, expected_json):
    expected = json.loads(expected_json)
    assert found["values"] == _roughly(expected["values"])
    assert found["tables"].keys() == expected["tables"].keys()
    for name, rows in expected["tables"].items():
        assert found["tables"][name] == list(map(_roughly, rows)), name
