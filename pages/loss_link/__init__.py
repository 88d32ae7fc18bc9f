"""The page /loss-link."""

from pages.loss_link import blocking, planning
from ui.page import Page

PAGE = Page(
    "Loss link",
    "How many channels does a load need? The baseline that every planner knows: Erlang B and Kaufman-Roberts.",
    [*blocking.VIEWS, *planning.VIEWS],
    planning.TRAFFIC,
)
