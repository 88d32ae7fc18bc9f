"""Reading call records, beside `pandas.read_csv` with parsed dates. Each is a whole process."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import Report, duration, growth_exponent, megabytes, spoken_ratio
from service import ROOT

MOST_RATIO = 3
REPEATS = 3
_PEAK = (
    "import atexit, sys; from benchmarks.measure import peak_bytes; "
    "atexit.register(lambda: print(peak_bytes(), file=sys.stderr))"
)
_OURS = "from service.cli import app; app(['traffic', sys.argv[1]])"
_PLAN = "from service.cli import app; app(['plan', *sys.argv[1:]])"
_PANDAS = "import pandas; pandas.read_csv(sys.argv[1], parse_dates=[int(sys.argv[2])], header={})"


def write_records(path: Path, count: int, asterisk: bool = False, groups: int = 3) -> float:
    """Two weeks of calls at a steady rate. Returns their load."""
    chances, span = np.random.default_rng(count), 14 * 86400
    start = pd.to_datetime(1741564800 + np.sort(chances.integers(span, size=count)), unit="s")
    seconds = chances.exponential(180, count).round().astype(int)
    columns = {
        "start": start,
        "duration": seconds,
        "cell": chances.choice([f"Cell{n}" for n in range(groups)], count),
    }
    if asterisk:
        end = start + pd.to_timedelta(seconds, unit="s")
        channel = [f"PJSIP/trunk-{n:08x}" for n in range(count)]
        cells = (
            "",
            555,
            200,
            "in",
            "Desk",
            channel,
            "PJSIP/200",
            "Dial",
            "PJSIP/200,30",
            start,
            start,
            end,
        )
        columns = dict(enumerate((*cells, seconds, seconds, "ANSWERED", "DOCUMENTATION")))  # type: ignore[arg-type]
    pd.DataFrame(columns).to_csv(path, index=False, header=not asterisk)
    return float(seconds.sum() / span)


def _run(code: str, *arguments: object) -> tuple[float, int, str]:
    started = time.perf_counter()
    command = [sys.executable, "-c", f"{_PEAK}; {code}", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return time.perf_counter() - started, int(done.stderr.split()[-1]), done.stdout


def _median(runs: Sequence[tuple[float, int, str]]) -> tuple[float, float]:
    return statistics.median(run[0] for run in runs), statistics.median(run[1] for run in runs)


def run(report: Report) -> None:
    counts = report.pick([200_000, 500_000, 1_000_000, 2_000_000], [20_000, 40_000])
    report.table("File", "Size", "Ours", "pandas", "Ratio", "Our memory", "pandas's", "Load")
    costs = []
    for count, asterisk in [*((each, False) for each in counts), (counts[-2], True)]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "calls.csv")
            load = write_records(path, count, asterisk)
            theirs = _PANDAS.format(None if asterisk else 0), path, 9 * asterisk
            pairs = [(_run(_OURS, path), _run(*theirs)) for _ in range(report.pick(REPEATS, 1))]
            size = path.stat().st_size
        (seconds, peak), (their_seconds, their_peak) = map(_median, zip(*pairs, strict=True))
        values = json.loads(pairs[0][0][2])["values"]
        ratio = seconds / their_seconds
        report.row(
            f"{count:,} records{', Asterisk' * asterisk}",
            megabytes(size),
            duration(seconds),
            duration(their_seconds),
            report.target(f"{ratio:.2f}×, at most {MOST_RATIO}", ratio <= MOST_RATIO),
            report.target(megabytes(peak), peak <= their_peak),
            megabytes(their_peak),
            report.check(
                "right", values["records"] == count and abs(values["load"] / load - 1) < 0.25
            ),
        )
        costs += [(seconds, peak)] * (not asterisk)
    powers = (f"{growth_exponent(counts, each):.2f}" for each in zip(*costs, strict=True))
    report.say("Time and memory grow with the rows to the powers {} and {}.".format(*powers))


def plan(report: Report) -> None:
    count, groups = report.pick((1_000_000, 1000), (20_000, 60))
    report.say(
        f"`teletraffic plan` on {count:,} calls in {groups:,} groups, in turns with `teletraffic traffic`."
    )
    report.table("Plan", "Its time", "Reading", "Ratio", "Memory", "Groups")
    with tempfile.TemporaryDirectory() as folder:
        path, table = Path(folder, "calls.csv"), Path(folder, "installed.csv")
        write_records(path, count, groups=groups)
        table.write_text("".join(f"Cell{n},{3 + n % 3}\n" for n in range(groups)))
        cases = {
            "Plain": [],
            "With installed channels and growth": ["--installed", table, "--growth", "20"],
        }
        for name, flags in cases.items():
            pairs = [
                (_run(_PLAN, path, *flags), _run(_OURS, path)) for _ in range(report.pick(5, 1))
            ]
            (seconds, peak), (reading, _) = map(_median, zip(*pairs, strict=True))
            ratios = [ours[0] / read[0] for ours, read in pairs]
            verdict = report.target(
                f"{spoken_ratio(ratios)}, at most 2", statistics.median(ratios) <= 2
            )
            complete = report.check(
                "all there", len(json.loads(pairs[0][0][2])["tables"]["groups"]) == groups
            )
            report.row(
                name, duration(seconds), duration(reading), verdict, megabytes(peak), complete
            )
