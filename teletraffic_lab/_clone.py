"""A clone, or an editable install of one, needs top-level names that a user's modules may have."""

from importlib.util import find_spec
from pathlib import Path

_NAMES = ("models", "pages", "service", "solvers", "traffic", "ui")


def refuse_name_clashes() -> None:
    """Says which module is in the way. A wheel has no such names, and is never refused."""
    package = Path(__file__).resolve().parent
    if (package / "_internal").is_dir():
        return
    for name in _NAMES:
        found = find_spec(name)
        if found and found.origin and Path(found.origin).resolve().parent != package.parent / name:
            raise ImportError(
                f"{found.origin} hides the package `{name}` of this clone of Teletraffic Lab. "
                "Rename it, or install with `pip install .` and without `-e`, which has no such clash."
            )
