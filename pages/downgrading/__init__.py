"""The page /downgrading."""

from pages.downgrading import comparison, finite, fluid, limit, threshold
from ui.page import Page

PAGE = Page(
    "Downgrading",
    "If a busy link lowers the bit rate of new streams instead of rejecting them, how many keep their quality?",
    [limit.VIEW, finite.VIEW, fluid.VIEW, comparison.VIEW, threshold.VIEW],
)
