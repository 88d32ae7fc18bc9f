"""The page /loss-link."""

from pages.loss_link import blocking, planning, waiting
from ui.page import Page

PAGE = Page(
    "Loss link",
    "How many channels or agents does a load need? Erlang B, Engset, Erlang C and A, and Kaufman-Roberts.",
    [blocking.ERLANG_VIEW, waiting.VIEW, blocking.MULTIRATE_VIEW, *planning.VIEWS],
    planning.TRAFFIC,
)
