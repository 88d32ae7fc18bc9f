"""Remake the example traffic files. All of them are generated: none holds measured traffic.

Run `python examples/traffic/generate.py [FOLDER]`. It needs openpyxl.
"""

import csv
import gzip
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook

MONDAY = datetime(2025, 3, 10)
LABEL = "Generated example traffic: not measured"
GROUPS = {
    "Airport": (22, -3, 24, 1),
    "Centre": (40, 0, 60, 1),
    "Harbour": (9, -2, 24, 1),
    "Hospital": (14, 0, 24, 1),
    "Lighthouse": (0.1, 0, 4, 1),
    "Stadium": (12, 9, 24, 2.5),
    "Suburbs": (18, 8, 30, 1),
    "University": (16, 4, 30, 1),
}
"""The offered load, the shift of the peak, the installed channels, and the mean calls in a burst."""
Call = tuple[datetime, float, str]


def activity(hours: Any) -> Any:
    """The share of the peak arrival rate, which holds from 10:15 to 11:15."""
    working = np.where((hours >= 8) & (hours < 18), 0.35, 0.03)
    return np.where((hours >= 10.25) & (hours < 11.25), 1.0, working)


def calls(seed: int, days: int, classes: dict[str, tuple[float, float]]) -> list[Call]:
    """Poisson arrivals. A class has a busy-hour load in erlangs and a mean holding time."""
    random, found = np.random.default_rng(seed), []
    for name, (load, holding) in classes.items():
        starts = random.uniform(0, days * 86400, random.poisson(load / holding * days * 86400))
        starts = starts[random.random(len(starts)) < activity(starts / 3600 % 24)]
        for start, length in zip(starts, random.exponential(holding, len(starts)), strict=True):
            found.append((MONDAY + timedelta(seconds=round(start, 3)), float(length), name))
    return sorted(found)


def write(path: Path, rows: Iterable[Sequence[object]], **dialect: Any) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n", **dialect).writerows(rows)


def whole(moment: datetime) -> datetime:
    return moment.replace(microsecond=0)


def asterisk(seed: int) -> Iterable[Sequence[object]]:
    random = np.random.default_rng(seed)
    for number, (start, length, _) in enumerate(calls(seed, 5, {"": (2, 150)})):
        start, seconds, caller = whole(start), round(length), 100 + number % 40
        ringing = int(random.integers(2, 15))
        answered = seconds > ringing
        answer = start + timedelta(seconds=ringing) if answered else ""
        yield [
            *("generated", str(caller), "200", "office", f'"Desk {caller}" <{caller}>'),
            *(f"PJSIP/{caller}-{number:08x}", f"PJSIP/200-{number:08x}", "Dial", "PJSIP/200,30"),
            *(str(start), str(answer), str(start + timedelta(seconds=seconds))),
            *(seconds, seconds - ringing if answered else 0),
            *("ANSWERED" if answered else "NO ANSWER", "DOCUMENTATION"),
        ]


def counts(seed: int) -> Iterable[Sequence[object]]:
    random, quarters = np.random.default_rng(seed), np.arange(14 * 96)
    arrivals = random.poisson(30 / 180 * 900 * activity(quarters / 4 % 24))
    for quarter, count in zip(quarters.tolist(), arrivals, strict=True):
        if not (3 * 96 + 36 <= quarter < 3 * 96 + 52 or quarter // 96 == 8):
            yield MONDAY + timedelta(minutes=15 * quarter), count


def groups(seed: int) -> Iterable[Sequence[object]]:
    """What each group's installed channels carry in a week. `shift` moves its peak by some hours."""
    random, rows = np.random.default_rng(seed), []
    for name, (load, shift, installed, burst) in GROUPS.items():
        starts = random.uniform(0, 5 * 86400, random.poisson(load / burst / 180 * 5 * 86400))
        starts = starts[random.random(len(starts)) < activity((starts / 3600 - shift) % 24)]
        starts = np.sort(starts.repeat(random.geometric(1 / burst, len(starts)))).round()
        ends: list[float] = []
        for start, length in zip(starts, random.exponential(180, len(starts)).round(), strict=True):
            ends = [end for end in ends if end > start]
            if len(ends) < installed:
                ends.append(start + length)
                rows.append((MONDAY + timedelta(seconds=start), int(length), name, installed))
    return [("start", "duration_seconds", "trunk_group", "installed_channels"), *sorted(rows)]


def generate(folder: Path) -> None:
    cells = calls(1, 10, {"North": (5, 120), "South": (3.5, 120)})
    write(
        folder / "generated-calls.csv",
        [("start", "duration_seconds", "cell")]
        + [(whole(start), round(length), cell) for start, length, cell in cells],
    )
    flows = [
        (start, start + timedelta(seconds=length), name)
        for start, length, name in calls(2, 7, {"narrow": (8, 300), "wide": (4, 300)})
    ]
    write(
        folder / "generated-flows.csv",
        [("start", "end", "class")]
        + [
            (*(each.isoformat(timespec="milliseconds") + "Z" for each in (start, end)), name)
            for start, end, name in flows
        ],
    )
    write(folder / "generated-asterisk-Master.csv", asterisk(3), quoting=csv.QUOTE_NONNUMERIC)
    write(folder / "generated-counts.csv", [("timestamp", "arrivals"), *counts(4)])
    lines = "".join(",".join(map(str, row)) + "\n" for row in groups(6))
    (folder / "generated-groups.csv.gz").write_bytes(gzip.compress(lines.encode(), mtime=0))
    book = Workbook()
    sheet = book.active
    sheet.title = "Calls"
    for row in ([LABEL], [], ["Start time", "Duration"]):
        sheet.append(row)
    for start, length, _ in calls(5, 5, {"": (6, 180)}):
        sheet.append([whole(start), timedelta(seconds=round(length))])
    sheet.column_dimensions["A"].width = 22
    book.save(folder / "generated-calls.xlsx")


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
