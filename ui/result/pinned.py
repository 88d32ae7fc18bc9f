"""A pinned result beside another of the same study."""

import re
from decimal import Decimal

from service.scenario import Result, Scenario
from ui.form.field_texts import is_relevant, texts_of
from ui.page import Site
from ui.result.wording import answer_of

_AMOUNT = re.compile(r"(\d[\d,]*(?:\.\d+)?)(%| [A-Za-z]+|)")


def _shortened(text: str) -> str:
    entries = text.replace("\n", "; ").split("; ")
    return (
        "; ".join(entries[:8]) + f" and {len(entries) - 8:,} more"
        if len(entries) > 24
        else "; ".join(entries)
    )


def spoken_inputs(scenario: Scenario) -> dict[str, tuple[str, str, str]]:
    """The label, the value and the unit of each input that matters."""
    texts, spoken = texts_of(scenario), {}
    for name, each in scenario.study.inputs.items():
        wording = each.wording
        if is_relevant(each, texts) and "".join(texts[name]):
            label = f"{wording.rows}: {wording.label.lower()}" if wording.rows else wording.label
            values = [
                wording.choices.get(text, text) or wording.blank or "–" for text in texts[name]
            ]
            spoken[name] = label, _shortened("; ".join(values)), wording.unit
    return spoken


def difference(before: str, after: str) -> str:
    """Of two amounts as they are shown, so that a reader's own subtraction agrees."""
    old, new = _AMOUNT.fullmatch(before), _AMOUNT.fullmatch(after)
    if before == after:
        return "none"
    if not (old and new and old[2].rstrip("s") == new[2].rstrip("s")):
        return ""
    change = Decimal(new[1].replace(",", "")) - Decimal(old[1].replace(",", ""))
    return f"{change:+,f}".replace("-", "−") + " points" * (new[2] == "%")


def comparison(site: Site, pinned: Result, result: Result) -> list[tuple[str, str, str, str]]:
    """The inputs that differ and then the answers: a label, both values, and their difference."""
    old, new = spoken_inputs(pinned.scenario), spoken_inputs(result.scenario)
    rows = []
    for name, (label, _, unit) in (old | new).items():
        before, after = (each[name][1] if name in each else "–" for each in (old, new))
        if before != after:
            rows.append((f"Input: {label}" + f" ({unit})" * bool(unit), before, after))
    was, now = (
        {each.label: each.value for each in answer_of(site, own).numbers}
        for own in (pinned, result)
    )
    rows += [(label, was.get(label, "–"), now.get(label, "–")) for label in was | now]
    return [(label, before, after, difference(before, after)) for label, before, after in rows]
