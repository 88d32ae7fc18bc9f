"""Writes docs/reference.md from the studies' declarations. `make docs` runs it."""

import json
from pathlib import Path
from typing import Any

from models.catalogue import STUDIES
from models.declaration import Input
from models.parsing import write_list
from models.study import Study
from traffic.planning.columns import COLUMNS
from ui.form.field_texts import is_typed_list

PATH = Path(__file__).with_name("reference.md")
LONGEST_PLAIN_LIST = 6
HEAD = """# Parameter reference

Generated from the declarations by `make docs`. An omitted parameter takes its default. Some
studies also limit a combination of inputs, and their refusal then says what would work.
"""


def _default(declared: Input) -> str:
    if is_typed_list(declared) and len(declared.default or ()) > LONGEST_PLAIN_LIST:
        return write_list(declared.default)
    return f"`{json.dumps(declared.default)}`"


def _row(declared: Input) -> str:
    wording = declared.wording
    label = " ".join(
        filter(None, (wording.label, wording.symbol, wording.unit and f"({wording.unit})"))
    )
    return (
        f"| `{declared.name}` | {label}. {wording.help} | {declared.takes} | {_default(declared)} |"
    )


def _study(study: Study[Any], listed: dict[str, str]) -> list[str]:
    """`listed` holds the last row of each of the model's parameters, so that none is repeated."""
    rows = {name: _row(declared) for name, declared in study.inputs.items()}
    same = [f"`{name}`" for name, row in rows.items() if listed.get(name) == row]
    own = [row for name, row in rows.items() if listed.get(name) != row]
    listed.update(rows)
    lines = [f"### {study.model} / {study.name}\n\n{study.summary}\n"]
    if same:
        lines.append(f"As last listed above: {', '.join(same)}.\n")
    if own:
        lines += ["| Name | Meaning | Takes | Default |\n| --- | --- | --- | --- |", *own, ""]
    return lines


def reference() -> str:
    lines = [HEAD]
    for model, studies in STUDIES.items():
        lines.append(f"## {model}\n")
        listed: dict[str, str] = {}
        for study in studies.values():
            lines += _study(study, listed)
    lines += ["## plan\n", "The columns of the table `groups`. What does not apply is null.\n"]
    lines += [
        "| Column | Meaning |\n| --- | --- |",
        *(f"| `{name}` | {said} |" for name, said in COLUMNS.items()),
        "",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(reference(), encoding="utf-8")
