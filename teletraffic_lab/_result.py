"""A result, as Python and notebooks get it."""

import html
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from models.study import Outcome
from models.table import Table
from service.encoding import provenance
from ui.page import Answer
from ui.plot import Plot
from ui.plot.standalone import standalone_figure
from ui.result.wording import provenance_line

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def _series(column: Any) -> Any:
    """A column of whole numbers with gaps stays whole."""
    if column.dtype == object and pd.api.types.infer_dtype(column) in ("integer", "boolean"):
        return pd.array(column.tolist())
    return column


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame({name: _series(column) for name, column in table.columns.items()})


class Result:
    """`solve`, `traffic` and `plan` return this. In a notebook it shows its answer and first figure."""

    values: dict[str, Any]
    """The named results. What does not apply is None."""
    notes: list[str]
    """Warnings and remarks. Read them before you rely on the values."""
    parameters: dict[str, Any]
    """Every input, with the defaults filled in."""
    provenance: dict[str, Any]
    """The `method`, the bound on the numerical `error`, the `states`, `seconds` and `version`."""
    layout: dict[str, Any] | None
    """How a traffic file was read. It can be saved as JSON, and given to `traffic` or `plan`."""

    def __init__(
        self,
        outcome: Outcome,
        parameters: dict[str, Any],
        *,
        seconds: float,
        cached: bool,
        answer: Callable[[], Answer],
        plots: Callable[[], dict[str, Plot]],
        address: Callable[[], str],
        layout: dict[str, Any] | None = None,
    ) -> None:
        """This constructor is internal. Words and figures are made only when they are asked for."""
        self.values = outcome.values
        self.notes = outcome.notes
        self.parameters = parameters
        self.provenance = provenance(outcome, seconds, cached)
        self.layout = layout
        self._outcome = outcome
        self._answer = answer
        self._plots = plots
        self._address = address

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tidy tables are kept by name."""
        return {name: _frame(table) for name, table in self._outcome.tables.items()}

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        """These are the page's figures, by name. The further variants of one are named `name:variant`."""
        return {name: standalone_figure(plot) for name, plot in self._plots().items()}

    @property
    def answer(self) -> str:
        """This is the page's answer in words."""
        return self._answer().sentence

    def link(self, server: str = "http://127.0.0.1:8050") -> str:
        """Returns the address that opens this case in the dashboard at `server`.

        A link holds no file. That of `traffic` opens the measured load in the loss link, and that
        of `plan` opens the page that takes the file.
        """
        return server.rstrip("/") + self._address()

    def __repr__(self) -> str:
        tables = f"Tables: {', '.join(self._outcome.tables) or 'none'}."
        return "\n".join([self.answer, *self.notes, tables])

    def _repr_html_(self) -> str:
        answer = self._answer()
        text = html.escape
        rows = "".join(
            f"<tr><th>{text(number.label)}</th><td>{text(number.value)}</td><td>{text(number.detail)}</td></tr>"
            for number in answer.numbers
        )
        notes = "".join(f"<li>{text(note)}</li>" for note in self.notes)
        method = provenance_line(
            self._outcome, self.provenance["seconds"], self.provenance["cached"]
        )
        tables = ", ".join(self._outcome.tables) or "none"
        # Jupyter would typeset what stands between two dollar signs in a group's name.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{text(answer.sentence)}</b></p>'
            f"<table>{rows}</table><ul>{notes}</ul><p><small>{text(method)} · tables: {text(tables)} · "
            f'<a href="{text(self.link())}" target="_blank">Open in the dashboard</a></small></p></div>'
        )

    def _ipython_display_(self) -> None:
        from IPython import get_ipython
        from IPython.display import display

        display({"text/html": self._repr_html_(), "text/plain": repr(self)}, raw=True)
        # In a terminal, a figure would open a browser.
        if hasattr(get_ipython(), "kernel") and self.figures:
            display(next(iter(self.figures.values())))
