"""Listing, solving and sweeping the studies."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from models.catalogue import all_studies
from models.declaration import InputError, quoted, refusal, unknown_name
from models.growth import grown
from models.parsing import read_numbers
from pages import PAGES
from service import scenario as internal
from service.scenario import Scenario, find_study
from solvers.chain import NotConverged
from teletraffic_lab._result import Result
from teletraffic_lab._running import solve_scenarios
from ui.form.field_texts import shareable_address
from ui.page import Site
from ui.plot import Plot
from ui.result.wording import answer_of

__all__ = ["InputError", "NotConverged", "Result", "parameters", "solve", "studies", "sweep"]

SITE = Site(PAGES)
MOST_SWEPT = 10_000


def plain(value: Any) -> Any:
    """Turns NumPy's and pandas's numbers and arrays, and ranges, into what JSON would hold."""
    if isinstance(value, pd.DataFrame):
        return [list(row) for row in value.itertuples(index=False)]
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value[: MOST_SWEPT + 1])
    return [plain(entry) for entry in value] if isinstance(value, list | tuple) else value


def _scenario(model: str, study: str | None, given: Mapping[str, Any]) -> Scenario:
    """A number may be a text too, such as "1%"."""
    found = find_study(model, study)
    values = {name: plain(value) for name, value in given.items()}
    return Scenario.of(found, values | read_numbers(found.parameters, values))


def _plots(solved: internal.Result) -> dict[str, Plot]:
    scenario = solved.scenario
    found = {}
    for figure in SITE.view(scenario).figures(grown(scenario.parameters), solved.outcome):
        for place, (label, plot) in enumerate(figure.variants.items()):
            found[f"{figure.name}:{label}" if place else figure.name] = plot
    return found


def _result(solved: internal.Result) -> Result:
    return Result(
        solved.outcome,
        dict(solved.scenario.document["parameters"]),
        seconds=solved.seconds,
        cached=solved.cached,
        answer=partial(answer_of, SITE, solved),
        plots=partial(_plots, solved),
        address=partial(shareable_address, solved.scenario),
    )


def studies() -> pd.DataFrame:
    """Returns one row for each study: its `model`, `study`, `summary` and the names of its `parameters`."""
    rows = [(study.model, study.name, study.summary, list(study.inputs)) for study in all_studies()]
    return pd.DataFrame(rows, columns=["model", "study", "summary", "parameters"])


def parameters(model: str, study: str | None = None) -> pd.DataFrame:
    """Returns one row for each parameter of a study: its `default`, `unit`, what it `takes`, and its `meaning`."""
    rows = {
        name: (
            declared.default,
            declared.wording.unit,
            declared.takes,
            f"{declared.wording.label}. {declared.wording.help}",
        )
        for name, declared in find_study(model, study).inputs.items()
    }
    columns = ["default", "unit", "takes", "meaning"]
    return pd.DataFrame(rows.values(), pd.Index(rows, name="parameter"), columns, dtype=object)


def solve(model: str, study: str | None = None, **parameters: Any) -> Result:
    """Solve one case. Without `study` it is the model's main one, and omitted parameters take their defaults.

    >>> round(solve("loss-link", "erlang", channels=10, load=5).values["blocking"], 6)
    0.018385

    Long work shows a progress bar, uses several cores, and stops on Ctrl-C. Its finished parts stay
    in the cache. Raises `InputError`, a `ValueError` that names the field, or `NotConverged`.
    """
    return _result(solve_scenarios([_scenario(model, study, parameters)])[0])


def _rows(result: Result, table: str | None) -> pd.DataFrame:
    if table is None:
        rows = pd.DataFrame([{"error": result.provenance["error"]} | result.values])
        rows = rows[list(dict.fromkeys([*result.values, "error"]))]
    elif table in result.tables:
        rows = result.tables[table]
    else:
        raise refusal("table", unknown_name(table, result.tables, "table"))
    return rows.assign(notes=" ".join(result.notes))


def sweep(
    model: str,
    study: str | None,
    over: str,
    points: Iterable[Any],
    /,
    *,
    table: str | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """Solve a study with the parameter `over` at each of the `points`, and return one DataFrame.

    >>> sweep("loss-link", "erlang", "channels", [1, 2], load=1)["blocking"].tolist()
    [0.5, 0.2]

    Its first column is `over`, and its last holds the `notes`. Between them stand each result's
    values and `error`, or with `table`, the rows of that table. Where the results have a column
    `over` that differs from the input, it is renamed `result_<over>`. All inputs are checked before
    anything is solved.
    """
    if over in parameters:
        raise refusal(over, "Is swept, so it cannot be given a fixed value too.")
    if isinstance(points, str) or not isinstance(points, Iterable):
        raise refusal("points", f"Must be a list of the values to try, not {quoted(points)}.")
    swept = [plain(point) for point in islice(points, MOST_SWEPT + 1)]
    if not 0 < len(swept) <= MOST_SWEPT:
        raise refusal("points", f"Must have 1 to {MOST_SWEPT:,} entries.")
    scenarios = [_scenario(model, study, parameters | {over: point}) for point in swept]
    pieces = [_rows(_result(solved), table) for solved in solve_scenarios(scenarios)]
    found = pd.concat(pieces, ignore_index=True).infer_objects()
    # A tuple, unlike a list, can be grouped by.
    labels = [tuple(point) if isinstance(point, list) else point for point in swept]
    inputs = [label for label, piece in zip(labels, pieces, strict=True) for _ in range(len(piece))]
    if over in found:
        is_same = found[over].notna().all() and found[over].tolist() == inputs
        found = (
            found.drop(columns=over) if is_same else found.rename(columns={over: f"result_{over}"})
        )
    found.insert(0, over, pd.Series(inputs))
    return found
