"""From files to a reading, an estimate or a plan, or else to one question."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from models.declaration import InputError, refusal
from models.study import Outcome
from traffic import questions
from traffic.layout import Layout, given_layout
from traffic.observations import Reading
from traffic.options import NeedsChoice, PlanOptions, TrafficOptions
from traffic.reading.account import Account, account_of, unfinished_account
from traffic.reading.detect.table import open_sheet
from traffic.reading.files.sheet import Sheet
from traffic.reading.files.sources import Source, unpacked
from traffic.reading.installed_table import installed_in_table
from traffic.reading.reader import read

Files = Path | Sequence[Path | Source]
Listener = Callable[[Account], None] | None
"""It is told how the file was read, or how far that got before a question or a refusal."""


class _Attempts:
    """Readings of the same files under different options. The table is opened once if it can be."""

    def __init__(self, sources: list[Source], has_installed: bool) -> None:
        self._sources = sources
        self._has_installed = has_installed
        self.sheet: Sheet | None = None
        self.layout = Layout()

    def _keep(self, layout: Layout) -> None:
        self.layout = layout

    def read(self, options: TrafficOptions) -> Reading:
        if self.sheet is None:
            self.sheet = open_sheet(self._sources, given_layout(options))
        reading, self.layout = read(self.sheet, options, self._has_installed, self._keep)
        return reading

    def read_aside(self, options: TrafficOptions) -> Reading:
        """Try other options, and keep nothing of it."""
        sheet = self.sheet
        if sheet is None:
            sheet = open_sheet(self._sources, given_layout(options))
        return read(sheet, options, self._has_installed)[0]

    def read_or_ask(self, options: TrafficOptions) -> Reading:
        try:
            return self.read(options)
        except NeedsChoice as question:
            rows = len(self.sheet) if self.sheet is not None else 0
            tried = questions.try_choices(question, options, rows, self.read_aside)
            if not questions.is_moot(question, tried, options):
                raise questions.priced(question, tried) from None
            reading = self.read(questions.answered(options, question.field, next(iter(tried))))
            return replace(reading, notes=[*reading.notes, questions.moot_note(question)])


def read_traffic(
    files: Files, options: TrafficOptions, listener: Listener = None, has_installed: bool = False
) -> Reading:
    """Several files are read as one. `has_installed` tells that a table gives the groups' channels."""
    listed = [files] if isinstance(files, Path) else files
    sources = [Source(file, file.name) if isinstance(file, Path) else file for file in listed]
    # A layout that cannot be parsed is refused before anything is unpacked.
    given_layout(options)
    with ExitStack() as held:
        attempts = _Attempts(unpacked(sources, held), has_installed)
        try:
            reading = attempts.read_or_ask(options)
        except InputError:
            if listener and attempts.sheet is not None:
                listener(unfinished_account(attempts.sheet, attempts.layout))
            raise
        if listener and attempts.sheet is not None:
            listener(account_of(attempts.sheet, attempts.layout, reading))
        return reading


def estimate_traffic(files: Files, options: TrafficOptions, listener: Listener = None) -> Outcome:
    reading = read_traffic(files, options, listener)
    # SciPy is loaded only now, when the memory of reading a large file has been given back.
    from traffic.estimating.estimate import estimate

    return estimate(reading, options)


def _with_installed(reading: Reading, table: Path, column: str | None) -> Reading:
    with ExitStack() as held:
        try:
            source = unpacked([Source(table, table.name)], held)[0]
        except InputError as error:
            raise refusal("installed", error.problems[0].message) from None
        installed = installed_in_table(source, reading.traffic.labels, column, reading.notes)
    return replace(reading, installed=installed)


def plan_traffic(
    files: Files, options: PlanOptions, installed: Path | None = None, listener: Listener = None
) -> Outcome:
    """`installed` is a table of each group's channels. `installed_column` then names a column of it."""
    reading = read_traffic(files, options, listener, has_installed=installed is not None)
    if installed is not None:
        reading = _with_installed(reading, installed, options.installed_column)
    from traffic.planning.plan import plan

    return plan(reading, options)
