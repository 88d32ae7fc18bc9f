"""From files to an estimate or a plan, or to one question with the load that each answer would give."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from models.declaration import InputError, refusal
from models.study import Outcome, muted_progress
from traffic.observations import Reading
from traffic.options import NO_COLUMN, NeedsChoice, PlanOptions, TrafficOptions
from traffic.reading.installed import installed_in_table
from traffic.reading.reader import read
from traffic.reading.sheet import Sheet
from traffic.reading.sources import Source, unpacked

Files = Path | Sequence[Path | Source]
MOST_PRICED_ROWS = 10_000_000
"""For all choices of one question together."""


def _estimate(reading: Reading, options: TrafficOptions) -> Outcome:
    # SciPy is loaded only now, when the memory of reading a large file has been given back.
    from traffic.estimating.estimate import estimate

    return estimate(reading, options)


def _priced(
    question: NeedsChoice, sources: list[Source], sheet: Sheet | None, options: TrafficOptions
) -> NeedsChoice:
    """A choice that leads to a further question has no load yet."""
    problem, choices = question.problems[0], dict(question.choices)
    affordable = MOST_PRICED_ROWS // max(len(sheet) if sheet is not None else 0, 800_000)
    for value in list(choices)[: affordable * (problem.field in TrafficOptions.model_fields)]:
        with suppress(InputError), muted_progress():
            chosen = type(options).parse(options.model_dump() | {problem.field: value})
            own = sheet if sheet is not None else Sheet(sources, chosen)
            values = _estimate(read(own, chosen), chosen).values
            load = f"{values['load']:,.0f}" if values["load"] >= 1000 else f"{values['load']:.4g}"
            choices[value] += f": {load} E from {values['busy_hour_start']}"
    return NeedsChoice(problem.field, problem.message, choices)


def read_traffic(files: Files, options: TrafficOptions) -> Reading:
    """Several files are read as one."""
    listed = [files] if isinstance(files, Path) else files
    with ExitStack() as held:
        sources = unpacked(
            [Source(each, each.name) if isinstance(each, Path) else each for each in listed], held
        )
        sheet = None
        try:
            sheet = Sheet(sources, options)
            return read(sheet, options)
        except NeedsChoice as question:
            raise _priced(question, sources, sheet, options) from None


def estimate_traffic(files: Files, options: TrafficOptions) -> Outcome:
    return _estimate(read_traffic(files, options), options)


def plan_traffic(files: Files, options: PlanOptions, installed: Path | None = None) -> Outcome:
    """`installed` is a table of each group's channels. `installed_column` then names a column of it."""
    if installed is None:
        reading = read_traffic(files, options)
    else:
        reading = read_traffic(files, options.model_copy(update={"installed_column": NO_COLUMN}))
        with ExitStack() as held:
            try:
                table = unpacked([Source(installed, installed.name)], held)[0]
            except InputError as error:
                raise refusal("installed", error.problems[0].message) from None
            labels, wanted = reading.traffic.labels, options.installed_column
            reading = replace(
                reading, installed=installed_in_table(table, labels, wanted, reading.notes)
            )
    from traffic.planning.plan import plan

    return plan(reading, options)
