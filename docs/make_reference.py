"""Writes docs/reference.md from the studies' declarations. `make docs` runs it."""

import json
from pathlib import Path

from models.catalogue import STUDIES
from models.declaration import Input
from models.parsing import write_list
from traffic.planning.columns import COLUMNS
from ui.form.field_texts import is_typed_list

PATH = Path(__file__).with_name("reference.md")
HEAD = """# Parameter reference

Generated from the declarations by `make docs`. An omitted parameter takes its default. Some
studies also limit a combination of inputs, and their refusal then says what would work.
"""


def _default(declared: Input) -> str:
    if is_typed_list(declared) and len(declared.default or ()) > 6:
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


def reference() -> str:
    lines = [HEAD]
    for model, studies in STUDIES.items():
        lines.append(f"## {model}\n")
        listed: dict[str, str] = {}
        for name, study in studies.items():
            lines.append(f"### {model} / {name}\n\n{study.summary}\n")
            rows = {each.name: _row(each) for each in study.inputs.values()}
            same = [f"`{key}`" for key, row in rows.items() if listed.get(key) == row]
            own = [row for key, row in rows.items() if listed.get(key) != row]
            lines += [f"As last listed above: {', '.join(same)}.\n"] if same else []
            lines += (
                ["| Name | Meaning | Takes | Default |\n| --- | --- | --- | --- |", *own, ""]
                if own
                else []
            )
            listed |= rows
    lines += ["## plan\n", "The columns of the table `groups`. What does not apply is null.\n"]
    lines += [
        "| Column | Meaning |\n| --- | --- |",
        *(f"| `{name}` | {said} |" for name, said in COLUMNS.items()),
        "",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(reference(), encoding="utf-8")
