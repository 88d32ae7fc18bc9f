"""The page /flexi-grid."""

from pages.flexi_grid import blocking, state_counts
from ui.page import Page

PAGE = Page(
    "Flexi-grid",
    "How often does an optical link turn away narrow flows and wide flows, "
    "and which way of handing out channels is best?",
    [blocking.VIEW, state_counts.VIEW],
)
