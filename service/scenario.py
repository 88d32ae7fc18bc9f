"""Scenarios and results, and their JSON documents."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import orjson

from models.catalogue import STUDIES
from models.declaration import Parameters, quoted, refusal, unknown_name
from models.study import Outcome, Part, Study
from service.encoding import FORMAT, outcome_document

MOST_NESTING = 12
_MOST_WHOLE_DIGITS = 18
"""A longer whole number may not fit in 64 bits, and is read as a real one."""
_ID_LENGTH = 24
_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?', re.DOTALL)
_BRACKET = re.compile(r"[\[\]{}]")


def nests_too_deep(text: str, most: int = MOST_NESTING) -> bool:
    depth = 0
    for bracket in _BRACKET.findall(_STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > most:
            return True
    return False


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise refusal(quoted(name).strip("'"), "Is given twice. Keep one of the two.")
        found[name] = value
    return found


def read_json(data: bytes) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        raise refusal(
            "scenario", f"Byte {error.start} is not valid Unicode. Save the file as UTF-8."
        ) from None
    if nests_too_deep(text):
        raise refusal("scenario", f"Nests more than {MOST_NESTING} levels deep.")
    try:
        return json.loads(
            text,
            object_pairs_hook=_without_repeats,
            parse_int=lambda digits: (
                int(digits) if len(digits) <= _MOST_WHOLE_DIGITS else float(digits)
            ),
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise refusal("scenario", f"This is not valid JSON. At {place}: {error.msg}.") from None


def find_study(model: object, name: object = None) -> Study[Any]:
    """Without a name, return the model's main study."""
    if not isinstance(model, str) or model not in STUDIES:
        missing = f"Is missing. The choices are {', '.join(STUDIES)}."
        raise refusal("model", missing if model is None else unknown_name(model, STUDIES, "model"))
    studies = STUDIES[model]
    if name is None:
        return next(iter(studies.values()))
    if not isinstance(name, str) or name not in studies:
        raise refusal("study", unknown_name(name, studies, f"study of {model}"))
    return studies[name]


def _check_envelope(document: Any, known: tuple[str, ...]) -> None:
    if not isinstance(document, dict):
        raise refusal("scenario", 'Must be a JSON object, such as {"model": "flexi-grid"}.')
    version = document.get("format", FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise refusal("format", f"This version reads format {FORMAT}, not {quoted(version)}.")
    for name in document:
        if name not in known:
            raise refusal(quoted(name).strip("'"), unknown_name(name, known, "field"))


@dataclass(frozen=True)
class Scenario:
    study: Study[Any]
    parameters: Parameters

    @classmethod
    def of(cls, study: Study[Any], parameters: Mapping[str, Any]) -> Self:
        return cls(study, study.parameters.parse(parameters))

    @classmethod
    def from_document(cls, document: Any, network: Mapping[str, Any] | None = None) -> Self:
        """Read a scenario, or the scenario inside a saved result.

        A topology file's `network` takes the place of the scenario's own, whose demands stay unless
        the file has some.
        """
        if isinstance(document, dict) and "scenario" in document:
            _check_envelope(
                document, ("format", "scenario", "values", "tables", "notes", "provenance")
            )
            document = document["scenario"]
        _check_envelope(document, ("format", "model", "study", "parameters"))
        study = find_study(document.get("model"), document.get("study"))
        parameters = document.get("parameters", {})
        if not isinstance(parameters, dict):
            raise refusal("parameters", "Must be a JSON object of names and values.")
        if network is None:
            return cls.of(study, parameters)
        if "links" not in study.inputs or "topology" not in study.inputs:
            raise refusal("topology", f"The model {study.model} takes no topology file.")
        demands = network["demands"] or parameters.get("demands")
        return cls.of(study, {**parameters, **network, "demands": demands})

    @cached_property
    def document(self) -> dict[str, Any]:
        parameters = self.parameters.model_dump(mode="json")
        return {"model": self.study.model, "study": self.study.name, "parameters": parameters}

    @cached_property
    def id(self) -> str:
        return hashlib.sha256(orjson.dumps(self.document)).hexdigest()[:_ID_LENGTH]

    @cached_property
    def parts(self) -> list[Part]:
        return list(self.study.plan(self.parameters))

    @property
    def title(self) -> str:
        return f"{self.study.model}/{self.study.name}"


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    outcome: Outcome
    seconds: float
    """Its parts took this long when they were solved, without any compiling."""
    cached: bool
    is_final: bool = True
    """Every part converged, so asking again would give the same."""

    def document(self) -> dict[str, Any]:
        scenario = self.scenario.document
        return {"format": FORMAT, "scenario": scenario} | outcome_document(
            self.outcome, self.seconds, self.cached
        )
