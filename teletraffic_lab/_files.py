"""Estimating and planning from files of measured traffic."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import orjson
import pandas as pd

from models.declaration import quoted, refusal
from models.study import Outcome, listening
from service.encoding import estimate_document, to_json
from service.progress import progress_bar
from teletraffic_lab._result import Result
from teletraffic_lab._studies import plain
from traffic.analysis import estimate_traffic, plan_traffic
from traffic.layout import layout_text
from traffic.options import NeedsChoice, PlanOptions, TrafficOptions
from traffic.reading.account import Account
from traffic.scratch import scratch_folder
from ui.files.measured_traffic import Measured
from ui.files.plan import summary
from ui.result.wording import busy_hour, loss_link_address, profile

File: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def _path(file: File, field: str, folder: Path) -> Path:
    """A DataFrame goes through the same reader as a file, and gets the same questions."""
    if isinstance(file, str | os.PathLike):
        return Path(file).expanduser()
    if not isinstance(file, pd.DataFrame):
        raise refusal(field, f"Must be a path or a DataFrame, not {quoted(file)}.")
    path = folder / f"table {len(list(folder.glob('*.csv'))) + 1}.csv"
    has_index = any(file.index.names) or not pd.api.types.is_integer_dtype(file.index)
    (file.reset_index() if has_index else file).to_csv(path, index=False)
    return path


@contextmanager
def _reading(
    files: File | Sequence[File], installed: File | None = None
) -> Iterator[tuple[list[Path], Path | None]]:
    listed = list(files) if isinstance(files, list | tuple) else [files]
    if not listed:
        raise refusal("file", "Needs at least one file.")
    with scratch_folder() as folder, progress_bar("Reading") as show, listening(show):
        paths = [_path(file, "file", folder) for file in listed]
        try:
            yield paths, None if installed is None else _path(installed, "installed", folder)
        except NeedsChoice as question:
            field = question.field
            ways = question.with_choices(lambda value: f"{field}={value!r}")
            raise NeedsChoice(field, ways, question.choices) from None


def _typed(options: dict[str, Any]) -> dict[str, Any]:
    """A layout is given as a path or a dict, and the option holds its text."""
    layout = options.get("layout")
    given = {name: plain(value) for name, value in options.items() if name != "layout"}
    if isinstance(layout, str | os.PathLike):
        return given | {"layout": layout_text(Path(layout).expanduser())}
    if isinstance(layout, Mapping):
        return given | {"layout": json.dumps(dict(layout), default=str)}
    if layout is not None:
        raise refusal("layout", f"Must be a path or a dict, not {quoted(layout)}.")
    return given


def _document(outcome: Outcome) -> dict[str, Any]:
    """Return the result as the pages get it. The values become plain too."""
    document = orjson.loads(to_json(estimate_document(outcome, 0.0)))
    outcome.values = dict(document["values"])
    return document


def traffic(files: File | Sequence[File], **options: Any) -> Result:
    """Estimate the busy hour and its load from call records or counts.

    `files` is a path or a DataFrame, or a list of them that is read as one. The options are the
    flags of `teletraffic traffic`, and most files need none. Common ones are `days="weekdays"`,
    `group`, `start_column`, `duration_column`, `class_column` and `time_zone`. A file that could mean two things
    raises an `InputError` that names the option to give, with its choices.

    The result's `layout` says how the file was read. Give that dict, or the path of a file that
    holds it, as `layout` to read next month's export in the same way.
    """
    given = TrafficOptions.typed(_typed(options))
    began = time.perf_counter()
    accounts: list[Account] = []
    with _reading(files) as (paths, _):
        outcome = estimate_traffic(paths, given, accounts.append)
    measured = Measured.model_validate(_document(outcome))
    values = measured.values
    return Result(
        outcome,
        given.model_dump() | {"layout": options.get("layout")},
        seconds=time.perf_counter() - began,
        cached=False,
        layout=accounts[-1].layout.document(),
        answer=partial(busy_hour, measured),
        plots=partial(dict, profile=profile(measured)),
        # Groups that have channels of their own must not be sized as one.
        address=partial(str, "/plan")
        if values.separate_groups
        else partial(
            loss_link_address, values.offered_load, values.equivalent_peakedness, blocking=0.01
        ),
    )


def plan(
    files: File | Sequence[File],
    target: float | str = 0.01,
    *,
    installed: File | None = None,
    **options: Any,
) -> Result:
    """Size every trunk group, cell or queue of an export. The table `groups` has one row for each.

    `target` is the most that a group may lose in its busy hour, such as 0.01 or "1%". `installed`
    is a table of each group's channels. The files and the options are as for `traffic`. There are
    also `growth=20` for 20% a year, `installed_column`, and `measured="carried"` or `"offered"`.
    """
    given = PlanOptions.typed(_typed(options | {"target": target}))
    began = time.perf_counter()
    accounts: list[Account] = []
    with _reading(files, installed) as (paths, table):
        outcome = plan_traffic(paths, given, table, accounts.append)
    document = _document(outcome)
    return Result(
        outcome,
        given.model_dump() | {"layout": options.get("layout")},
        seconds=time.perf_counter() - began,
        cached=False,
        layout=accounts[-1].layout.document(),
        answer=partial(summary.answer, document),
        plots=partial(dict, hours=summary.heat_map(document)[0]),
        address=partial(str, "/plan"),
    )
