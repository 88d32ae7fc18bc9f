"""What a solver process does with uploaded files. Each task imports only what it needs."""

import base64
import time
from pathlib import Path
from typing import Any

from service.encoding import estimate_document

Files = dict[str, list[list[str]]]
"""It has the path and the name of each file, by the field of the form that it came in."""


def _sources(files: Files) -> list[Any]:
    from traffic.reading.sources import Source

    return [Source(Path(path), name) for path, name in files["file"]]


def traffic(files: Files, options: dict[str, Any]) -> Any:
    from traffic.analysis import estimate_traffic
    from traffic.options import TrafficOptions

    began = time.perf_counter()
    outcome = estimate_traffic(_sources(files), TrafficOptions.parse(options))
    return estimate_document(outcome, time.perf_counter() - began)


def plan(files: Files, options: dict[str, Any]) -> Any:
    from traffic.analysis import plan_traffic
    from traffic.options import PlanOptions

    began = time.perf_counter()
    installed = Path(files["installed"][0][0]) if "installed" in files else None
    outcome = plan_traffic(_sources(files), PlanOptions.parse(options), installed)
    return estimate_document(outcome, time.perf_counter() - began)


def workbook(files: Files, options: dict[str, Any]) -> str:
    from traffic.planning.workbook import workbook

    return base64.b64encode(workbook(plan(files, options))).decode()


def topology(files: Files, _options: dict[str, Any]) -> Any:
    from models.optical_network.files import MOST_BYTES, parameters_of, read_topology

    with open(files["file"][0][0], "rb") as stream:
        found = read_topology(stream.read(MOST_BYTES + 1))
    return {"parameters": parameters_of(found), "notes": found.notes}


TASKS = {task.__name__: task for task in (traffic, plan, workbook, topology)}
