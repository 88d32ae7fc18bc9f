"""The progress bar of the command line and of Python."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LAYOUT = "{desc} {percentage:3.0f}% |{bar:30}| {elapsed}, {remaining} left"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done.

    The bar appears after a second, in a terminal or a notebook, and never in a log.
    """
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    is_notebook = "ipykernel" in sys.modules
    if not is_terminal and not is_notebook:
        yield lambda _: None
        return
    from tqdm import tqdm

    options = {"delay": 1.0, "miniters": 0, "smoothing": 0, "leave": False}
    with tqdm(desc=label, total=1.0, bar_format=_LAYOUT, **options) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)
