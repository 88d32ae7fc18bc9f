"""The page /flexi-grid."""

from pages.flexi_grid import blocking, classroom, planning, state_counts
from ui.page import Page

PAGE = Page(
    "Flexi-grid",
    "How often does an optical link turn away narrow flows and wide flows, and which way of "
    "handing out channels is best?",
    [blocking.VIEW, *planning.VIEWS, classroom.VIEW, state_counts.VIEW],
    planning.TRAFFIC,
    classroom.LESSON,
)
