"""Between a study's parameters, the texts of its form, and the query of its URL.

Each input has a list of texts: one for most, two for a pair, and one a row for a table's column.
"""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote_plus, urlencode

from models.declaration import Input, InputError, Problem, unknown_name
from models.parsing import (
    Unreadable,
    read_lines,
    read_list,
    read_number,
    write_lines,
    write_list,
    write_number,
)
from models.study import Study
from service.scenario import Scenario

Texts = dict[str, list[str]]

LONGEST_QUERY = 4000
VIEW_OPTIONS = ("study", "figure", "present", "show", "lesson")
"""Names in a URL that say how to show a scenario, and are no parameters."""


def is_typed_list(declared: Input) -> bool:
    """Whether the whole list is typed into one field."""
    return declared.shape == "list" and declared.is_number and not declared.wording.rows


def write_value(declared: Input, value: Any) -> list[str]:
    if value is None:
        return ["", ""] if declared.shape == "pair" else [""]
    if declared.shape == "lines":
        return [write_lines(value)]
    if is_typed_list(declared):
        return [write_list(value)]
    entries = [value] if declared.shape == "one" else value
    write = write_number if declared.is_number else str
    return ["" if entry is None else write(entry) for entry in entries]


def texts_of(scenario: Scenario) -> Texts:
    values = scenario.document["parameters"]
    declared = scenario.study.inputs
    return {name: write_value(each, values[name]) for name, each in declared.items()}


def _read_value(declared: Input, texts: Sequence[str]) -> Any:
    if declared.optional and not declared.entries_optional and not "".join(texts).strip():
        return None
    entries: list[Any] = []
    for index, text in enumerate(texts):
        try:
            if declared.shape == "lines":
                return read_lines(
                    text, [each["type"] == "number" for each in declared.item["prefixItems"]]
                )
            if is_typed_list(declared):
                return read_list(text, declared.longest)
            if declared.entries_optional and not text.strip():
                entries.append(None)
            else:
                text = text.strip().removesuffix("%") if declared.wording.unit == "%" else text
                entries.append(read_number(text) if declared.is_number else text.strip())
        except Unreadable as error:
            raise InputError(Problem(declared.name, str(error), index)) from None
    return entries[0] if declared.shape == "one" and len(entries) == 1 else entries


def is_replaced(declared: Input, texts: Texts) -> bool:
    return bool("".join(texts.get(declared.wording.unless, ())).strip())


def is_relevant(declared: Input, texts: Texts) -> bool:
    if not declared.wording.when:
        return not is_replaced(declared, texts)
    other, *values = declared.wording.when
    return not set(values).isdisjoint(texts.get(other, ()))


def read_texts(study: Study[Any], texts: Texts) -> Scenario:
    """Raises `InputError` with the problems of all fields at once."""
    values: dict[str, Any] = {}
    problems: list[Problem] = []
    for name, declared in study.inputs.items():
        if name in texts and not is_replaced(declared, texts):
            try:
                values[name] = _read_value(declared, texts[name])
            except InputError as error:
                problems += error.problems
    if not problems:
        return Scenario.of(study, values)
    # An unreadable field falls back on its default here, so only the others' own faults count.
    raise InputError(*problems, *study.parameters.faults_of(values))


def _separator(declared: Input) -> str:
    return "," if declared.is_number or declared.options else "|"


def query_of(scenario: Scenario, **options: str) -> str:
    """Every parameter is written, so that a link outlives a change of defaults."""
    declared = scenario.study.inputs
    pairs = [("study", scenario.study.name)]
    for name, texts in texts_of(scenario).items():
        entries = texts[0].split("; ") if is_typed_list(declared[name]) else texts
        pairs.append((name, _separator(declared[name]).join(entries)))
    pairs += [(name, value) for name, value in options.items() if value]
    return urlencode(pairs, quote_via=quote_plus, safe=",:")


def address_of(prefix: str, scenario: Scenario, **options: str) -> str:
    return f"{prefix}/{scenario.study.model}?{query_of(scenario, **options)}"


def shareable_address(scenario: Scenario) -> str:
    """A server refuses a long query, and never sees what follows a #. `assets/frame/address.js` does the same."""
    address = address_of("", scenario)
    return address.replace("?", "#", 1) if len(address) > LONGEST_QUERY else address


def texts_from_query(
    study: Study[Any], pairs: Sequence[tuple[str, str]]
) -> tuple[Texts, list[str]]:
    """The texts that a URL gives, defaults filled in, and what had to be left out of it."""
    declared = study.inputs
    texts = {name: write_value(each, each.default) for name, each in declared.items()}
    seen, complaints = set(), []
    for name, text in pairs:
        if name not in declared:
            complaints.append(unknown_name(name, declared, "parameter") + " It was left out.")
            continue
        if name in seen:
            complaints.append(f"The address gives {name} twice. The last one is shown.")
        seen.add(name)
        own = declared[name]
        if own.shape in ("one", "lines"):
            texts[name] = [text]
        elif is_typed_list(own):
            texts[name] = ["; ".join(map(str.strip, text.replace(";", ",").split(",")))]
        elif own.shape == "pair":
            first, _, second = text.partition(",")
            texts[name] = [first, second.replace(",", "; ")]
        else:
            entries = text.split(_separator(own)) if text or own.wording.rows else []
            texts[name] = entries[: own.longest + 1]
    return texts, complaints[:5]
