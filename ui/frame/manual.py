"""The manual's page on a model. From its assumptions on, it is the method of the page and the report."""

import re
from functools import cache

from markupsafe import Markup

from service import ROOT

_MATH = re.compile(r"\$\$(.+?)\$\$|\$(.+?)\$", re.DOTALL)


@cache
def manual_text(model: str) -> str:
    """Returns Markdown. Links to other pages of the manual become plain text."""
    name = "planning.md" if model == "plan" else f"models/{model}.md"
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return re.sub(r"\[([^]]+)]\([^)]+\.md[^)]*\)", r"\1", text)


def method_text(model: str) -> str:
    text = manual_text(model)
    return text[text.index("## Assumptions") :]


@cache
def as_html(markdown: str) -> Markup:
    """Browsers draw MathML themselves, so the equations need no script."""
    from latex2mathml.converter import convert
    from markdown_it import MarkdownIt

    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        display = "block" if found[1] else "inline"
        formula = convert((found[1] or found[2]).strip(), display=display)
        # A wide formula scrolls, and the keyboard must be able to reach it for that.
        formulas.append(formula.replace(' display="block"', ' display="block" tabindex="0"', 1))
        return f"FORMULA{len(formulas) - 1}END"

    text = MarkdownIt().enable("table").render(_MATH.sub(set_aside, markdown))
    return Markup(re.sub(r"FORMULA(\d+)END", lambda found: formulas[int(found[1])], text))
