"""The manual's page on a model, which the dashboard and the report show as its method."""

import re
from functools import cache

from service import ROOT


@cache
def method_text(model: str) -> str:
    """Markdown, from the assumptions on. Links to other pages of the manual become plain text."""
    text = (ROOT / "docs" / "models" / f"{model}.md").read_text(encoding="utf-8")
    return re.sub(r"\[([^]]+)]\([^)]+\.md[^)]*\)", r"\1", text[text.index("## Assumptions") :])
