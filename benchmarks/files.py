"""Reading call records, beside `pandas.read_csv` with parsed dates. Each is a whole process."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Measurement, alternate, median, ratios
from benchmarks.report import Report, duration, growth_exponent, megabytes, spoken_ratio
from service import ROOT

MOST_RATIO = 3
MOST_PLAN_RATIO = 2.5
FIRST_MIDNIGHT = pd.Timestamp("2025-03-10")
SPAN_SECONDS = 14 * 86_400
MEAN_HOLDING_SECONDS = 180
ASTERISK_START_COLUMN = 9
_PEAK = (
    "import atexit, sys; from benchmarks.measure import peak_bytes; "
    "atexit.register(lambda: print(peak_bytes(), file=sys.stderr))"
)
_OURS = "from service.cli import app; app(['traffic', sys.argv[1]])"
_PLAN = "from service.cli import app; app(['plan', *sys.argv[1:]])"
_PANDAS = "import pandas; pandas.read_csv(sys.argv[1], parse_dates=[int(sys.argv[2])], header={})"


def write_records(path: Path, count: int, asterisk: bool = False, groups: int = 3) -> float:
    """Writes two weeks of calls at a steady rate, and returns their load."""
    chances = np.random.default_rng(count)
    offsets = np.sort(chances.integers(SPAN_SECONDS, size=count))
    start = FIRST_MIDNIGHT + pd.to_timedelta(offsets, unit="s")
    seconds = chances.exponential(MEAN_HOLDING_SECONDS, count).round().astype(int)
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
    return float(seconds.sum() / SPAN_SECONDS)


def _run(code: str, *arguments: object) -> Measurement:
    """The answer is what the process printed."""
    started = time.perf_counter()
    command = [sys.executable, "-c", f"{_PEAK}; {code}", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    return Measurement(time.perf_counter() - started, int(done.stderr.split()[-1]), done.stdout)


def _beside_pandas(report: Report, count: int, is_asterisk: bool) -> Measurement:
    """Prints the row of one file, and returns our median run."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls.csv")
        load = write_records(path, count, is_asterisk)
        size = path.stat().st_size
        if is_asterisk:
            with_pandas = partial(_run, _PANDAS.format(None), path, ASTERISK_START_COLUMN)
        else:
            with_pandas = partial(_run, _PANDAS.format(0), path, 0)
        our_runs, their_runs = alternate([partial(_run, _OURS, path), with_pandas], report.rounds)
    ours = median(our_runs)
    theirs = median(their_runs)
    slowdowns = ratios(our_runs, their_runs)
    is_fast = statistics.median(slowdowns) <= MOST_RATIO
    values = json.loads(ours.answer)["values"]
    is_right = values["records"] == count and abs(values["load"] / load - 1) < 0.25
    report.row(
        f"{count:,} records, Asterisk" if is_asterisk else f"{count:,} records",
        megabytes(size),
        duration(ours.seconds),
        duration(theirs.seconds),
        report.target(f"{spoken_ratio(slowdowns)}, at most {MOST_RATIO}", is_fast),
        report.target(megabytes(ours.peak_bytes), ours.peak_bytes <= theirs.peak_bytes),
        megabytes(theirs.peak_bytes),
        report.check("right", is_right),
    )
    return ours


def run(report: Report) -> None:
    counts = report.pick([200_000, 500_000, 1_000_000, 2_000_000], [20_000, 40_000])
    report.table("File", "Size", "Ours", "pandas", "Ratio", "Our memory", "pandas's", "Load")
    runs = [_beside_pandas(report, count, is_asterisk=False) for count in counts]
    _beside_pandas(report, counts[-2], is_asterisk=True)
    time_power = growth_exponent(counts, [run.seconds for run in runs])
    memory_power = growth_exponent(counts, [run.peak_bytes for run in runs])
    report.say(
        f"Time and memory grow with the rows to the powers {time_power:.2f} and {memory_power:.2f}."
    )


def plan(report: Report) -> None:
    count, groups = report.pick((1_000_000, 1000), (20_000, 60))
    report.say(
        f"`teletraffic plan` on {count:,} calls in {groups:,} groups, in turns with `teletraffic traffic`."
    )
    report.table("Plan", "Its time", "Reading", "Ratio", "Memory", "Groups")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls.csv")
        table = Path(folder, "installed.csv")
        write_records(path, count, groups=groups)
        table.write_text("".join(f"Cell{n},{3 + n % 3}\n" for n in range(groups)))
        cases = {
            "Plain": [],
            "With installed channels and growth": ["--installed", table, "--growth", "20"],
        }
        for name, flags in cases.items():
            sides = [partial(_run, _PLAN, path, *flags), partial(_run, _OURS, path)]
            plans, readings = alternate(sides, report.rounds)
            planned = median(plans)
            slowdowns = ratios(plans, readings)
            is_fast = statistics.median(slowdowns) <= MOST_PLAN_RATIO
            planned_groups = json.loads(planned.answer)["tables"]["groups"]
            report.row(
                name,
                duration(planned.seconds),
                duration(median(readings).seconds),
                report.target(f"{spoken_ratio(slowdowns)}, at most {MOST_PLAN_RATIO}", is_fast),
                megabytes(planned.peak_bytes),
                report.check("all there", len(planned_groups) == groups),
            )
