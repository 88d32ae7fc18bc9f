"""The page /geo-queue."""

from pages.geo_queue import bounds, classroom, planning
from ui.page import Page

PAGE = Page(
    "Uncertain queue",
    "How long does a queue get, and how much does it lose, when its rates are only known to lie in intervals?",
    [bounds.VIEW, *planning.VIEWS, classroom.VIEW],
    planning.TRAFFIC,
    classroom.LESSON,
)
