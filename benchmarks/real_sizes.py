"""A full C band, beside the first release, which is taken from this repository's history."""

import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.bounds import EVERY_POLICY
from benchmarks.measure import Measurement, alternate, median
from benchmarks.report import Report, cost
from service import ROOT

RELEASE = "cdb080b"
HEADS = "Then", "Peak memory", "Now", "Peak memory", "Faster by", "Target", "Memory", "Answers"
WARM_UP = {"channels": 176, "loads": [40], "policies": ["most-filled"]}
"""Large enough to load the iterative solver of both versions."""


@contextmanager
def _released() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        archive = Path(folder, "release.tar")
        subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
        with tarfile.open(archive) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def _probe(checkout: Path, *question: Any) -> Measurement:
    command = [sys.executable, str(Path(__file__).with_name("probe.py")), json.dumps(question)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return Measurement(*json.loads(subprocess.check_output(command, cwd=checkout, env=environment)))


def _beside(
    report: Report, release: Path, target: float, *question: Any
) -> tuple[list[str], Mapping[str, Any], Mapping[str, Any]]:
    """The cells of the row, the release's answer, and today's."""
    sides = [partial(_probe, checkout, "flexi-grid", *question) for checkout in (release, ROOT)]
    then, now = alternate(sides, report.rounds)
    old, new = median(then), median(now)
    memory = report.target("half", new.peak_bytes <= old.peak_bytes / 2)
    return (
        [*cost(old), *cost(new), *report.speed_up(then, now, target), memory],
        old.answer,
        new.answer,
    )


def same_bounds(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    """Whether two rows agree within their errors, and the new one is as tight."""
    is_tight = new["error"] <= max(1.5 * old["error"], 1e-25)
    return is_tight and all(
        abs(old[end] - new[end]) <= old["error"] + new["error"] for end in ("lower", "upper")
    )


def bounds(report: Report) -> None:
    report.say(
        f"Four bounds a row, at commit {RELEASE} and now. Least-filled is solved as most-filled."
    )
    report.table("Channels", "Load", "Policy", *HEADS)
    with _released() as release:
        for channels, share, policy in product(
            report.pick([320, 384], [40]), report.loads, EVERY_POLICY
        ):
            given = {"channels": channels, "loads": [share * channels], "policies": [policy]}
            cells, old, new = _beside(report, release, 4, "blocking", WARM_UP, given)
            verdict = report.check(
                "equal and as tight", all(map(same_bounds, old["rows"], new["rows"]))
            )
            report.row(channels, f"{share * channels:g}", policy, *cells, verdict)


def dimension(report: Report) -> None:
    load = report.pick(55, 5)
    report.say(f"The fewest channels for a load of {load}, at commit {RELEASE} and now.")
    report.table("Channels", *HEADS)
    with _released() as release:
        cells, old, new = _beside(report, release, 5, "dimension", {"load": 8}, {"load": load})
    channels = new["values"]["channels"]
    report.row(channels, *cells, report.check("equal", channels == old["values"]["channels"]))
